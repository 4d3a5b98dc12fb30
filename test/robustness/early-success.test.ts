// A server may call a request a success before it has the whole body. libcurl then stops sending, and agrees.
import { once } from 'node:events'
import type { Http2ServerResponse } from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { CurlCode, CurlHttpVersion, CurlMime, CurlPause, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import {
  failure,
  hasVersion,
  http2Server,
  httpServer,
  newCurl,
  PROTOCOLS,
  perform,
  tcpServer,
  tempFile,
} from '../support'

/** More than the sockets of both ends hold. */
const LARGE = Buffer.alloc(32 * 1024 * 1024, 'a')

function formOf(fill: (part: ReturnType<CurlMime['addPart']>) => void, last = 'end') {
  const form = new CurlMime()
  fill(form.addPart().setName('first'))
  form.addPart().setName('last').setData(last)
  return { curlyMimePost: form }
}

function stalled() {
  const stream = new PassThrough()
  stream.write('the start')
  return stream
}

const bodiesOf = (bytes: Buffer, stream: () => Readable) => ({
  POSTFIELDS: () => ({ postFields: bytes }),
  'a file part': () => formOf((part) => part.setFileData(tempFile('file', bytes))),
  'a stream part': () => formOf((part) => part.setDataStream(stream())),
  'an encoded stream part': () => formOf((part) => part.setDataStream(stream()).setEncoder('base64')),
  'data after a stream part': () => formOf((part) => part.setDataStream(Readable.from(['a'])), String(bytes)),
  'a stream': () => ({ curlyStreamUpload: stream() }),
  'a stream with a size': () => ({ curlyStreamUpload: Readable.from([bytes]), postFieldSize: bytes.length }),
})

/** libcurl knows no length for a request that is chunked on demand. */
const FRAMINGS = [[[]], [['Transfer-Encoding: chunked']]]

const SERVERS = {
  'HTTP/1.1': async () => ({
    ...(await tcpServer((socket) =>
      socket.once('data', async () => {
        socket.pause()
        await sleep(20)
        socket.write('HTTP/1.1 201 Created\r\nConnection: close\r\nContent-Length: 2\r\n\r\nok')
      }),
    )),
    options: {},
  }),
  'HTTP/2': () =>
    http2Server(
      (_req, res) => {
        const { stream } = res as unknown as Http2ServerResponse
        res.writeHead(201).end('ok', () => stream.close())
      },
      { streaming: true },
    ),
}

describe.each(Object.entries(SERVERS))('a success over %s that cuts the upload', (name, serve) => {
  // It finds that the stream is closed only when it has more to send, and has its own word for that.
  const isOld = name === 'HTTP/2' && !hasVersion(8, 1)
  const stream = isOld ? () => Readable.from([LARGE]) : stalled

  describe.each([...FRAMINGS, [['Expect: 100-continue']]])('with the headers %j', (lines) => {
    it.each(Object.entries(bodiesOf(LARGE, stream)))('of %s is an error', async (_kind, body) => {
      const { url, options } = await serve()
      const httpHeader = [...lines, 'Expect:']
      const error = await failure(curly.post(url, { ...options, ...body(), httpHeader }))
      expect([error.code, error.message]).toEqual(
        isOld
          ? [CurlCode.CURLE_HTTP2_STREAM, expect.any(String)]
          : [CurlCode.CURLE_UPLOAD_FAILED, expect.stringContaining('answered 201 before')],
      )
    })
  })
})

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  const small = Buffer.from('a small body')
  const SMALL = Object.entries(bodiesOf(small, () => Readable.from([small])))

  describe.each(FRAMINGS)('with the headers %j', (httpHeader) => {
    it.each(SMALL)('a whole upload of %s is a success', async (_kind, body) => {
      const server = await serve()
      const { statusCode } = await curly.post(server.url, { ...server.options, ...body(), httpHeader })
      expect([statusCode, await server.requests[0]?.ended]).toEqual([200, true])
    })
  })

  it.each(SMALL)('a 303 that turns %s into a GET is a success', async (_kind, body) => {
    const server = await serve((req, res) =>
      res.writeHead(req.url === '/' ? 303 : 200, { Location: '/b' }).end(),
    )
    const { statusCode } = await curly.post(server.url, {
      ...server.options,
      ...body(),
      followLocation: true,
      httpVersion: CurlHttpVersion.V2Tls,
    })
    expect([statusCode, server.requests[1]?.method]).toEqual([200, 'GET'])
  })

  it('a READFUNCTION that the request has no use for is no upload', async () => {
    const server = await serve()
    const { statusCode } = await curly.delete(server.url, { ...server.options, readFunction: () => 0 })
    expect(statusCode).toBe(200)
  })
})

