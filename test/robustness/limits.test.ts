// The limits of docs/limits.md, each tried just past it. The costly ones are in limits.large.ts.
import { pathToFileURL } from 'node:url'
import { CurlCode } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { httpServer, tcpServer, tempFile } from '../support'
import { DEADLINE } from '../support/budget'
import { bomb, MIB, outcomes, saying, sparseFile } from './support/capped'

vi.setConfig({ testTimeout: DEADLINE + 10_000 })

describe('a buffered body', () => {
  it('from a compression bomb that outgrows the memory fails alone', async () => {
    const [{ url }, next] = await Promise.all([bomb(), httpServer()])
    expect(
      await outcomes(
        400,
        `curly('${url}', { acceptEncoding: '' })`,
        `(await curly('${next.url}')).statusCode`,
      ),
    ).toEqual([expect.objectContaining({ code: CurlCode.CURLE_OUT_OF_MEMORY }), 200])
  })
})

describe('a streamed body', () => {
  it('from file:// arrives whole, but cannot be paused', async () => {
    const url = pathToFileURL(sparseFile(8 * MIB))
    expect(
      await outcomes(
        400,
        `streamed('${url}')`,
        `curly('${url}', { writeFunction: () => CurlWriteFunc.Pause })`,
      ),
    ).toEqual([8 * MIB, expect.objectContaining({ code: CurlCode.CURLE_WRITE_ERROR })])
  })
})

it('limits the headers of a response', async () => {
  const line = (size: number) => `A: ${'b'.repeat(size - 5)}\r\n`
  const reply = (head: string) =>
    tcpServer((socket) => socket.once('data', () => socket.end(`HTTP/1.1 200 OK\r\n${head}\r\n`)))
  const servers = await Promise.all([reply(line(102_399)), reply(line(102_400))])
  // libcurl stops HTTP's headers sooner; some versions let an FTP server's greeting reach our limit.
  const greeting = `220-${'a'.repeat(8000)}\r\n`.repeat(4200)
  const ftp = await tcpServer((socket) => socket.write(greeting))
  const urls = [...servers.map(({ url }) => url), `ftp://127.0.0.1:${ftp.port}`]
  const [under, over, total] = await outcomes(400, ...urls.map((url) => `(await curly('${url}')).statusCode`))
  expect(under).toBe(200)
  expect([CurlCode.CURLE_OUT_OF_MEMORY, CurlCode.CURLE_TOO_LARGE]).toContain(over.code)
  expect(total).toEqual(saying(/more than 32 MiB of headers|Too large response headers/))
})

it('limits options and forms', async () => {
  const nest = (depth: number) => `Array(${depth - 1}).fill().reduce(
    (outer) => { const inner = new CurlMime(); outer.addPart().setSubparts(inner); return inner }, new CurlMime()) && 0`
  expect(
    await outcomes(
      400,
      "new Easy().setOpt('REFERER', 'a'.repeat(8_000_000))",
      "new Easy().setOpt('REFERER', 'a'.repeat(8_000_001))",
      "new Easy().setOpt('CAINFO_BLOB', Buffer.alloc(8_000_000))",
      "new Easy().setOpt('CAINFO_BLOB', Buffer.alloc(8_000_001))",
      "new Easy().setOpt('POSTFIELDS', Buffer.alloc(8_000_001))",
      "new Easy().setOpt('INFILESIZE_LARGE', 2 ** 53 - 1)",
      "new Easy().setOpt('INFILESIZE_LARGE', 2 ** 53)",
      nest(12),
      nest(13),
    ),
  ).toEqual([0, 43, 0, 43, 0, 0, saying('must be a number'), 0, saying('12')])
})

it('limits HSTS entries and files', async () => {
  const host = (length: number) => `${'a.'.repeat(126)}${'a'.repeat(length - 252)}`
  const nested = (depth: number) =>
    tempFile('a.json', `{"entries":[],"a":${'['.repeat(depth)}${']'.repeat(depth)}}`)
  const { url } = await httpServer()
  expect(
    await outcomes(
      1600,
      `new HstsStore([{ host: '${host(253)}' }]).size`,
      `new HstsStore([{ host: '${host(254)}' }]).size`,
      `HstsStore.load(${JSON.stringify(sparseFile(256 * MIB + 1))})`,
      `(await HstsStore.load(${JSON.stringify(nested(63))})).size`,
      `HstsStore.load(${JSON.stringify(nested(66))})`,
      `curly('${url}', { hstsRead: () => ({ host: 'a.test' }) })`,
    ),
  ).toEqual([1, saying('253 bytes'), saying('256 MiB'), 0, saying('64 deep'), saying('keeps returning')])
})
