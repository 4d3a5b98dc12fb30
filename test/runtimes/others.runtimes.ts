// `npm run test:runtimes` runs this. It is apart from `npm test` because the two programs are large downloads.
import { Readable } from 'node:stream'
import { describe, expect, it } from 'vitest'
import { bunCommand, denoCommand, OFFLINE } from '../../scripts/bun-and-deno.mjs'
import { httpServer } from '../support'
import { testRuntime } from './runtime'

describe.each([
  { name: 'Bun', command: await bunCommand() },
  { name: 'Deno', command: [...(await denoCommand()), '--allow-all', '--no-config'] },
])('$name', ({ command }) => {
  const runSource = testRuntime(command, OFFLINE)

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
