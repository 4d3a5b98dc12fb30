import { CurlCode, type CurlyOptions, curly } from 'curlwire'
import { describe, expect, it } from 'vitest'
import { failure, httpServer } from '../support'

/** The one request that these defaults and options send for `path`. */
async function sent(defaults: CurlyOptions, options?: CurlyOptions, path = '', base = '') {
  const server = await httpServer()
  await curly.create({ baseUrl: server.url + base, ...defaults }).get(path, options)
  expect(server.requests).toHaveLength(1)
  return server.requests[0]
}

describe('baseUrl', () => {
  it.each([
    ['/v1', 'users', '/v1/users'],
    ['/v1//', '/users/', '/v1/users/'],
    ['', 'users:batch', '/users:batch'],
    ['/v1', '//other.test/a', '/v1/other.test/a'],
    ['/v1', '?a=1', '/v1?a=1'],
    ['/v1?key=k&a=0#top', 'zoë?a=1', '/v1/zo%C3%AB?key=k&a=1'],
  ])('joins %j and %j', async (base, path, expected) => {
    expect((await sent({}, {}, path, base)).url.toLowerCase()).toBe(expected.toLowerCase())
  })

  it('takes an absolute URL of its own origin, and of another only when it is null', async () => {
    const [own, other] = [await httpServer(), await httpServer()]
    const api = curly.create({ baseUrl: new URL('/v1', own.url) })
    await api.get(`${own.url}/a`)
    const port = `127.0.0.1:${other.port}`
    for (const url of [other.url, `HTTP:/${port}`, `${own.url}@${port}`, `${own.url}\\@${port}`])
      expect((await failure(api.get(url))).message).toContain('Set baseUrl to null')
    await failure(api.get('a', { URL: other.url }))
    await api.get(`${other.url}/b`, { baseUrl: null })
    expect([own, other].map(({ requests }) => requests.map(({ url }) => url))).toEqual([['/a'], ['/b']])
  })
})

describe('headers', () => {
  it('merge by name over the defaults and httpHeader', async () => {
    const { headers } = await sent(
      {
        headers: new Headers({ a: '0', b: '0', c: '0', d: '0' }),
        httpHeader: ['A: line', 'E: line', 'F: line'],
      },
      {
        headers: {
          B: 1,
          C: null,
          d: undefined,
          e: ['1', '2'],
          g: '',
          h: ' \t',
          'user-agent': null,
          Host: null,
        },
      },
    )
    expect(headers).toMatchObject({ a: '0', b: '1', d: '0', e: '1, 2', f: 'line', g: '', h: '' })
    expect(['c', 'user-agent', 'host'].map((name) => name in headers)).toEqual([false, false, true])
  })

  it("of the defaults yield to a request's httpHeader, and to null", async () => {
    const defaults = {
      headers: [
        ['a', '0'],
        ['b', '0'],
      ],
    }
    expect((await sent(defaults, { httpHeader: ['A: 1'] })).headers).toMatchObject({ a: '1', b: '0' })
    expect((await sent(defaults, { headers: null })).headers.a).toBeUndefined()
  })
})

describe('query', () => {
  it('merges by name, and leaves the rest of the URL as it was written', async () => {
    const query = { a: [1, true], b: undefined, c: null, 'x y': 'new' }
    const { url } = await sent(
      { query: { a: 0, b: 0, c: 0, d: 0 } },
      { query },
      'p?d=1&x+y=old&raw=%2f,&flag#f',
    )
    expect(url).toBe('/p?b=0&d=1&raw=%2f,&flag&a=1&a=true&x%20y=new')
  })

  it('keeps text as text', async () => {
    const pairs = [
      ['a&b=', '#?&=+% \r\n\0é😀'],
      ['a&b=', ''],
    ]
    const { url } = await sent({}, { query: new URLSearchParams(pairs as [string, string][]) })
    expect([...new URLSearchParams(url.slice(1))]).toEqual(pairs)
    expect((await sent({ query: { a: '\ud800' } })).url).toBe('/?a=%EF%BF%BD')
  })
})

describe('responseType', () => {
  const serve = (type: string, text: string) =>
    httpServer((_, res) => res.setHeader('Content-Type', type).end(text))

  it.each(['application/json', 'image/png'])('outranks %s, and the defaults', async (type) => {
    const { url } = await serve(type, '["é"]')
    const api = curly.create({ curlyStreamResponse: true })
    expect((await api(url, { responseType: 'json' })).data).toEqual(['é'])
    expect((await api(url, { responseType: 'text' })).data).toBe('["é"]')
    expect((await api(url, { responseType: 'buffer' })).data).toEqual(Buffer.from('["é"]'))
    expect((await (await curly(url, { responseType: 'stream' })).data.toArray()).join('')).toBe('["é"]')
    const streams = curly.create({ responseType: 'stream' })
    expect((await streams(url, { curlyResponseBodyParser: () => 7 })).data).toBe(7)
  })

  it('gives the status of a response that is not JSON', async () => {
    const error = await failure(curly((await serve('text/html', '<p>')).url, { responseType: 'json' }))
    expect(error).toMatchObject({ statusCode: 200, message: expect.stringContaining('is not JSON') })
  })
})

it('forbidReuse closes the connection', async () => {
  const server = await httpServer((req, res) => res.end(`${req.socket.remotePort}`))
  const port = async () => (await curly(server.url, { forbidReuse: true, responseType: 'text' })).data
  expect(await port()).not.toBe(await port())
})

it("a program's own curly… keys are no slips for the new names", async () => {
  await sent({}, { curlyQuery: 1, curlyHeaders: 1, curlyJson: 1 } as CurlyOptions)
})

it.each<[object, string]>([
  [{ baseUrl: 'hunter2.test/v1' }, 'baseUrl has no scheme'],
  [{ baseUrl: 'http://a.test', curlyBaseUrl: 'x' }, 'both baseUrl and curlyBaseUrl'],
  [{ headers: { a: 'hunter2\r\nb: c' } }, 'The header a has a line break'],
  [{ headers: { 'a: hunter2': '' } }, 'is not the name of a header'],
  [{ headers: { a: {} } }, 'The header a must be'],
  [{ headers: ['a: hunter2'] }, 'a [name, value] pair'],
  [{ headers: Promise.resolve({}) }, 'headers must be'],
  [{ query: 'a=hunter2' }, 'query must be'],
  [{ query: { a: { b: 'hunter2' } } }, 'in query must be'],
  [{ responseType: 'blob' }, 'responseType must be'],
  [{ responseType: 'text', curlyStreamResponse: true }, 'both responseType and curlyStreamResponse'],
  [{ onUploadProgress: 1 }, 'onUploadProgress must be a function'],
  [{ params: {} }, 'Use query'],
  [{ baseURL: '' }, 'Use baseUrl'],
])('%j is refused', async (options, message) => {
  const server = await httpServer()
  const error = await failure(curly(server.url, options))
  expect(error.message).toContain(message)
  expect(error.message).not.toContain('hunter2')
  expect(error.code).not.toBe(CurlCode.CURLE_URL_MALFORMAT)
  expect(server.requests).toEqual([])
})
