import { constants } from 'node:http2'
import { Readable } from 'node:stream'
import { CurlAuth } from 'curlwire'
import { describe, expect, it, vi } from 'vitest'
import {
  digest,
  failure,
  type Handler,
  hasVersion,
  http2Server,
  httpServer,
  noise,
  PROTOCOLS,
  perform,
  readForm,
} from '../support'
import { curlFor, formOf, KiB, lastRequest, MiB, send, texts } from '../support/uploads/send'
import { formWith, generate, ONE_SHOT, REPLAYABLE, seekableCallbacks } from '../support/uploads/sources'
import { decoded } from '../support/uploads/wire'

const data = noise(300 * KiB)
const contents = async (request) => (await readForm(request)).map((part) => digest(decoded(part)))

const redirect =
  (status: number): Handler =>
  (req, res) =>
    res.writeHead(req.url === '/' ? status : 200, { location: '/next' }).end()

const challenge: Handler = (req, res) =>
  res
    .writeHead(req.headers.authorization ? 200 : 401, {
      'www-authenticate': 'Digest realm="r", nonce="n", qop="auth"',
    })
    .end()

const FOLLOW = { FOLLOWLOCATION: true }
const REASONS = [
  { reason: '307', handler: redirect(307), options: FOLLOW },
  { reason: '308', handler: redirect(308), options: FOLLOW },
  // With a choice of methods, libcurl sends the whole body before it learns that it needs one.
  { reason: 'a Digest challenge', handler: challenge, options: { HTTPAUTH: CurlAuth.Any, USERPWD: 'a:b' } },
]

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  describe.each(REASONS)('after $reason', ({ handler, options }) => {
    it.each(REPLAYABLE)('$name is sent whole again', async (source) => {
      const server = await serve(handler)
      await send(server, await formWith(source, data), options)
      expect(await Promise.all(server.requests.map(contents))).toEqual([[digest(data)], [digest(data)]])
    })

    it.each(ONE_SHOT)('$name fails with code 65 and a remedy, and no empty resend', async (source) => {
      const server = await serve(handler)
      const error = await failure(send(server, await formWith(source, data), options))
      expect(error.code).toBe(65)
      expect(error.message).toMatch(/'part'.*(function|seek)/)
      expect(await Promise.all(server.requests.slice(1).map(({ ended }) => ended))).not.toContain(true)
    })
  })

  it('setUploadStream replays a function, and refuses to replay a stream', async () => {
    const server = await serve(redirect(307))
    const curl = curlFor(server, { UPLOAD: true, ...FOLLOW })
    await perform(curl.setUploadStream(() => generate(data)))
    expect(server.requests.map(({ body }) => digest(body))).toEqual([digest(data), digest(data)])
    expect((await failure(perform(curl.setUploadStream(generate(data))))).code).toBe(65)
  })
})

describe.each(PROTOCOLS)('over $name', ({ name, serve }) => {
  // An old libcurl retries on HTTP/2 only what the server says it has not processed.
  const dies = name === 'HTTP/2' && !hasVersion(8, 1) ? 'refuses the stream' : 'has died'

  it.each(REPLAYABLE)(`$name is sent again when a reused connection ${dies}`, async (source) => {
    const server = await serve((req, res) => {
      if (server.requests.length !== 2) res.end()
      else if (dies === 'has died') server.connections[0].destroy()
      else req.stream.on('error', () => {}).close(constants.NGHTTP2_REFUSED_STREAM)
    })
    // A 100 Continue would show the connection to be alive.
    const curl = curlFor(server, { HTTPHEADER: ['Expect:'] })
    await perform(curl)
    await perform(curl.setOpt('MIMEPOST', await formWith(source, data)))
    expect(server.connections).toHaveLength(2)
    expect(await contents(server.requests[2])).toEqual([digest(data)])
  })
})

