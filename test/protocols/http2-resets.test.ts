import { readFileSync } from 'node:fs'
import { constants, type Http2ServerRequest } from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { Curl, CurlCode, CurlMime, curly, fetch } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import { digest, failure, hasVersion, http2Server, noise, readForm, tempFile } from '../support'
import { END_STREAM, type Frames, frameServer } from './servers/http2-frames'

const { NGHTTP2_NO_ERROR: NO_ERROR, NGHTTP2_CANCEL: CANCEL, NGHTTP2_HTTP_1_1_REQUIRED } = constants
const isPatched = Curl.getVersionInfo().source === 'bundled'

describe.runIf(isPatched || !hasVersion(8, 0))('a body of no stated length that is cut', () => {
  const ENDINGS: Record<string, Parameters<typeof frameServer>[0]> = {
    NO_ERROR: ({ head, data, reset }) => [head(200), data('a part'), reset(NO_ERROR)],
    'NO_ERROR before its first byte': ({ head, reset }) => [head(200), reset(NO_ERROR)],
    'NO_ERROR after a 404': ({ head, data, reset }) => [head(404), data('a part'), reset(NO_ERROR)],
    CANCEL: ({ head, data, reset }) => [head(200), data('a part'), reset(CANCEL)],
    'an unknown code': ({ head, data, reset }) => [head(200), data('a part'), reset(0xffff)],
    'GOAWAY and the end of the connection': ({ head, data, goAway }, socket) => {
      setImmediate(() => socket.end())
      return [head(200), data('a part'), goAway(NO_ERROR)]
    },
  }

  it.each(Object.entries(ENDINGS))('by %s is an error on every face', async (_name, answer) => {
    const { url, options } = await frameServer(answer)
    const curlyOutputFile = tempFile('kept', 'old')
    const errors = await Promise.all([
      failure(curly(url, { ...options, curlyOutputFile })),
      failure(curly(url, { ...options, curlyStreamResponse: true }).then(({ data }) => data.toArray())),
      failure(fetch(url, { curl: options }).then((response) => response.text())),
    ])
    expect(errors.map(({ code }) => code)).not.toContain(CurlCode.CURLE_OPERATION_TIMEDOUT)
    expect(readFileSync(curlyOutputFile, 'utf8')).toBe('old')
  })
})

describe.runIf(hasVersion(8, 1))('NO_ERROR loses nothing', () => {
  it.each<[string, (frames: Frames) => Buffer[], number, object?]>([
    ['END_STREAM', ({ head, data }) => [head(200), data('all', END_STREAM)], 200],
    [
      'all of the stated length',
      ({ head, data }) => [head(200, { 'content-length': '3' }), data('all')],
      200,
    ],
    ['a 204', ({ head }) => [head(204)], 204],
    ['the reply to HEAD', ({ head }) => [head(200)], 200, { nobody: true }],
    ['a bare 413', ({ head }) => [head(413)], 413],
  ])('after %s', async (_name, answer, status, more) => {
    const { url, options } = await frameServer((frames) => [...answer(frames), frames.reset(NO_ERROR)])
    expect((await curly(url, { ...options, ...more })).statusCode).toBe(status)
  })

  it('in a redirect that is followed', async () => {
    const { url, options } = await frameServer(({ head, data, reset }, _socket, index) =>
      index % 2 ? [head(200, {}, END_STREAM)] : [head(302, { location: '/b' }), data('mov'), reset(NO_ERROR)],
    )
    expect((await curly(url, { ...options, followLocation: true })).statusCode).toBe(200)
    expect((await fetch(url, { curl: options })).status).toBe(200)
  })
})