it('goes on sending to an HTTP/1.1 server that answers early and keeps reading', async () => {
  let received: Promise<number> | undefined
  const server = await httpServer(
    (req, res) => {
      let count = 0
      received = once(
        req.on('data', (chunk) => {
          count += chunk.length
        }),
        'end',
      ).then(() => count)
      res.end('ok')
    },
    { streaming: true },
  )
  const { statusCode } = await curly.post(server.url, { postFields: LARGE })
  expect([statusCode, await received]).toEqual([200, LARGE.length])
})

it.each([
  ['a PUT', { upload: true }],
  ['a POST with POSTREDIR', { post: true, postRedir: 1 }],
])('a success that cuts %s after a 301 is an error', async (_kind, options) => {
  const target = await SERVERS['HTTP/1.1']()
  const { url } = await httpServer((_req, res) => res.writeHead(301, { Location: target.url }).end())
  const sources = [Readable.from(['whole']), stalled()]
  const curlyStreamUpload = () => sources.shift() as Readable
  const error = await failure(curly(url, { ...options, curlyStreamUpload, followLocation: true }))
  expect(error.code).toBe(CurlCode.CURLE_UPLOAD_FAILED)
})

const resumesHttpUploads = !hasVersion(8, 23)

it.skipIf(resumesHttpUploads)(
  'says that an HTTP upload cannot be resumed, and sends none of it',
  async () => {
    const server = await httpServer()
    const error = await failure(curly(server.url, { upload: true, resumeFrom: 4, readFunction: () => 0 }))
    expect([error.message, server.requests]).toEqual([expect.stringContaining('cannot be resumed'), []])
  },
)

it.runIf(resumesHttpUploads)(
  "a success that cuts a resumed upload with the user's own Content-Length is an error",
  async () => {
    const { url } = await SERVERS['HTTP/1.1']()
    const httpHeader = [`Content-Length: ${LARGE.length}`, 'Transfer-Encoding:', 'Expect:']
    const source = { readFunction: (room: Buffer) => room.length, seekFunction: () => 0 }
    const error = await failure(curly(url, { ...source, upload: true, resumeFrom: LARGE.length, httpHeader }))
    expect(error.code).toBe(CurlCode.CURLE_UPLOAD_FAILED)
  },
)

describe('a whole upload of no known length is a success', () => {
  const closing = () => httpServer((_req, res) => res.setHeader('Connection', 'close').end())

  it.runIf(resumesHttpUploads).each([{}, { inFileSize: 6, httpHeader: FRAMINGS[1]?.[0] }])(
    'with RESUME_FROM and %j',
    async (options) => {
      const [server, bytes] = [await closing(), [...Buffer.from('123456')]]
      const readFunction = (room: Buffer) => (bytes.length > 0 ? room.writeUInt8(bytes.shift() as number) : 0)
      const request = curly(server.url, { ...options, upload: true, resumeFrom: 4, readFunction })
      expect([(await request).statusCode, String(server.requests[0]?.body)]).toEqual([200, '56'])
    },
  )

  it("with the user's own Content-Length, though the stream has yet to end", async () => {
    const server = await closing()
    const httpHeader = ['Content-Length: 9', 'Transfer-Encoding:']
    const { statusCode } = await curly.put(server.url, { httpHeader, curlyStreamUpload: stalled() })
    expect([statusCode, String(server.requests[0]?.body)]).toEqual([200, 'the start'])
  })

  it('when fields take the place of a form just after perform()', async () => {
    const server = await closing()
    const HTTPPOST = [{ name: 'a', contents: 'b'.repeat(500) }]
    const curl = newCurl({ URL: server.url, HTTPPOST, HTTPHEADER: FRAMINGS[1]?.[0] })
    const ended = perform(curl)
    curl.setOpt('POSTFIELDS', 'c')
    expect([(await ended).status, String(server.requests[0]?.body)]).toEqual([200, 'c'])
  })
})

it('refuses RESUME_FROM for a stream', async () => {
  const server = await httpServer()
  const error = await failure(curly.put(server.url, { resumeFrom: 4, curlyStreamUpload: stalled() }))
  expect([error.message, server.requests]).toEqual([expect.stringContaining('cannot skip into a stream'), []])
})

it('fails a form that waits for a stream after an early reply, though its user keeps resuming it', async () => {
  const server = await tcpServer(async (socket) => {
    socket.pause()
    await sleep(100)
    socket.write('HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 4\r\n\r\nab')
    await sleep(100)
    socket.resume()
    await sleep(600)
    socket.end('cd')
  })
  const curl = newCurl({ URL: server.url, TIMEOUT: 10, HTTPHEADER: ['Expect:'], NOPROGRESS: false })
  curl.setMimePost([
    { type: 'data', name: 'first', data: LARGE },
    { type: 'stream', name: 'last', stream: new PassThrough() },
  ])
  let lastSent = 0
  curl.setOpt('XFERINFOFUNCTION', (_downloadSize, _received, _uploadSize, sent) => {
    if (sent > lastSent) curl.pause(CurlPause.Cont)
    lastSent = sent
    return 0
  })
  expect((await failure(perform(curl))).code).toBe(CurlCode.CURLE_UPLOAD_FAILED)
})
