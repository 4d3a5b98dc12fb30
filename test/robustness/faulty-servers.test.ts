import { once } from 'node:events'
import { type Http2ServerResponse, constants as h2 } from 'node:http2'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { CurlCode, CurlEasyError, CurlFeature, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, hasProtocol, http2Server, httpServer, newCurl, noise, tcpServer } from '../support'

type Options = Record<string, unknown>

async function eventsOf(url: string, options: Options, features: CurlFeature) {
  const curl = newCurl({ URL: url, ...options }).enable(features)
  const outcomes: unknown[] = []
  curl.on('stream', (stream) => stream.on('end', () => outcomes.push('the stream ended')).resume())
  await new Promise((resolve) => {
    curl.on('end', (status) => resolve(outcomes.push(status)))
    curl.on('error', (error) => resolve(outcomes.push(error)))
    curl.perform()
  })
  await sleep(10)
  expect(outcomes).toHaveLength(1)
  return outcomes[0]
}

/** Fails the test unless the transfer fails once, through every face, with one of `codes`. */
async function expectFailure(url: string, codes: CurlCode[], options: Options = {}) {
  const streamed = curly(url, { ...options, curlyStreamResponse: true }).then(({ data }) => data.toArray())
  const errors = await Promise.all([
    failure(curly(url, options)),
    failure(streamed),
    eventsOf(url, options, CurlFeature.Empty),
    eventsOf(url, options, CurlFeature.StreamResponse),
  ])
  for (const error of errors) {
    expect(error).toBeInstanceOf(CurlEasyError)
    expect(codes, String(error)).toContain((error as CurlEasyError).code)
  }
}

const replying = (reply: string | Buffer, then: (socket: Socket) => void) =>
  tcpServer((socket) => socket.once('data', () => socket.write(reply, () => then(socket))))

const OK = 'HTTP/1.1 200 OK\r\n'
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`
const STAGES = {
  'before the reply': '',
  'in the status line': 'HTTP/1.1 2',
  'after a 100': 'HTTP/1.1 100 Continue\r\n\r\n',
  'in a header': `${OK}Content-Le`,
  'between headers': `${OK}Server: a\r\n`,
  'before the body': `${OK}Content-Length: 10\r\n\r\n`,
  'in the body': `${OK}Content-Length: 10\r\n\r\n123456789`,
  'in a chunk': `${CHUNKED}a\r\n12345`,
  'before the last chunk': `${CHUNKED}5\r\n12345\r\n`,
  'in the trailers': `${CHUNKED}5\r\n12345\r\n0\r\nA: b`,
}
const { CURLE_GOT_NOTHING, CURLE_PARTIAL_FILE, CURLE_RECV_ERROR, CURLE_SEND_ERROR } = CurlCode
const CUT = [CURLE_GOT_NOTHING, CURLE_PARTIAL_FILE, CURLE_RECV_ERROR, CURLE_SEND_ERROR]
const TIMED_OUT = [CurlCode.CURLE_OPERATION_TIMEDOUT]

describe.each(Object.entries(STAGES))('a server that stops %s', (_stage, reply) => {
  it('with a reset', async () => {
    await expectFailure((await replying(reply, (socket) => socket.resetAndDestroy())).url, CUT)
  })

  it('with an orderly close', async () => {
    const { url } = await replying(reply, (socket) => socket.end())
    await expectFailure(url, [...CUT, CurlCode.CURLE_WEIRD_SERVER_REPLY])
  })

  it('and stalls', async () => {
    await expectFailure((await replying(reply, () => {})).url, TIMED_OUT, { TIMEOUT_MS: 60 })
  })
})

describe('a server that fails before HTTP', () => {
  it('resets on accepting', async () => {
    const { url } = await tcpServer((socket) => socket.resetAndDestroy())
    await expectFailure(url, [...CUT, CurlCode.CURLE_COULDNT_CONNECT])
  })

  it('resets the TLS handshake', async () => {
    const { port } = await replying('', (socket) => socket.resetAndDestroy())
    await expectFailure(`https://127.0.0.1:${port}`, [...CUT, CurlCode.CURLE_SSL_CONNECT_ERROR])
  })

  it('stalls the TLS handshake', async () => {
    await expectFailure(`https://127.0.0.1:${(await tcpServer()).port}`, TIMED_OUT, { CONNECTTIMEOUT_MS: 60 })
  })
})

it.skipIf(!hasProtocol('ws')).each([{}, { LOW_SPEED_TIME: 0, LOW_SPEED_LIMIT: 1 }, { LOW_SPEED_TIME: 60 }])(
  'a WebSocket handshake that stalls times out, with %j',
  async (options) => {
    const { port } = await tcpServer()
    await expectFailure(`ws://127.0.0.1:${port}`, TIMED_OUT, { ...options, CONNECT_ONLY: 2, TIMEOUT_MS: 200 })
  },
)