describe.runIf(isPatched)('with our patches', () => {
  function stalled() {
    const stream = new PassThrough()
    stream.write('the start')
    return stream
  }

  it.each([
    ['by libcurl', () => []],
    ['by the server', ({ reset }: Frames) => [reset(CANCEL)]],
  ])('the whole refusal of an upload is kept when its stream is then reset %s', async (_name, after) => {
    const uploads: Frames[] = []
    const { url, options } = await frameServer((frames) =>
      uploads.push(frames) < 5
        ? []
        : uploads.flatMap((each) => [each.head(413), each.data('too much', END_STREAM), ...after(each)]),
    )
    const replies = await Promise.all(
      Array.from({ length: 5 }, () => curly.put(url, { ...options, curlyStreamUpload: stalled() })),
    )
    expect(replies.map(({ statusCode, data }) => `${statusCode} ${data}`)).toEqual(
      Array(5).fill('413 too much'),
    )
  })
})

describe('after HTTP_1_1_REQUIRED', () => {
  const content = noise(200_000)

  /** Refuses HTTP/2 once some of the body has come, as IIS does. */
  async function wantsHttp1(beforeReset?: (req: Http2ServerRequest) => Promise<unknown>) {
    const bodies: Buffer[] = []
    const server = await http2Server(
      async (req, res) => {
        if (req.httpVersion === '1.1') {
          const chunks = await req.toArray().catch(() => undefined)
          if (chunks) bodies.push(Buffer.concat(chunks))
          return res.end('whole')
        }
        if (req.url === '/warm') return res.end()
        const request = req as unknown as Http2ServerRequest
        request.stream.on('error', () => {})
        await (beforeReset?.(request) ?? new Promise((resolve) => req.once('data', resolve)))
        request.stream.close(NGHTTP2_HTTP_1_1_REQUIRED)
      },
      { streaming: true, tls: { allowHTTP1: true } as object },
    )
    return { ...server, bodies, options: { caInfo: server.caFile, timeout: 10 } }
  }

  it.each(['new', 'reused'])('fetch sends a POST over HTTP/1.1, from a %s connection', async (kind) => {
    const { url, options: curl, bodies } = await wantsHttp1()
    if (kind === 'reused') await fetch(`${url}/warm`, { curl })
    expect(await (await fetch(url, { method: 'POST', body: 'once', curl })).text()).toBe('whole')
    expect(bodies.map(String)).toEqual(['once'])
  })

  it('a body is sent again from its start', async () => {
    const { url, options, bodies } = await wantsHttp1()
    await curly.put(url, { ...options, curlyStreamUpload: () => Readable.from([content]) })
    expect(bodies.map(digest)).toEqual([digest(content)])
  })

  it('a form is sent again from its start', async () => {
    const { url, options, bodies, requests } = await wantsHttp1()
    const curlyMimePost = new CurlMime()
    curlyMimePost
      .addPart()
      .setName('part')
      .setDataStream(() => Readable.from([content]))
    await curly.post(url, { ...options, curlyMimePost })
    const [part] = await readForm({ headers: requests[1].headers, body: bodies[0] })
    expect(digest(part.data)).toBe(digest(content))
  })

  it('a stream that cannot be rewound is an error, and not a shorter body', async () => {
    const { url, options, bodies } = await wantsHttp1()
    const error = await failure(curly.put(url, { ...options, curlyStreamUpload: Readable.from([content]) }))
    expect([error.code, bodies]).toEqual([CurlCode.CURLE_SEND_FAIL_REWIND, []])
  })

  it('a response that has begun is an error, and is not joined to another', async () => {
    const writeFunction = vi.fn((chunk: Buffer) => chunk.length)
    const { url, options } = await wantsHttp1(({ stream }) => {
      stream.respond()
      stream.write('a part')
      // Node would otherwise end the response before it resets the stream.
      stream.end = () => stream
      return vi.waitUntil(() => writeFunction.mock.calls.length, 10_000)
    })
    expect((await failure(curly(url, { ...options, writeFunction }))).message).toContain('httpVersion')
  })
})

it.each(['keep-alive', 'upgrade', 'connection', 'transfer-encoding', 'proxy-connection'])(
  'names the remedy when a response has %s, and not its value',
  async (name) => {
    const { url, options } = await frameServer(({ head }) => [head(200, { [name]: 'private' }, END_STREAM)])
    const { message } = await failure(curly(url, options))
    expect(message).toMatch(/httpVersion.*V1_1/)
    expect(message).not.toContain('private')
  },
)
