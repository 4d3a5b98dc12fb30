import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { ROOT, runFile } from '../support'

const folder = join(ROOT, 'examples')
const examples = readdirSync(folder).filter((name) => /\.[cm]?js$/.test(name) && name !== 'demo.mjs')

it.each(examples)('%s runs, prints and exits by itself', async (name) => {
  const exit = await runFile(join(folder, name), { env: { S3_BUCKET_URL: undefined } })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  expect(exit.stdout).not.toBe('')
})

it('the demo is upgraded to TLS and its three parts match', async () => {
  const exit = await runFile(join(folder, 'demo.mjs'), { args: ['8'] })
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  expect(exit.stdout).toMatch(/Asked for +http:\/\/localhost.*Sent to +https:\/\/localhost/s)
  expect(exit.stdout).toMatch(/stream +8388608 bytes/)
  expect(exit.stdout.match(/matches/g)).toHaveLength(3)
})
