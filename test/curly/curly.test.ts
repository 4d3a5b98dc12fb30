import { Readable } from 'node:stream'
import { Curl, CurlCode, CurlEasyError, curly } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failure, httpServer, tcpServer } from '../support'
import { rawReply } from '../support/handles'
import { curlyMembers } from '../surface/node-libcurl-names'

const echoServer = () =>
  httpServer((req, res, { body }) =>
    res.setHeader('Content-Type', 'text/plain').end(`${req.method} ${req.url} ${body}`),
  )

describe('methods', () => {
  it('each send their verb', async () => {
    const methods = curlyMembers.trim().split(/\s+/).slice(3)
    const server = await tcpServer((socket) =>
      socket.on('data', () => socket.write('HTTP/1.1 204 OK\r\n\r\n')),
    )
    for (const method of methods) await curly[method](server.url)
    const verbs = server
      .received()
      .toString()
      .match(/^\S+(?= \/ HTTP)/gm)
    expect(verbs).toEqual(methods.map((method) => method.toUpperCase()))
  })

  it.each([
    ['get', { postFields: 'a' }, 'POST / a'],
    ['post', {}, 'POST / '],
    ['post', { postFields: 'a', customRequest: 'PUT' }, 'PUT / a'],
    ['post', { post: false }, 'GET / '],
    ['put', { postFields: 'a' }, 'PUT / a'],
    ['put', { customRequest: 'PATCH' }, 'PATCH / '],
    ['delete', { POSTFIELDS: 'a' }, 'DELETE / a'],
    ['head', {}, ''],
  ])('%s with %o', async (method, options, expected) => {
    expect((await curly[method]((await echoServer()).url, options)).data).toBe(expected)
  })

  it.each([
    ['post', {}, 'POST'],
    ['put', {}, 'PUT'],
    ['patch', {}, 'PATCH'],
    ['put', { upload: true }, 'PUT'],
    ['post', { upload: true }, 'PUT'],
  ])('%s with %o sends curlyStreamUpload', async (method, options, verb) => {
    const { url } = await echoServer()
    const { data } = await curly[method](url, { ...options, curlyStreamUpload: Readable.from(['a', 'b']) })
    expect(data).toBe(`${verb} / ab`)
  })
})

describe('options', () => {
  it('may be camelCase, or in any letter case; undefined ones are left out', async () => {
    const server = await httpServer()
    await curly(server.url, {
      httpHeader: ['A: 1'],
      REFERER: 'r',
      xoauth2_bearer: 'b',
      userAgent: undefined,
    } as never)
    expect(server.requests[0].headers).toMatchObject({
      a: '1',
      referer: 'r',
      'user-agent': Curl.defaultUserAgent,
    })
  })

  it('take a URL object, and let the url option win', async () => {
    const { url } = await echoServer()
    expect((await curly(new URL('/a', url) as never)).data).toBe('GET /a ')
    expect((await curly(`${url}/a`, { url: `${url}/b` })).data).toBe('GET /b ')
  })

  it('are named when unknown or of the wrong type', async () => {
    const server = await httpServer()
    const call = async (options) => curly(server.url, options)
    await expect(call({ nope: 1 })).rejects.toThrow(/nope/)
    await expect(call({ httpHeader: 1 })).rejects.toThrow(TypeError)
    await expect(call({ timeout: -1 })).rejects.toThrow(/TIMEOUT/)
    expect(server.requests).toEqual([])
  })

  it('do not reach the next call', async () => {
    const server = await httpServer()
    await curly.post(server.url, {
      postFields: 'a',
      httpHeader: ['A: 1'],
      userpwd: 'a:b',
      writeFunction: (data) => data.length,
    })
    expect(String((await curly(server.url)).data)).toBe('ok')
    expect(server.requests[1].method).toBe('GET')
    expect(Object.keys(server.requests[1].headers).sort()).toEqual(['accept', 'host', 'user-agent'])
  })
})

describe('create', () => {
  it("has defaults, which a call's options replace in either spelling", async () => {
    const server = await httpServer()
    const client = curly.create({ curlyBaseUrl: `${server.url}/api`, httpHeader: ['A: 1'], referer: 'r' })
    await client('/1')
    await client.get('/2', { HTTPHEADER: ['B: 2'] })
    await client('/3', { curlyBaseUrl: server.url, referer: null })
    expect(server.requests.map(({ url, headers }) => [url, headers.a, headers.b, headers.referer])).toEqual([
      ['/api/1', '1', undefined, 'r'],
      ['/api/2', undefined, '2', 'r'],
      ['/3', '1', undefined, undefined],
    ])
  })

  it('starts afresh when called on an instance', async () => {
    const server = await httpServer()
    await curly.create({ userpwd: 'a:b' }).create()(server.url)
    expect(server.requests[0].headers).not.toHaveProperty('authorization')
  })
})

