import { join } from 'node:path'
import { expect, it } from 'vitest'
import { ROOT, runFile } from '../support'

it.each(['es2023', 'es2023,dom'])(
  'fetch is assignable to the global one with the libraries %s',
  async (lib) => {
    const options = `--noEmit --strict --skipLibCheck --module preserve --types node --lib ${lib},esnext.disposable`
    const args = [...options.split(' '), join(ROOT, 'test/fetch/assignable.ts')]
    const exit = await runFile(join(ROOT, 'node_modules/typescript/bin/tsc'), { args, deadline: 120_000 })
    expect(exit).toMatchObject({ code: 0, stdout: '' })
  },
  130_000,
)
