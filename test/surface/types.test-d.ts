import type { Readable } from 'node:stream'
import type * as api from 'curlwire'
import {
  Curl,
  type CurlCode,
  CurlHttpVersion,
  CurlPush,
  CurlSslOpt,
  curly,
  Easy,
  Multi,
  Share,
} from 'curlwire'
import { describe, expectTypeOf, it } from 'vitest'

const [curl, easy, multi] = [new Curl(), new Easy(), new Multi()]

describe('options', () => {
  it('take their own type, or null', () => {
    expectTypeOf(easy.setOpt('URL', 'http://a.test')).toEqualTypeOf<CurlCode>()
    expectTypeOf(curl.setOpt(Curl.option.URL, null)).toEqualTypeOf<Curl>()
    curl.setOpt('FOLLOWLOCATION', true).setOpt('TIMEOUT', 5).setOpt('HTTPHEADER', ['A: 1'])
    curl
      .setOpt('HTTP_VERSION', CurlHttpVersion.V2Tls)
      .setOpt('SSL_OPTIONS', CurlSslOpt.NoRevoke | CurlSslOpt.NativeCa)
    curl
      .setOpt('POSTFIELDS', new Uint8Array(1))
      .setOpt('CAINFO_BLOB', new ArrayBuffer(1))
      .setOpt('SHARE', new Share())
    curl.setOpt('HTTPPOST', [
      { name: 'a', contents: Buffer.alloc(1), type: 'a/b' },
      { name: 'b', file: 'b.txt' },
    ])
  })

  it('reject any other', () => {
    // @ts-expect-error a number for a string
    curl.setOpt('URL', 1)
    // @ts-expect-error a word for a number
    curl.setOpt('TIMEOUT', 'soon')
    // @ts-expect-error a string for a list
    easy.setOpt('HTTPHEADER', 'A: 1')
    // @ts-expect-error not a member of the enum
    easy.setOpt('HTTP_VERSION', 77)
    // @ts-expect-error a callback with no result
    easy.setOpt('WRITEFUNCTION', () => {})
    // @ts-expect-error no such option
    easy.setOpt('NOPE', 1)
    // @ts-expect-error a refused option
    easy.setOpt('WRITEDATA', 1)
    // @ts-expect-error a word for a number
    multi.setOpt('MAXCONNECTS', 'many')
  })

  it('type their callbacks', () => {
    curl.setOpt('WRITEFUNCTION', function (data, size, nmemb) {
      expectTypeOf(this).toEqualTypeOf<Easy>()
      expectTypeOf(data).toEqualTypeOf<Buffer>()
      return size * nmemb
    })
    easy.setOpt('CHUNK_BGN_FUNCTION', (file) => {
      expectTypeOf(file).toEqualTypeOf<api.FileInfo>()
      return 0
    })
    multi.setOpt('PUSHFUNCTION', (_parent, _pushed, headers) => {
      expectTypeOf(headers).toEqualTypeOf<api.Http2PushFrameHeaders>()
      return CurlPush.Deny
    })
  })

  it('can be set in a loop, as programs written for node-libcurl do', () => {
    const set = (name: api.CurlOptionName, value: string | number | boolean | null) =>
      curl.setOpt(name, value)
    const setList = (name: api.StringListOptions) => curl.setOpt(name, ['a'])
    const setBlob = (name: api.BlobOptions) => curl.setOpt(name, 'a')
    const setData = (name: api.DataCallbackOptions) => curl.setOpt(name, (data) => data.length)
    const setProgress = (name: api.ProgressCallbackOptions) => curl.setOpt(name, () => 0)
    expectTypeOf([set, setList, setBlob, setData, setProgress][0]).returns.toEqualTypeOf<Curl>()
  })
})

describe('infos', () => {
  it('have their own type', () => {
    expectTypeOf(curl.getInfo('RESPONSE_CODE')).toEqualTypeOf<number>()
    expectTypeOf(curl.getInfo(Curl.info.EFFECTIVE_URL)).toEqualTypeOf<string>()
    expectTypeOf(curl.getInfo('COOKIELIST')).toEqualTypeOf<string[]>()
    expectTypeOf(easy.getInfo('CERTINFO')).toEqualTypeOf<api.GetInfoReturn<string[]>>()
    expectTypeOf(easy.getInfo('TOTAL_TIME')).toExtend<api.GetInfoReturn>()
    // @ts-expect-error no such info
    curl.getInfo('NOPE')
  })
})