describe('body parsers', () => {
  const typed = (type: string, body = '{"a":1}', status = 200) =>
    rawReply(`HTTP/1.1 ${status} OK\r\n${type && `Content-Type: ${type}\r\n`}\r\n${body}`)
  const bytes = Buffer.from('{"a":1}')

  it.each([
    ['application/json', { a: 1 }],
    ['Application/JSON ; charset=utf-8', { a: 1 }],
    ['text/html; charset=utf-8', '{"a":1}'],
    ['application/problem+json', bytes],
    ['constructor', bytes],
    ['', bytes],
  ])('read %j by default', async (type, expected) => {
    expect((await curly(await typed(type))).data).toEqual(expected)
  })

  it('are chosen by exact type, then family, then *', async () => {
    const curlyResponseBodyParsers = { '*': () => 'any', 'image/*': () => 'image', 'image/png': () => 'png' }
    const parse = async (type) => (await curly(await typed(type), { curlyResponseBodyParsers })).data
    const types = ['image/png', 'image/gif', 'audio/ogg', 'application/json']
    expect(await Promise.all(types.map(parse))).toEqual(['png', 'image', 'any', { a: 1 }])
  })

  it('can be one function, which may be async, or none', async () => {
    const url = await typed('application/json')
    const { data, headers } = await curly(url, { curlyResponseBodyParser: async (...args) => args })
    expect(data).toEqual([bytes, headers])
    expect((await curly(url, { curlyResponseBodyParser: false })).data).toEqual(bytes)
  })

  it('have defaults that belong to each instance', async () => {
    const [client, url] = [curly.create(), await typed('application/json')]
    client.defaultResponseBodyParsers['application/json'] = () => 'mine'
    expect([(await client(url)).data, (await curly(url)).data]).toEqual(['mine', { a: 1 }])
    client.defaultResponseBodyParsers = {}
    expect((await client(url)).data).toEqual(bytes)
  })

  it('reject when they throw, or are not functions', async () => {
    const url = await typed('application/json', '{oops')
    await expect(curly(url)).rejects.toThrow(/JSON/)
    await expect(async () => curly(url, { curlyResponseBodyParser: 1 as never })).rejects.toThrow(TypeError)
    await expect(
      curly(url, { curlyResponseBodyParsers: { 'application/json': 1 as never } }),
    ).rejects.toThrow(TypeError)
  })

  it.each([
    ['get', 204],
    ['get', 304],
    ['head', 200],
  ])('find no fault in %s %d labelled JSON', async (method, status) => {
    expect((await curly[method](await typed('application/json', '', status))).statusCode).toBe(status)
  })
})

it('rejects with a CurlEasyError', async () => {
  const error = await failure(curly(await rawReply('')))
  expect(error).toBeInstanceOf(CurlEasyError)
  expect(error.code).toBe(CurlCode.CURLE_GOT_NOTHING)
})

it.each([false, true])('reports progress (streamed: %s)', async (curlyStreamResponse) => {
  const server = await httpServer((_req, res) => res.end(Buffer.alloc(100_000)))
  let last: number[] = []
  const curlyProgressCallback = (...counts: number[]) => {
    last = counts
    return 0
  }
  const { data } = await curly.post(server.url, {
    postFields: 'abc',
    curlyProgressCallback,
    curlyStreamResponse,
  })
  if (curlyStreamResponse) await data.toArray()
  expect(last).toEqual([100_000, 100_000, 3, 3])
})

it.each([0, 2])('serves more calls at once than a pool limit of %d', async (limit) => {
  const [client, { url }] = [curly.create(), await echoServer()]
  client.setObjectPoolLimit(limit)
  onTestFinished(() => client.setObjectPoolLimit(0))
  for (const round of ['a', 'b']) {
    const paths = [1, 2, 3, 4, 5].map((index) => `/${round}${index}`)
    const replies = await Promise.all(paths.map((path) => client(url + path)))
    expect(replies.map(({ data }) => data)).toEqual(paths.map((path) => `GET ${path} `))
  }
})
