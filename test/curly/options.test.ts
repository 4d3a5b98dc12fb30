import { closeSync, openSync } from 'node:fs'
import { Readable } from 'node:stream'
import { runInNewContext } from 'node:vm'
import { CurlCode, CurlEasyError, CurlMime, curly, HstsStore, HttpPart, Share } from 'curlwire'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failure, httpServer, tempFile } from '../support'

function form(text = 'form') {
  const mime = new CurlMime()
  mime.addPart().setName('a').setData(text)
  return mime
}

/** The error of a call that must send nothing. */
async function refusalOf(call: (url: string) => Promise<unknown>) {
  const server = await httpServer()
  const error = await failure(call(server.url))
  expect(server.requests).toEqual([])
  return error
}

/** The one request that a call sends. */
async function requestOf(call: (url: string) => Promise<unknown>) {
  const server = await httpServer()
  await call(server.url)
  expect(server.requests).toHaveLength(1)
  return server.requests[0]
}

describe('in place of the options', () => {
  it.each([
    ['a CurlMime', form, 'curlyMimePost'],
    ['a FormData', () => new FormData(), 'curlyMimePost'],
    ['an HttpPart', () => new HttpPart(), 'curlyMimePost'],
    ['a list of parts', () => [{ type: 'data', name: 'a', data: 'b' }], 'curlyMimePost'],
    ['a string', () => 'a=1', 'postFields'],
    ['a Buffer', () => Buffer.from('a'), 'postFields'],
    ['an ArrayBuffer', () => new ArrayBuffer(1), 'postFields'],
    ['a DataView', () => new DataView(new ArrayBuffer(1)), 'postFields'],
    ['URLSearchParams', () => new URLSearchParams('a=1'), 'postFields'],
    ['a Set', () => new Set('a'), 'postFields'],
    ['a Request', () => new Request('http://127.0.0.1/'), 'plain object'],
    ['a Blob', () => new Blob(['a']), 'curlyStreamUpload'],
    ['a Readable', () => Readable.from(['a']), 'curlyStreamUpload'],
    ['a web stream', () => new Blob(['a']).stream(), 'curlyStreamUpload'],
    ['a generator', async function* () {}, 'curlyStreamUpload'],
    ['a plain async iterable', () => ({ async *[Symbol.asyncIterator]() {} }), 'curlyStreamUpload'],
    ['Headers', () => new Headers({ a: '1' }), 'httpHeader'],
    ['a signal', () => new AbortController().signal, 'signal'],
    ['a store', () => new HstsStore(), 'hstsStore'],
    ['a Share', () => new Share(), 'as share'],
    ['a Map', () => new Map([['postFields', 'a']]), 'Object.fromEntries'],
    ['a promise', async () => ({}), 'Await'],
    ['a callback', () => () => {}, 'await'],
  ])('%s is refused', async (_name, make, remedy) => {
    const error = await refusalOf((url) => curly.post(url, make() as never))
    expect(error).toBeInstanceOf(TypeError)
    expect(error.message).toContain(remedy)
    expect(() => curly.create(make() as never)).toThrow(remedy)
  })

  it.each([[null], [undefined], [{}], ['a=1']])('%o with options after it is refused', async (body) => {
    const error = await refusalOf((url) =>
      (curly.post as (...values) => never)(url, body, { httpHeader: ['A: 1'] }),
    )
    expect(error).toBeInstanceOf(TypeError)
    expect(error.message).toContain('postFields')
  })

  it.each([[null], [false], ['']])('%o is no options', async (options) => {
    expect((await requestOf((url) => curly.create(options as never)(url, options as never))).method).toBe(
      'GET',
    )
  })
})

describe('options that a spread would lose', () => {
  class Config {
    #referer = 'r'
    get referer() {
      return this.#referer
    }
    get label() {
      return 'no option'
    }
    post() {}
  }

  it.each([
    ['inherited', () => Object.create({ referer: 'r' })],
    ['shadowed', () => Object.assign(Object.create({ referer: 'old' }), { referer: 'r' })],
    [
      'inherited from a bare object',
      () => Object.create(Object.assign(Object.create(null), { referer: 'r' })),
    ],
    ["a class's getter", () => new Config()],
    ['from another realm', () => runInNewContext('({ referer: "r" })')],
  ])('count when %s', async (_name, make) => {
    expect((await requestOf((url) => curly(url, make()))).headers.referer).toBe('r')
    expect((await requestOf((url) => curly.create(make())(url))).headers.referer).toBe('r')
  })
})

describe('a key that is no option', () => {
  it.each([
    ['curlyMimepost', 'curlyMimePost'],
    ['curly_mime_post', 'curlyMimePost'],
    ['CurlyMimePost', 'curlyMimePost'],
    ['curlyMimePots', 'curlyMimePost'],
    ['curlMimePost', 'curlyMimePost'],
    ['curlyBaseURL', 'curlyBaseUrl'],
    ['curlyUploadStream', 'curlyStreamUpload'],
    ['curlyStreamRespone', 'curlyStreamResponse'],
    ['curlyBodyParser', 'curlyResponseBodyParser'],
    ['curlyLowercaseHeader', 'curlyLowerCaseHeaders'],
    ['curlyProgress', 'curlyProgressCallback'],
    ['curlySignal', 'signal'],
    ['curlyHstsStore', 'hstsStore'],
    ['hstsstore', 'hstsStore'],
    ['Signal', 'signal'],
    ['httpHeaders', 'httpHeader'],
    ['CURLOPT_TIMEOUT', 'timeout'],
    ['data', 'json'],
    ['form', 'body'],
    ['method', 'customRequest'],
    ['baseURL', 'baseUrl'],
    ['maxRedirects', 'maxRedirs'],
    ['redirect', 'followLocation'],
    ['__proto__', 'Curl.option'],
  ])('%s is an error that names %s', async (key, name) => {
    const error = await refusalOf((url) => curly.post(url, { [key]: {} }))
    expect(error).toBeInstanceOf(CurlEasyError)
    expect(error.code).toBe(CurlCode.CURLE_UNKNOWN_OPTION)
    expect(error.message).toContain(`'${key}'`)
    expect(error.message.replace(`'${key}'`, '')).toContain(name)
  })

  it.each(['curly', 'curlyTag', 'curlyRetries', 'curlyRequestId', 'curlyTimeout', 'curlyUrl'])(
    '%s passes',
    async (key) => {
      expect((await requestOf((url) => curly(url, { [key]: 1 }))).method).toBe('GET')
    },
  )

  it.each([[() => 1], [new Map()]])('curlyResponseBodyParsers cannot be %o', async (parsers) => {
    const error = await refusalOf((url) => curly(url, { curlyResponseBodyParsers: parsers as never }))
    expect(error.message).toContain('curlyResponseBodyParsers')
  })
})

