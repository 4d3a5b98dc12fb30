import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { constants, gzipSync } from 'node:zlib'
import { curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { digest, httpServer, newCurl, noise, PROTOCOLS, perform, runScript } from '../support'

const MiB = 2 ** 20
let gzippedZeros: Buffer | undefined

it('half a UTF-8 character at the end of one body does not reach the next', async () => {
  const bodies = [Buffer.from('a€').subarray(0, -1), Buffer.from('€b')]
  const curl = newCurl({ URL: (await httpServer((_req, res) => res.end(bodies.shift()))).url })
  expect([(await perform(curl)).data, (await perform(curl)).data]).toEqual(['a\ufffd', '€b'])
})

it.each([2, 8, 9, 23, 65_536, 65_537])('every parser gets a body of %d bytes, ASCII or not', async (size) => {
  const ascii = `\0${'a'.repeat(size - 2)}\x7f`
  const texts = [
    ascii,
    ...[0, size >> 2, size - 2].map((at) => `${ascii.slice(0, at)}é${ascii.slice(at + 2)}`),
  ]
  const { url } = await httpServer((req, res) =>
    res.setHeader('Content-Type', 'text/plain').end(texts[Number(req.url.slice(1))]),
  )
  for (const [index, text] of texts.entries()) {
    const parsers = [undefined, false as const, (body: Buffer) => body]
    const replies = parsers.map((curlyResponseBodyParser) =>
      curly(`${url}/${index}`, { curlyResponseBodyParser }),
    )
    const [decoded, ...raw] = (await Promise.all(replies)).map(({ data }) => data)
    expect(decoded).toBe(text)
    expect(raw.map((bytes) => Buffer.isBuffer(bytes) && bytes.equals(Buffer.from(text)))).toEqual([
      true,
      true,
    ])
  }
})

describe.each(PROTOCOLS)('over $name', ({ name, serve }) => {
  it('buffers bodies of every size whole', async () => {
    const content = noise(5 * MiB)
    const server = await serve((req, res) => res.end(content.subarray(0, Number(req.url.slice(1)))))
    const sizes = [0, 1, 16_383, 16_384, 65_537, 5 * MiB]
    const replies = await Promise.all(sizes.map((size) => curly(`${server.url}/${size}`, server.options)))
    expect(replies.map(({ data }) => digest(data))).toEqual(
      sizes.map((size) => digest(content.subarray(0, size))),
    )
  })

  it('holds the server back while 64 MiB wait for their reader, then delivers every byte', async () => {
    const [block, sentHash, receivedHash] = [noise(MiB), createHash('sha1'), createHash('sha1')]
    let sent = 0
    const server = await serve(async (_req, res) => {
      for (; sent < 64; sent++) {
        sentHash.update(block)
        await new Promise((resolve) => res.write(block, resolve))
      }
      res.end()
    })
    const { data } = await curly(server.url, { ...server.options, curlyStreamResponse: true })
    await sleep(500)
    // Socket buffers hold some; on HTTP/2, libcurl also takes in a stream's window, 32 MiB at most.
    expect(sent).toBeLessThan(name === 'HTTP/2' ? 48 : 24)
    for await (const chunk of data) receivedHash.update(chunk)
    expect([sent, receivedHash.digest('hex')]).toEqual([64, sentHash.digest('hex')])
  })

  it('serves other requests while one stream is not read', async () => {
    const server = await serve((req, res) => res.end(req.url === '/big' ? Buffer.alloc(4 * MiB) : 'small'))
    const { data } = await curly(`${server.url}/big`, { ...server.options, curlyStreamResponse: true })
    expect(String((await curly(server.url, server.options)).data)).toBe('small')
    expect(Buffer.concat(await data.toArray())).toHaveLength(4 * MiB)
  })

  it('keeps little of 128 MiB of gzipped zeros while the reader stops for 2 s', async () => {
    gzippedZeros ??= gzipSync(Buffer.alloc(128 * MiB), { strategy: constants.Z_RLE })
    const server = await serve((_req, res) =>
      res.writeHead(200, { 'Content-Encoding': 'gzip' }).end(gzippedZeros),
    )
    const exit = await runScript(`
      import { setTimeout as sleep } from 'node:timers/promises'
      import { curly } from 'curlwire'
      const before = process.memoryUsage.rss()
      const options = { ...${JSON.stringify(server.options)}, acceptEncoding: '', curlyStreamResponse: true }
      const { data } = await curly('${server.url}', options)
      await sleep(2000)
      const held = process.memoryUsage.rss() - before
      let length = 0
      for await (const chunk of data) length += chunk.length
      console.log(JSON.stringify({ held, length }))
    `)
    expect(exit).toMatchObject({ code: 0, stderr: '' })
    const { held, length } = JSON.parse(exit.stdout)
    expect(length).toBe(128 * MiB)
    // AddressSanitizer holds on to freed memory.
    if (!process.env.CURLWIRE_SANITIZE) expect(held).toBeLessThan(96 * MiB)
  })
})
