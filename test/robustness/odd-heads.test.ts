// Responses whose head, as it is written, says something other than what libcurl makes of it.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CurlCode, CurlTimeCond, curly, fetch } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { digest, failure, httpServer, IS_WINDOWS, noise, tcpServer, tempFile } from '../support'

/** More than a download may hold before its reader has taken any. */
const BODY = noise(300_000)

const serverOf = (head: string) =>
  tcpServer((socket) => socket.once('data', () => socket.end(Buffer.concat([Buffer.from(head), BODY]))))

describe('fetch', () => {
  it('rejects an upgrade that it did not ask for, however much follows', async () => {
    const server = await serverOf('HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: a\r\n\r\n')
    expect(await failure(fetch(server.url))).toBeInstanceOf(TypeError)
  })
})

describe('curlyOutputFile', () => {
  function expectOnlyOldFile(path: string) {
    const check = () =>
      expect([readdirSync(dirname(path)), readFileSync(path, 'latin1').slice(0, 9)]).toEqual([
        ['file'],
        'old',
      ])
    // Windows may list a deleted draft until the thread pool has closed it.
    return IS_WINDOWS ? vi.waitFor(check, 15_000) : check()
  }
  const ifChangedSince2040 = { timeCondition: CurlTimeCond.IfModSince, timeValueLarge: Date.UTC(2040) / 1000 }

  it.each([
    ['HTTP/1.1\t404 Not Found', 404, Buffer.from('old')],
    ['HTTP/1.1 2001', 200, BODY],
  ])('reads the status of %j as libcurl does', async (line, status, content) => {
    const server = await serverOf(`${line}\r\n\r\n`)
    const path = tempFile('file', 'old')
    const outcome = await curly(server.url, { curlyOutputFile: path }).then(
      ({ statusCode }) => statusCode,
      ({ code }) => code,
    )
    // Some versions of libcurl refuse these lines.
    const isRefused = outcome === CurlCode.CURLE_UNSUPPORTED_PROTOCOL
    expect([outcome, digest(readFileSync(path))]).toEqual(
      isRefused ? [outcome, digest(Buffer.from('old'))] : [status, digest(content)],
    )
  })

  it('leaves the old file if the server ignores a time condition that is not met', async () => {
    const server = await httpServer((_req, res) =>
      res.writeHead(200, { 'Last-Modified': 'Wed, 01 Jan 2020 00:00:00 GMT' }).end('new'),
    )
    const path = tempFile('file', 'old')
    const { statusCode } = await curly(server.url, { ...ifChangedSince2040, curlyOutputFile: path })
    expect(statusCode).toBe(304)
    await expectOnlyOldFile(path)
  })

  it('leaves the old file if a time condition is not met in another protocol', async () => {
    const path = tempFile('file', 'old')
    await curly(pathToFileURL(tempFile('source', 'new')), { ...ifChangedSince2040, curlyOutputFile: path })
    await expectOnlyOldFile(path)
  })
})