describe('a faulty reply', () => {
  it('resets a body that has no length', async () => {
    const { url } = await replying(`${OK}\r\n12345`, (socket) =>
      setTimeout(() => socket.resetAndDestroy(), 20),
    )
    await expectFailure(url, CUT)
  })

  it('has a gzip body that is damaged', async () => {
    const body = gzipSync(noise(5000)).fill(0, 2000, 2100)
    const { url } = await httpServer((_req, res) =>
      res.writeHead(200, { 'Content-Encoding': 'gzip' }).end(body),
    )
    await expectFailure(url, [CurlCode.CURLE_BAD_CONTENT_ENCODING], { ACCEPT_ENCODING: '' })
  })

  it.each([
    ['headers', OK, `A: ${'b'.repeat(8000)}\r\n`],
    ['one header', `${OK}A: `, 'b'.repeat(8000)],
    ['interim responses', '', `HTTP/1.1 102 Processing\r\nA: ${'b'.repeat(8000)}\r\n\r\n`],
  ])('has endless %s', async (_what, start, piece) => {
    const endless = function* () {
      for (;;) yield piece
    }
    const { url } = await replying(start, (socket) => Readable.from(endless()).pipe(socket))
    await expectFailure(url, [CURLE_RECV_ERROR, CurlCode.CURLE_OUT_OF_MEMORY, CurlCode.CURLE_TOO_LARGE])
  })
})

describe('a fault during an upload', () => {
  const endlessSource = () =>
    new Readable({
      read() {
        this.push(Buffer.alloc(65536))
      },
    })

  it.each([
    ['HTTP/1.1', httpServer],
    ['HTTP/2', http2Server],
  ])('gives an early reply over %s, and releases the source', async (_name, serve) => {
    const server = await serve((req, res) => req.resume() && res.writeHead(413).end('too large'), {
      streaming: true,
    })
    const source = endlessSource()
    const options = { ...server.options, HTTPHEADER: ['Expect:'], curlyStreamUpload: source }
    const { statusCode, data } = await curly.put(server.url, options)
    expect([statusCode, String(data)]).toEqual([413, 'too large'])
    if (!source.destroyed) await once(source, 'close')
  })

  it.each([
    ['resets', (socket: Socket) => socket.resetAndDestroy(), CUT, 0],
    ['stops reading', (socket: Socket) => socket.pause(), TIMED_OUT, 150],
  ])('fails when the server %s, and releases the source', async (_name, fail, codes, timeoutMs) => {
    const { url } = await replying('', fail)
    const source = endlessSource()
    const error = await failure(
      curly.put(url, { HTTPHEADER: ['Expect:'], curlyStreamUpload: source, timeoutMs }),
    )
    expect(codes).toContain(error.code)
    if (!source.destroyed) await once(source, 'close')
  })
})

describe('HTTP/2', () => {
  const BROKEN = [...CUT, CurlCode.CURLE_HTTP2, CurlCode.CURLE_HTTP2_STREAM]
  const FAULTS: Record<string, (res: Http2ServerResponse) => void> = {
    'a stream reset': ({ stream }) => stream.destroy(new Error('reset')),
    'a GOAWAY with an error': ({ stream }) => stream.session?.destroy(new Error(), h2.NGHTTP2_INTERNAL_ERROR),
    'a dropped connection': ({ stream }) => stream.session?.destroy(),
  }

  describe.each(Object.entries(FAULTS))('%s', (_name, fail) => {
    it.each(['before the head', 'in a body of known length', 'in a body of unknown length'])(
      '%s',
      async (stage) => {
        const server = await http2Server((_req, response) => {
          const res = response as unknown as Http2ServerResponse
          res.stream.session?.on('error', () => {})
          if (stage === 'before the head') return fail(res)
          if (stage.includes(' known')) res.setHeader('Content-Length', 10)
          res.write('12345', () => setTimeout(fail, 10, res))
        })
        await expectFailure(server.url, BROKEN, { ...server.options, FRESH_CONNECT: true })
      },
    )
  })

  it('finishes a response after a graceful GOAWAY, and sends the next on a new connection', async () => {
    const server = await http2Server((_req, res) => {
      res.write('first ')
      ;(res as unknown as Http2ServerResponse).stream.session?.close()
      setTimeout(() => res.end('second'), 10)
    })
    for (const _ of [1, 2])
      expect(String((await curly(server.url, server.options)).data)).toBe('first second')
    expect(server.connections).toHaveLength(2)
  })

  it('keeps the other streams of a connection when one is reset', async () => {
    const server = await http2Server((req, res) => {
      res.write('half ')
      setTimeout(
        () => (req.url === '/bad' ? res.destroy(new Error()) : res.end('whole')),
        req.url === '/bad' ? 5 : 40,
      )
    })
    const bad = failure(curly(`${server.url}/bad`, server.options))
    expect(String((await curly(server.url, server.options)).data)).toBe('half whole')
    expect(BROKEN).toContain((await bad).code)
    expect(server.connections).toHaveLength(1)
  })
})
