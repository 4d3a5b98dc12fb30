import { once } from 'node:events'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { CurlCode, CurlFeature, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer, newCurl, noise, PROTOCOLS, perform } from '../support'
import { rawReply } from '../support/handles'

const streaming = (options: object) => newCurl({ ...options }).enable(CurlFeature.StreamResponse)

describe.each(PROTOCOLS)('a streamed response over $name', ({ serve }) => {
  it('comes after redirects, and ends before the Curl does', async () => {
    const server = await serve((req, res) => {
      if (req.url === '/') res.writeHead(302, { location: '/next' }).end('moved')
      else res.writeHead(201).end('hello')
    })
    const curl = streaming({ URL: server.url, ...server.options, FOLLOWLOCATION: true })
    const seen: unknown[] = []
    curl.setStreamResponseHighWaterMark(1234).on('data', () => seen.push('data'))
    curl.on('stream', (stream, status, headers, instance) => {
      seen.push([status, headers.length, instance === curl, stream.readableHighWaterMark])
      // Late, as a program that closes the handle on 'end' must still get the whole body.
      setTimeout(() => stream.on('data', (chunk) => seen.push(String(chunk))), 50)
    })
    expect(await perform(curl)).toMatchObject({ status: 201, data: Buffer.alloc(0) })
    expect(seen).toEqual([[201, 2, true, 1234], 'hello'])
  })

  it.each([
    ['head', 200],
    ['get', 204],
    ['get', 304],
  ])('to %s with status %d has headers and a stream that ends', async (method, status) => {
    const server = await serve((_req, res) => res.writeHead(status, { a: '1' }).end())
    const reply = await curly[method](server.url, { ...server.options, curlyStreamResponse: true })
    expect(reply).toMatchObject({ statusCode: status, headers: [{ a: '1' }] })
    expect(await text(reply.data)).toBe('')
  })

  it.each([undefined, new RangeError('no')])('fails the transfer when destroyed with %s', async (cause) => {
    const server = await serve((_req, res) => res.write('a'))
    const curl = streaming({ URL: server.url, ...server.options })
    curl.on('stream', (stream) => stream.on('error', () => {}).destroy(cause))
    expect(await failure(perform(curl))).toMatchObject({
      code: CurlCode.CURLE_ABORTED_BY_CALLBACK,
      ...(cause && { cause }),
    })
  })
})

describe('a body that is cut', () => {
  const CUT = 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nab'

  it("fails curly's stream", async () => {
    const read = async () => text((await curly(await rawReply(CUT), { curlyStreamResponse: true })).data)
    expect((await failure(read())).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
  })

  it('fails a Curl and its stream, which needs no error listener of its own', async () => {
    const curl = streaming({ URL: await rawReply(CUT) })
    const stream = new Promise<Readable>((resolve) => curl.on('stream', (body) => resolve(body.resume())))
    expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
    expect((await failure(text(await stream))).code).toBe(CurlCode.CURLE_PARTIAL_FILE)
  })
})

it('closing the Curl fails a stream that is still being received', async () => {
  const server = await httpServer((_req, res) => res.write('a'))
  const curl = streaming({ URL: server.url }).perform()
  const [stream] = await once(curl, 'stream')
  const body = text(stream)
  curl.close()
  await expect(body).rejects.toThrow()
})

it('gives a new stream to each perform()', async () => {
  const server = await httpServer((req, res) => res.end(req.url))
  const bodies: Promise<string>[] = []
  const curl = streaming({}).on('stream', (stream) => bodies.push(text(stream)))
  for (const path of ['/1', '/2']) await perform(curl.setOpt('URL', server.url + path))
  expect(await Promise.all(bodies)).toEqual(['/1', '/2'])
})

describe('with a high-water mark, no chunk is larger', () => {
  const BODY = noise(300_000)
  const READERS = {
    events: async (stream: Readable, chunks: Buffer[]) => {
      await once(
        stream.on('data', (chunk) => chunks.push(chunk)),
        'end',
      )
    },
    iteration: async (stream: Readable, chunks: Buffer[]) => {
      for await (const chunk of stream) chunks.push(chunk)
    },
    'slow iteration': async (stream: Readable, chunks: Buffer[]) => {
      for await (const chunk of stream) await new Promise((done) => setImmediate(done, chunks.push(chunk)))
    },
  }

  it.each(Object.entries(READERS))('for curly and for Curl, read by %s', async (_name, read) => {
    const { url } = await httpServer((_req, res) => res.end(BODY))
    const openers = [
      async () =>
        (await curly(url, { curlyStreamResponse: true, curlyStreamResponseHighWaterMark: 4096 })).data,
      async () =>
        (await once(streaming({ URL: url }).setStreamResponseHighWaterMark(4096).perform(), 'stream'))[0],
    ]
    for (const open of openers) {
      const chunks: Buffer[] = []
      await read(await open(), chunks)
      expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThanOrEqual(4096)
      expect(Buffer.concat(chunks).equals(BODY)).toBe(true)
    }
  })
})
