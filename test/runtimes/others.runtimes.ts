// `npm run test:runtimes` runs this. It is apart from `npm test` because the two programs are large downloads.
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { describe, expect, it } from 'vitest'
import { npmPackage } from '../../scripts/support/npm-package.mjs'
import { httpServer } from '../support'
import { testRuntime } from './runtime'

const { platform, arch } = process
const bun = await npmPackage(`@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}`, '1.5.0')
const deno = await npmPackage(`@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`, '2.9.6')

// The flags and variables keep each from calling its maker.
describe.each([
  { name: 'Bun', command: [join(bun, 'bin', 'bun'), '--no-install'], env: { DO_NOT_TRACK: '1' } },
  {
    name: 'Deno',
    command: [join(deno, 'deno'), 'run', '--allow-all', '--no-config'],
    env: { DENO_NO_UPDATE_CHECK: '1' },
  },
])('$name', ({ command, env }) => {
  const runSource = testRuntime(command, env)

  // Memory that JS has collected is used again for later chunks, and a runtime may collect on any thread.
  it('keeps long downloads whole while their first chunks are collected', { timeout: 300_000 }, async () => {
    const block = Buffer.alloc(1 << 20, 'curlwire')
    const { url } = await httpServer((_req, res) => Readable.from(Array(1000).fill(block)).pipe(res))
    const exit = await runSource(`
      const pattern = Buffer.alloc(1 << 24, 'curlwire')
      async function countSoundBytes() {
        let size = 0
        for await (const chunk of (await curly('${url}', { curlyStreamResponse: true })).data) {
          if (!chunk.equals(pattern.subarray(size % 8, (size % 8) + chunk.length))) break
          size += chunk.length
          await new Promise(setImmediate)
        }
        return size / ${block.length}
      }
      countSoundBytes().then(async (first) => console.log([first, await countSoundBytes()].join()))`)
    expect(exit).toEqual({ exit: 0, stdout: '1000,1000\n', stderr: '' })
  })
})
