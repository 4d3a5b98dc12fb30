import { appendFileSync, createReadStream, openAsBlob } from 'node:fs'
import { constants } from 'node:http2'
import { Curl, CurlCode, CurlEasyError, CurlMime, fetch } from 'curlwire'
import PackageFormData from 'form-data'
import { describe, expect, it } from 'vitest'
import {
  digest,
  hasVersion,
  http2Server,
  httpServer,
  noise,
  PROTOCOLS,
  readForm,
  runScript,
  tempFile,
} from '../support'
import { failureOf } from './support'

const LARGE = noise(3_000_000)

describe('arguments', () => {
  const used = async (url: string) => {
    const request = new Request(url, { method: 'POST', body: 'a' })
    await request.text()
    return [request]
  }
  const locked = () => {
    const stream = new ReadableStream()
    stream.getReader()
    return stream
  }
  it.each<[string, (url: string) => unknown]>([
    ['a relative URL', () => ['/a']],
    ['credentials in the URL', (url) => [url.replace('//', '//a:b@')]],
    ['a file: URL', () => ['file:///']],
    ['another scheme', (url) => [url.replace('http', 'gopher')]],
    ['an init that is no object', (url) => [url, 5]],
    ['a forbidden method', (url) => [url, { method: 'trace' }]],
    ['a method with a space', (url) => [url, { method: 'A B' }]],
    ['a GET with a body', (url) => [url, { body: '' }]],
    ['a stream without duplex', (url) => [url, { method: 'POST', body: new ReadableStream() }]],
    ['a locked stream', (url) => [url, { method: 'POST', body: locked(), duplex: 'half' }]],
    ['a used Request', used],
    ['a wrong redirect mode', (url) => [url, { redirect: 'never' }]],
    ['a wrong signal', (url) => [url, { signal: {} }]],
    ['null headers', (url) => [url, { headers: null }]],
    [
      'a length that is too long',
      (url) => [url, { method: 'PUT', body: 'a', headers: { 'content-length': '5' } }],
    ],
  ])('with %s are refused as Node refuses them', async (_name, make) => {
    const server = await httpServer()
    const [theirs, ours] = await Promise.all(
      [globalThis.fetch, fetch].map(async (each) => {
        const error = await failureOf(each(...((await make(server.url)) as [string])))
        // Node's message shows the login, and ours does not.
        return [error.constructor, error.message.replace('a:b@', '…@'), error.cause?.message]
      }),
    )
    expect(ours).toEqual(theirs)
  })

  it('may name no blocked port', async () => {
    const server = await httpServer()
    const curl = { connectTo: [`::127.0.0.1:${server.port}`] }
    expect((await failureOf(fetch('http://127.0.0.1:25/', { curl }))).cause.message).toBe('bad port')
    expect(server.connections).toEqual([])
  })

  it.each(['/a%2fb%c3%a9?%2f', '/a?'])('keep the spelling of the path %s', async (path) => {
    const server = await httpServer()
    await fetch(server.url + path)
    expect(server.requests[0].url).toBe(path)
  })

  it('may be a Request with a referrer', async () => {
    const server = await httpServer()
    await fetch(
      new Request(server.url, {
        referrer: 'http://a.test/b#c',
        referrerPolicy: 'no-referrer-when-downgrade',
      }),
    )
    expect(server.requests[0].headers.referer).toBe('http://a.test/b')
  })

  it('may have no dispatcher', async () => {
    const server = await httpServer()
    await expect(fetch(server.url, { dispatcher: {} as never })).rejects.toThrow(/dispatcher.*proxy/)
  })

  it('may be data: and blob: URLs', async () => {
    const data = await fetch('data:text/x;base64,aGk=#a')
    expect([data.headers.get('content-type'), await data.text()]).toEqual(['text/x', 'hi'])
    expect(await (await fetch(URL.createObjectURL(new Blob(['hi'])))).text()).toBe('hi')
  })

  it('are read at the call', async () => {
    const server = await httpServer((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    const body = Buffer.from('abc')
    const request = new Request(server.url, { method: 'PUT', body })
    const pending = [fetch(server.url, { method: 'PUT', body }), fetch(request)]
    body.fill(0)
    expect(request.bodyUsed).toBe(true)
    await Promise.all(pending)
    expect(server.requests.map((each) => String(each.body))).toEqual(Array(4).fill('abc'))
  })
})

describe.each(PROTOCOLS)('over $name', ({ serve }) => {
  it("a request shows none of libcurl's habits", async () => {
    const server = await serve()
    const headers = { 'x-empty': '', 'x-latin': 'caf\xe9' }
    await fetch(server.url, { method: 'POST', body: LARGE, headers, curl: server.options })
    const [seen] = server.requests
    expect(seen.headers).toMatchObject({ ...headers, 'user-agent': Curl.defaultUserAgent })
    expect([seen.headers.expect, seen.headers['content-type']]).toEqual([undefined, undefined])
    expect(digest(seen.body)).toBe(digest(LARGE))
  })

  it('a CurlMime and a file in a FormData are sent again after a 307', async () => {
    const server = await serve((req, res) =>
      res.writeHead(req.url === '/' ? 307 : 200, { location: '/b' }).end(),
    )
    const path = tempFile('large.bin', LARGE)
    const mime = new CurlMime()
    mime.addPart().setName('file').setFileData(path)
    const form = new FormData()
    form.append('file', await openAsBlob(path), 'large.bin')
    for (const body of [mime, form]) await fetch(server.url, { method: 'PUT', body, curl: server.options })
    expect(server.requests).toHaveLength(4)
    for (const request of server.requests) {
      expect(request.method).toBe('PUT')
      expect(request.body.includes(LARGE)).toBe(true)
      expect(await readForm(request)).toMatchObject([{ name: 'file' }])
    }
  })

  it.each([true, false])(
    'an object of the form-data package is sent (with its headers: %s)',
    async (given) => {
      const server = await serve()
      const body = new PackageFormData()
      body.append('a', 'b')
      await fetch(server.url, {
        method: 'POST',
        body,
        headers: given ? body.getHeaders() : {},
        curl: server.options,
      })
      expect(await readForm(server.requests[0])).toMatchObject([{ name: 'a' }])
    },
  )

  it.each(['early', ''])('the whole reply %j ends a request whose stream is still open', async (reply) => {
    const server = await serve(
      (_req, res) => res.writeHead(200, { 'content-length': reply.length }).end(reply),
      { streaming: true },
    )
    let isCancelled = false
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(Uint8Array.of(1)),
      cancel() {
        isCancelled = true
      },
    })
    const response = await fetch(server.url, { method: 'POST', body, duplex: 'half', curl: server.options })
    expect(await response.text()).toBe(reply)
    await expect.poll(() => isCancelled).toBe(true)
  })

  it('a Node stream needs no duplex, and takes its length from the header', async () => {
    const server = await serve()
    const headers = { 'content-length': String(LARGE.length) }
    const body = createReadStream(tempFile('large.bin', LARGE))
    await fetch(server.url, { method: 'PUT', body, headers, curl: server.options })
    expect(server.requests[0].headers).toMatchObject(headers)
    expect(digest(server.requests[0].body)).toBe(digest(LARGE))
  })

  it('a POST is not sent again when a kept-alive connection closes, but a GET is', async () => {
    let drops = 0
    const server = await serve((_req, res) => {
      if (drops-- <= 0) res.end()
      else for (const socket of server.connections) socket.destroy()
    })
    const send = async (method: string) => {
      await fetch(server.url, { curl: server.options })
      drops = 1
      return fetch(`${server.url}/${method}`, {
        method,
        body: method === 'GET' ? null : 'a',
        curl: server.options,
      })
    }
    for (const method of ['POST', 'PATCH'])
      expect((await failureOf(send(method))).cause).toBeInstanceOf(CurlEasyError)
    expect(server.requests.map(({ url }) => url)).toEqual(['/', '/POST', '/', '/PATCH'])
    if (serve === httpServer) expect((await send('GET')).status).toBe(200)
  })
})