describe('bodies', () => {
  const BODIES: Record<string, (text: string) => unknown> = {
    postFields: (text) => text,
    POSTFIELDS: (text) => text,
    curlyMimePost: form,
    mimePost: form,
    httpPost: (contents) => [{ name: 'a', contents }],
    curlyStreamUpload: (text) => Readable.from([text]),
    readFunction(text) {
      const pieces = [text]
      return (buffer: Buffer) => buffer.write(pieces.pop() ?? '')
    },
    READDATA(text) {
      const descriptor = openSync(tempFile('body', text), 'r')
      onTestFinished(() => closeSync(descriptor))
      return descriptor
    },
  }
  const keys = Object.keys(BODIES)
  const body = (key: string, text = key) => ({ [key]: BODIES[key](text) })

  it.each(keys)('%s beside another is an error that names both', async (one) => {
    for (const other of keys.filter((key) => key !== one)) {
      const both = () => ({ ...body(one), ...body(other) })
      for (const call of [(url) => curly.post(url, both()), (url) => curly.create(both()).post(url)]) {
        const error = await refusalOf(call)
        expect(error.code).toBe(CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
        expect(error.message).toContain(`${one} and ${other}`)
      }
    }
  })

  it.each(keys)("%s replaces a default's body", async (own) => {
    for (const other of keys) {
      const sent = await requestOf((url) => curly.create(body(other, 'DEFAULT')).post(url, body(own, 'OWN')))
      expect(String(sent.body).match(/DEFAULT|OWN/g)).toEqual(['OWN'])
    }
  })

  it.each(keys)('%s is sent beside others that are null', async (own) => {
    const nulls = Object.fromEntries(keys.filter((key) => key !== own).map((key) => [key, null]))
    const sent = await requestOf((url) => curly.post(url, { ...body(own), ...nulls }))
    expect(String(sent.body)).toContain(own)
  })

  it.each(keys)('%s with HEAD is an error, unless it is a default', async (key) => {
    expect((await refusalOf((url) => curly.head(url, body(key)))).message).toMatch(RegExp(`HEAD.*${key}`))
    expect((await refusalOf((url) => curly(url, { nobody: true, ...body(key) }))).message).toContain('nobody')
    expect((await requestOf((url) => curly.create(body(key)).head(url))).method).toBe('HEAD')
    expect((await requestOf((url) => curly.create(body(key))(url, { httpGet: true }))).method).toBe('GET')
  })

  it.each([
    ['postFields', { upload: true }],
    ['postFields', { httpGet: true }],
    ['postFields', { post: false }],
    ['mimePost', { upload: false }],
    ['httpPost', { upload: true }],
  ])('%s that %o would cancel is an error', async (key, options) => {
    const { message } = await refusalOf((url) => curly.put(url, { ...body(key), ...options }))
    expect(message).toMatch(RegExp(`${key}.*${Object.keys(options)}`))
  })

  it.each(['readFunction', 'READDATA'])('%s needs upload for a PUT', async (key) => {
    expect((await refusalOf((url) => curly.put(url, body(key)))).message).toContain('upload')
    expect(String((await requestOf((url) => curly.put(url, { ...body(key), upload: true }))).body)).toBe(key)
    expect((await requestOf((url) => curly.create(body(key)).delete(url))).method).toBe('DELETE')
  })

  it('outrank a default of nobody', async () => {
    const sent = await requestOf((url) => curly.create({ nobody: true }).post(url, { postFields: 'a' }))
    expect([sent.method, String(sent.body)]).toEqual(['POST', 'a'])
  })
})

describe('a default', () => {
  it('is not hidden by undefined', async () => {
    const server = await httpServer()
    const client = curly.create({ curlyBaseUrl: server.url, referer: 'r' })
    await client('/', { curlyBaseUrl: undefined, referer: undefined })
    expect(server.requests[0].headers.referer).toBe('r')
  })

  it('yields to the request, in whatever spelling and order', async () => {
    const server = await httpServer((_req, res) => setTimeout(() => res.end(), 50))
    const client = curly.create({ timeout: 1, TIMEOUT: 1, timeoutMs: 1, COOKIELIST: 'Set-Cookie: old=1' })
    await client(server.url, { timeout: 60, cookieList: 'Set-Cookie: new=1' })
    expect(server.requests[0].headers.cookie).toBe('new=1')
  })

  it('is read at each request', async () => {
    const defaults = { referer: 'old' }
    const client = curly.create(defaults)
    defaults.referer = 'new'
    expect((await requestOf(client)).headers.referer).toBe('new')
  })
})