// These servers offer both versions, and the client's default must be one that works with the linked libcurl.
describe.each([
  { name: 'HTTP/1.1', serve: httpServer },
  {
    name: 'HTTP/2 on offer',
    serve: (handler, options?) => http2Server(handler, { ...options, tls: { allowHTTP1: true } }),
  },
])('over $name', ({ serve }) => {
  const large = noise(6 * MiB + 1)

  it.each(REPLAYABLE)('$name starts again, encoder and all, after a redirect in mid-body', async (source) => {
    const chunks: Buffer[] = []
    const server = await serve(
      (req, res) => {
        const move = () => {
          res.writeHead(307, { location: '/next' }).end()
          // As RFC 9113 has a server do when it needs no more of the request. In the same turn, Node 26 would
          // send the reset in place of the head.
          setImmediate(() => req.stream?.close())
        }
        if (req.url === '/') req.once('data', move)
        else req.on('data', (chunk) => chunks.push(chunk)).on('end', () => res.end())
      },
      { streaming: true },
    )
    const { headers } = await send(server, await formWith(source, large, 'base64'), {
      ...FOLLOW,
      HTTP_VERSION: null,
    })
    expect(await contents({ headers, body: Buffer.concat(chunks) })).toEqual([digest(large)])
  })

  it.each(ONE_SHOT)(
    '$name survives Digest named in advance, whose first request is empty',
    async (source) => {
      const options = { HTTPAUTH: CurlAuth.Digest, USERPWD: 'a:b', HTTP_VERSION: null }
      const request = await send(await serve(challenge), await formWith(source, data), options)
      expect(request.headers.authorization).toMatch(/^Digest/)
      expect(await contents(request)).toEqual([digest(data)])
    },
  )

  it('uploads that were answered keep their connection', async () => {
    const server = await serve(redirect(307))
    const form = await formWith(REPLAYABLE[1], data)
    for (const _ of [1, 2]) await send(server, form, { ...FOLLOW, HTTP_VERSION: null })
    expect([server.requests.length, server.connections.length]).toEqual([4, 1])
  })
})

it.each(ONE_SHOT)('$name survives a redirect that comes before any of it was sent', async (source) => {
  const server = await httpServer()
  server.raw.on('checkContinue', (req, res) => {
    if (req.url === '/') return res.writeHead(307, { location: '/next' }).end()
    res.writeContinue()
    server.raw.emit('request', req, res)
  })
  const options = { ...FOLLOW, HTTPHEADER: ['Expect: 100-continue'], EXPECT_100_TIMEOUT_MS: 10_000 }
  const request = await send(server, await formWith(source, data), options)
  expect(request.url).toBe('/next')
  expect(await contents(request)).toEqual([digest(data)])
})

describe('performing again', () => {
  it.each(REPLAYABLE)('sends $name whole', async (source) => {
    const server = await httpServer()
    const curl = curlFor(server, { MIMEPOST: await formWith(source, data) })
    await perform(curl)
    await perform(curl)
    expect(await contents(lastRequest(server))).toEqual([digest(data)])
  })

  it.each(ONE_SHOT)('with $name is an error, never an empty part', async (source) => {
    const curl = curlFor(await httpServer(), { MIMEPOST: await formWith(source, data) })
    await perform(curl)
    expect((await failure(perform(curl))).message).toMatch(/'part'.*(function|seek)/)
  })
})

it('a 302 drops the body, so a stream need not be replayed', async () => {
  const server = await httpServer(redirect(302))
  await send(
    server,
    formOf((part) => part.setDataStream(Readable.from(['once']))),
    FOLLOW,
  )
  expect(await texts(server.requests[0])).toEqual(['once'])
  expect(lastRequest(server).method).toBe('GET')
})

it('a function that returns the same spent source again is an error', async () => {
  const server = await httpServer(redirect(307))
  for (const source of [Readable.from([data]), generate(data)]) {
    const error = await failure(
      send(
        server,
        formOf((part) => part.setDataStream(() => source)),
        FOLLOW,
      ),
    )
    expect(error.message).toMatch(/'part'.*already/)
  }
})

it('a seek callback is asked for the start, and its refusal is code 65', async () => {
  const seek = vi.fn(() => false)
  const form = formOf((part) => part.setDataCallback(data.length, { ...seekableCallbacks(data), seek }))
  expect((await failure(send(await httpServer(redirect(307)), form, FOLLOW))).code).toBe(65)
  expect(seek).toHaveBeenCalledWith(0, 0)
})