it('a POST that an HTTP/2 server has refused is sent again, where libcurl tells of the refusal', async () => {
  let count = 0
  const server = await http2Server(
    (req, res) => {
      if (++count === 2) req.stream.on('error', () => {}).close(constants.NGHTTP2_REFUSED_STREAM)
      else res.end()
    },
    { streaming: true },
  )
  await fetch(server.url, { curl: server.options })
  const outcome = await fetch(server.url, { method: 'POST', curl: server.options }).catch((error) => error)
  if (hasVersion(8, 21)) expect([outcome.status, count]).toEqual([200, 3])
  else expect(count).toBe(outcome instanceof Response ? 3 : 2)
})

it.each([100, 3_000_000])(
  'a file of %i bytes that changed after openAsBlob fails the request',
  async (size) => {
    const server = await httpServer()
    const path = tempFile('file.bin', LARGE.subarray(0, size))
    const body = new FormData()
    body.append('file', await openAsBlob(path))
    appendFileSync(path, 'more')
    expect(await failureOf(fetch(server.url, { method: 'POST', body }))).toMatchObject({
      message: 'fetch failed',
    })
    expect(await Promise.all(server.requests.map(({ ended }) => ended))).not.toContain(true)
  },
)

it('a file that changes while it is sent fails the request', async () => {
  const path = tempFile('file.bin', Buffer.concat(Array(15).fill(LARGE)))
  const server = await httpServer(
    (req) => {
      appendFileSync(path, 'more')
      req.resume()
    },
    { streaming: true },
  )
  const { cause } = await failureOf(fetch(server.url, { method: 'PUT', body: await openAsBlob(path) }))
  expect([cause.cause.name, await server.requests[0].ended]).toEqual(['NotReadableError', false])
})

it("a stream's error fails the request, and the server sees a cut", async () => {
  const server = await httpServer()
  const thrown = new Error('no more')
  async function* body() {
    yield 'a'
    await expect.poll(() => server.requests.length).toBe(1)
    throw thrown
  }
  const { cause } = await failureOf(fetch(server.url, { method: 'POST', body: body(), duplex: 'half' }))
  expect([cause.code, cause.cause]).toEqual([CurlCode.CURLE_ABORTED_BY_CALLBACK, thrown])
  expect(await server.requests[0].ended).toBe(false)
})

it("loading the package leaves Node's fetch unloaded, and ours can take its place", async () => {
  const { stdout } = await runScript(
    `const { fetch } = require('curlwire')
    console.log(process.moduleLoadList.filter((name) => /undici|webstreams\\/readablestream|zlib/.test(name)))
    globalThis.fetch = fetch
    fetch('data:,hi').then((response) => response.text()).then(console.log)`,
    { commonjs: true },
  )
  expect(stdout).toBe('[]\nhi\n')
})
