import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import {
  type CurlOptionValueType,
  type CurlyFunction,
  type CurlyHttpMethodCall,
  type CurlyOptions,
  type CurlyResult,
  createFetch,
  curly,
  type Fetch,
  type FetchCurlOptions,
  type FetchInit,
} from 'curlwire'
import { expectTypeOf, it } from 'vitest'

type Saved = { path: string; size: number }

it('data follows responseType and curlyOutputFile', async () => {
  expectTypeOf((await curly('/', { responseType: 'text' })).data).toEqualTypeOf<string>()
  expectTypeOf((await curly.get('/', { responseType: 'buffer' })).data).toEqualTypeOf<Buffer>()
  const { data } = await curly.put('/', { responseType: 'stream', onUploadProgress: ({ loaded }) => loaded })
  expectTypeOf(data).toEqualTypeOf<Readable>()
  expectTypeOf((await curly.get('/', { responseType: 'json' })).data).toBeAny()
  expectTypeOf((await curly.get<number>('/', { responseType: 'json' })).data).toEqualTypeOf<number>()
  expectTypeOf((await curly.get('/', { curlyOutputFile: 'a' })).data).toEqualTypeOf<Saved>()
})

it('and so it does through create()', async () => {
  const api = curly.create({ responseType: 'text' })
  expectTypeOf((await api('/')).data).toEqualTypeOf<string>()
  expectTypeOf((await api.post('/', { json: 1 })).data).toEqualTypeOf<string>()
  expectTypeOf((await api.get('/', { responseType: 'buffer' })).data).toEqualTypeOf<Buffer>()
  expectTypeOf((await api.get('/', { responseType: null })).data).toBeAny()
  expectTypeOf((await curly.create({ curlyOutputFile: 'a' }).get('/')).data).toEqualTypeOf<Saved>()
})

it('programs that were written without these options still compile', async () => {
  const options: CurlyOptions = {}
  expectTypeOf((await curly.get('/', options)).data).toBeAny()
  expectTypeOf((await curly.get('/', JSON.parse(''))).data).toBeAny()
  expectTypeOf((await curly.create(JSON.parse('')).get('/')).data).toBeAny()
  expectTypeOf((await curly.get<string>('/', { curlyOutputFile: 'a' })).data).toEqualTypeOf<string>()
  expectTypeOf<Awaited<ReturnType<typeof curly.get<number>>>>().toEqualTypeOf<CurlyResult<number>>()
  expectTypeOf<Parameters<typeof curly.get>[1]>().toEqualTypeOf<CurlyOptions | undefined>()
  expectTypeOf(curly.create({ curlyOutputFile: 'a' })).toExtend<CurlyFunction>()
  const wrapped: CurlyHttpMethodCall = (url, given) => curly.get(url, given)
  const mock: CurlyHttpMethodCall = (url) => new Promise((resolve) => resolve(wrapped(url)))
  const generic = async <Data>(): Promise<Data> => (await mock<Data>('/', { timeout: 1 })).data
  expectTypeOf(generic<number>()).toEqualTypeOf<Promise<number>>()
})

it('the options take what they take at run time', () => {
  interface Search {
    page?: number
  }
  curly.get('/', { headers: {} as IncomingHttpHeaders, query: {} as Search, forbidReuse: true })
  curly.get('/', { headers: new Headers(), query: new URLSearchParams(), forbIdReuse: true })
  curly.put('/', { headers: [['a', 'b']], query: { a: [1, 2], b: undefined }, file: { path: 'a', end: 1 } })
  // @ts-expect-error
  curly.get('/', { responseType: 'text', heders: {} })
  // @ts-expect-error
  curly.get('/', { responseType: 'blob' })
  // @ts-expect-error
  curly.get('/', { headers: ['Name: value'] })
  // @ts-expect-error
  curly.post('/', { body: { a: 1 } })
})

it("fetch's options leave out what it refuses", () => {
  expectTypeOf(createFetch({} as CurlOptionValueType)).toEqualTypeOf<Fetch>()
  expectTypeOf<FetchInit['curl']>().toEqualTypeOf<FetchCurlOptions | null | undefined>()
  type Refused =
    'URL' | 'url' | 'httpHeader' | 'POSTFIELDS' | 'followLocation' | 'encoding' | 'ENCODING' | 'json'
  expectTypeOf<Extract<keyof FetchCurlOptions, Refused>>().toBeNever()
  expectTypeOf<'proxy' | 'TIMEOUT' | 'forbidReuse' | 'onUploadProgress'>().toExtend<keyof FetchCurlOptions>()
})
