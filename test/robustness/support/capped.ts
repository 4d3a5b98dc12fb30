import { truncateSync } from 'node:fs'
import { Readable } from 'node:stream'
import { deflateRawSync, gzipSync, constants as zlib } from 'node:zlib'
import { CurlCode } from 'curlwire'
import { expect } from 'vitest'
import { IS_WINDOWS, runScript, tcpServer, tempFile } from '../../support'
import { DEADLINE, IS_SANITIZED } from '../../support/budget'

export const MIB = 2 ** 20

/**
 * What each expression gives, or the code and message of what it throws, in a child with capped time and, except on
 * Windows, memory. The cap is on top of what Node reserves as it starts, which is over 500 MiB from Node 24 on.
 */
export async function outcomes(capMib: number, ...expressions: string[]) {
  // The sanitizer reserves terabytes, so it has to keep the cap itself.
  const ASAN_OPTIONS = `${process.env.ASAN_OPTIONS}:max_allocation_size_mb=${capMib}:hard_rss_limit_mb=${capMib * 3}`
  const exit = await runScript(
    `import { execFileSync } from 'node:child_process'
    import { readFileSync } from 'node:fs'
    import { Curl, CurlMime, CurlWriteFunc, curly, Easy, HstsStore } from 'curlwire'
    if (${!IS_SANITIZED && !IS_WINDOWS}) {
      const reserved = 1024 * readFileSync('/proc/self/status', 'utf8').match(/VmData:\\s*(\\d+)/)[1]
      execFileSync('prlimit', ['--pid', String(process.pid), '--data=' + (reserved + ${capMib * MIB})])
    }
    const viaCurl = (url) => new Promise((resolve, reject) =>
      new Curl().setOpt('URL', url).setOpt('ACCEPT_ENCODING', '').on('end', resolve).on('error', reject).perform())
    async function streamed(url) {
      let size = 0
      for await (const chunk of (await curly(url, { acceptEncoding: '', curlyStreamResponse: true })).data)
        size += chunk.length
      return size
    }
    const results = []
    for (const attempt of [${expressions.map((expression) => `async () => ${expression}`)}])
      results.push(await attempt().catch(({ code, message }) => ({ code, message })))
    console.log(JSON.stringify(results))`,
    { deadline: DEADLINE, env: { ASAN_OPTIONS } },
  )
  expect(exit.code, exit.stderr).toBe(0)
  return JSON.parse(exit.stdout)
}

export function sparseFile(size: number): string {
  const path = tempFile('sparse')
  truncateSync(path, size)
  return path
}

export const saying = (text: string | RegExp) =>
  expect.objectContaining({ message: expect.stringMatching(text) })
export const tooLarge = (text: string) => ({
  code: CurlCode.CURLE_FILESIZE_EXCEEDED,
  message: expect.stringMatching(`${text}.*Stream it`),
})

/** A server whose reply is gzipped zeros without end. */
export function bomb() {
  const block = deflateRawSync(Buffer.alloc(4 * MIB), { finishFlush: zlib.Z_FULL_FLUSH })
  const pieces = function* () {
    yield 'HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n'
    yield gzipSync('').subarray(0, 10)
    for (;;) yield block
  }
  return tcpServer((socket) => socket.once('data', () => Readable.from(pieces()).pipe(socket)))
}