describe('events', () => {
  it('type their listeners', () => {
    curl.on('end', function (status, data, headers, instance) {
      expectTypeOf(this).toEqualTypeOf<Curl>()
      expectTypeOf(status).toEqualTypeOf<number>()
      expectTypeOf(data).toEqualTypeOf<string | Buffer>()
      expectTypeOf(headers).toEqualTypeOf<Buffer | api.HeaderInfo[]>()
      expectTypeOf(instance).toEqualTypeOf<Curl>()
    })
    curl.on('error', (_error, code) => expectTypeOf(code).toEqualTypeOf<CurlCode>())
    curl.on('stream', (stream) => expectTypeOf(stream).toEqualTypeOf<Readable>())
    curl.on('error', curl.close.bind(curl)).on('an event of my own', () => {})
  })
})

describe('curly', () => {
  it('takes options in either spelling, and types its result', async () => {
    const result = await curly.post<{ id: number }>('/', {
      postFields: 'a',
      SSL_VERIFYPEER: false,
      curlyBaseUrl: '',
    })
    expectTypeOf(result).toEqualTypeOf<api.CurlyResult<{ id: number }>>()
    expectTypeOf(result.headers[0]['Content-Type']).toEqualTypeOf<string>()
    expectTypeOf(result.headers[0]['Set-Cookie']).toEqualTypeOf<string[] | undefined>()
    expectTypeOf((await curly('/')).data).toBeAny()
    expectTypeOf(curly.create()).toEqualTypeOf<api.CurlyFunction>()
    expectTypeOf(curly['m-search']).toEqualTypeOf<api.CurlyHttpMethodCall>()
    // @ts-expect-error a string for a list
    await curly('/', { httpHeader: 'A: 1' })
    // @ts-expect-error no such option
    await curly('/', { nope: 1 })
  })
})

it("exports node-libcurl's other type names", () => {
  expectTypeOf(Curl.option).toExtend<api.CurlOption>()
  expectTypeOf(Curl.info).toExtend<api.CurlInfo>()
  expectTypeOf(Curl.getVersionInfo()).toExtend<api.CurlVersionInfoNativeBindingObject>()
  expectTypeOf(easy.wsMeta()).toEqualTypeOf<api.CurlWsFrame | null>()
  expectTypeOf(curly.defaultResponseBodyParsers).toEqualTypeOf<api.CurlyResponseBodyParsersProperty>()
  expectTypeOf(multi.strError).returns.toBeString()
  expectTypeOf(new Share().strError).returns.toBeString()
  expectTypeOf(easy.reset()).toEqualTypeOf<typeof CurlCode.CURLE_OK | CurlCode>()
  expectTypeOf<api.CurlyOptions>().toExtend<api.CurlOptionValueType>()
  expectTypeOf<(data: Buffer) => string>().toExtend<api.CurlyResponseBodyParser>()
  expectTypeOf<'TOTAL_TIME'>().toExtend<api.CurlInfoName>()
  expectTypeOf<api.MultiOption['MAXCONNECTS']>().toExtend<api.MultiOptionName>()
  expectTypeOf<{ name: string; contents: string }>().toExtend<api.HttpPostField>()
  expectTypeOf<{ read: () => null }>().toExtend<api.MimeDataCallbacks>()
  expectTypeOf<{ host: string }>().toExtend<api.CurlHstsCacheEntry>()
  expectTypeOf<api.CurlHstsCacheCount['index']>().toBeNumber()
  expectTypeOf<api.CurlGlobalInit>().toExtend<number>()
})

it('lets a program build results and headers without url and rawHeaders', () => {
  const headers: api.HeaderInfo = { 'Content-Type': 'text/plain' }
  const result: api.CurlyResult<string> = { statusCode: 200, data: '', headers: [headers] }
  const get: api.CurlyHttpMethodCall = async () => ({ statusCode: 200, data: JSON.parse(''), headers: [] })
  expectTypeOf(get).toEqualTypeOf(curly.get)
  expectTypeOf(headers).toExtend<Record<string, string>>()
  expectTypeOf(result.url).toEqualTypeOf<string | undefined>()
  expectTypeOf(headers.rawHeaders).toEqualTypeOf<[name: string, value: string][] | undefined>()
})
