import type { Readable } from 'node:stream'
import type { ProgressCallback } from '../api/callback-types'
import type { CurlAgent } from '../api/curl-agent'
import type { CurlOptionValueType, Easy } from '../api/easy'
import type { HstsRead, HstsWrite } from '../hsts/entry'
import type { HstsStore } from '../hsts/store'
import type { MimePost } from '../mime/declarative'
import type { PackageFormData } from '../mime/form-data-package'
import type { CurlMime } from '../mime/mime'
import type { FileSource } from '../request/file-body'
import type { ProgressHooks } from '../request/progress'
import type { HeaderInfo } from '../response/headers'
import type { RetryOptions } from '../steps/retry-policy'
import type { UploadSource } from '../streams/stream-source'
import type { Bytes } from '../support/bytes'
import type { TransferInfo } from '../support/transfer-info'
import type { NamedValues } from './named-values'

// biome-ignore format: a plain list
export const HTTP_METHODS = [
  'acl', 'bind', 'checkout', 'connect', 'copy', 'delete', 'get', 'head', 'link', 'lock', 'm-search', 'merge',
  'mkactivity', 'mkcalendar', 'mkcol', 'move', 'notify', 'options', 'patch', 'post', 'propfind', 'proppatch',
  'purge', 'put', 'rebind', 'report', 'search', 'source', 'subscribe', 'trace', 'unbind', 'unlink', 'unlock',
  'unsubscribe',
] as const

// biome-ignore lint/suspicious/noExplicitAny: a parsed body, which node-libcurl's types let programs use without a cast
type Parsed = any

export interface CurlyResult<ResultData = Parsed> {
  /** The body as its parser gave it, or as `responseType` asks. */
  data: ResultData
  /** One object for each response, redirects included. */
  headers: HeaderInfo[]
  statusCode: number
  /** The final URL, after redirects and HSTS. Every result of `curly` has it, but it is not enumerable. */
  url?: string
  /** Timings and the connection. Every result of `curly` has it, but it is not enumerable. */
  info?: TransferInfo
}

/** Turns a body into `data`. It may return a promise. An error that it throws is given `statusCode`. */
export type CurlyResponseBodyParser = (data: Buffer, headers: HeaderInfo[]) => Parsed

/** Parsers by media type: `'application/json'`, `'text/*'`, or `'*'` for the rest. */
export type CurlyResponseBodyParsersProperty = { [mediaType: string]: CurlyResponseBodyParser }

interface SavedFile {
  path: string
  size: number
}

/** Any of libcurl's options, by its own name or in camelCase, and these. */
export interface CurlyOptions extends CurlOptionValueType, ProgressHooks {
  /**
   * A relative URL is joined to this with one slash. An absolute URL of another origin is an error, unless the
   * request sets this to `null`.
   * @defaultValue none
   * @example
   * curly.create({ baseUrl: 'https://example.com/v1' }).get('users/7')
   */
  baseUrl?: string | URL | null | undefined
  /**
   * An object, a `Headers` or pairs, merged by name over the defaults and `httpHeader`. `null` removes a header, an
   * empty string sends it empty, and an array repeats it.
   * @defaultValue none
   * @example
   * curly.get(url, { headers: { authorization: `Bearer ${token}`, 'user-agent': null } })
   */
  headers?: NamedValues | null | undefined
  /**
   * An object or `URLSearchParams`, merged by name over the defaults and the URL's own query. An array repeats a name,
   * `null` removes it, and `undefined` is left out.
   * @defaultValue none
   * @example
   * curly.get(url, { query: { tag: ['red', 'blue'], page: 2 } })
   */
  query?: NamedValues | null | undefined
  /**
   * Sent as JSON, with `Content-Type` and `Accept` unless they are given. `null` is no body.
   * @defaultValue none
   * @example
   * curly.post(url, { json: { name: 'Zoë' } })
   */
  json?: unknown
  /**
   * The body of the request. Its type and size are inferred as `CurlMime#append` infers them.
   * @defaultValue none
   * @example
   * curly.post(url, { body: new URLSearchParams({ user: 'ann' }) })
   */
  body?:
    | string
    | Bytes
    | Blob
    | URLSearchParams
    | FormData
    | PackageFormData
    | CurlMime
    | UploadSource
    | null
    | undefined
  /**
   * A file to send as the whole body, with its length and its type by extension. `end` is the last byte to send.
   * @defaultValue none
   * @example
   * curly.put(url, { file: { path: 'video.mp4', start: 0, end: 1023 } })
   */
  file?: FileSource | null | undefined
  /**
   * What `data` is, whatever the response's `Content-Type`.
   * @defaultValue by `Content-Type`
   * @example
   * const { data } = await curly.get(url, { responseType: 'text' })
   */
  responseType?: 'json' | 'text' | 'buffer' | 'stream' | null | undefined
  /**
   * The agent that owns the connections.
   * @defaultValue the thread's default agent
   * @example
   * curly.create({ agent: new CurlAgent({ maxSockets: 8 }) })
   */
  agent?: CurlAgent | null | undefined
  /** Put before the URL as it is. */
  curlyBaseUrl?: string
  /** Gives header names in lower case. @defaultValue false */
  curlyLowerCaseHeaders?: boolean
  /**
   * Sends a multipart form.
   * @example
   * curly.post(url, { curlyMimePost: [{ type: 'file', name: 'photo', file: 'beach.jpg' }] })
   */
  curlyMimePost?: MimePost
  /**
   * Writes the body of a 2xx to this file, which appears whole or not at all, and gives `{ path, size }` as `data`.
   * Any other status gives its body as usual.
   * @example
   * const { statusCode } = await curly.get(url, { curlyOutputFile: 'release.tar.gz' })
   */
  curlyOutputFile?: string | URL | null
  /** Gets the progress of the transfer, whatever `NOPROGRESS` is. */
  curlyProgressCallback?: ProgressCallback<Easy> | null
  /** The parser for any media type; `false` gives the Buffer. */
  curlyResponseBodyParser?: CurlyResponseBodyParser | false
  /** Parsers that add to, or replace, `defaultResponseBodyParsers`. */
  curlyResponseBodyParsers?: CurlyResponseBodyParsersProperty
  /** Resolves as soon as the body begins, with a `Readable` as `data`. Later failures are its errors. @defaultValue false */
  curlyStreamResponse?: boolean
  /** The high-water mark of that stream. */
  curlyStreamResponseHighWaterMark?: number
  /** The body of the request: a stream, a function that opens one, or a Blob. */
  curlyStreamUpload?: UploadSource | Blob | null
  /** See {@link Easy.hstsRead}. */
  hstsRead?: HstsRead<Easy> | null
  /** See {@link Easy.hstsWrite}. It runs when the transfer has ended. */
  hstsWrite?: HstsWrite<Easy> | null
  /** See {@link Easy.hstsStore}. */
  hstsStore?: HstsStore | null
  /**
   * Sends a failed request again where that is safe, and resumes a download that was cut. A number is the most
   * further attempts.
   * @defaultValue 0
   * @example
   * await curly.get(url, { retry: 3, curlyOutputFile: 'release.tar.gz' })
   */
  retry?: number | RetryOptions | false | null
  /** Drops the transfer at once when aborted, and rejects with the signal's reason. */
  signal?: AbortSignal | null
}

/** Options of type `any` take the first overload, so it is one that no others fit. */
type Untyped = CurlyOptions & Asks<never>
type Saves = { curlyOutputFile: string | URL }
type Asks<Type> = { responseType: Type }
/** The options with which a request sets aside the type of `data` that its defaults give. */
type Resets =
  | Asks<'json' | null>
  | { curlyOutputFile: null }
  | { curlyStreamResponse: true }
  | { curlyResponseBodyParser: CurlyResponseBodyParser | false }

type Answer<Data> = Promise<CurlyResult<Data>>

/** `Data` is the type of `data` that the defaults give. */
export interface CurlyHttpMethodCall<Data = Parsed> {
  <ResultData = Data>(url: string | URL, options: Untyped): Answer<ResultData>
  <ResultData = SavedFile>(url: string | URL, options: CurlyOptions & Saves): Answer<ResultData>
  <ResultData = string>(url: string | URL, options: CurlyOptions & Asks<'text'>): Answer<ResultData>
  <ResultData = Buffer>(url: string | URL, options: CurlyOptions & Asks<'buffer'>): Answer<ResultData>
  <ResultData = Readable>(url: string | URL, options: CurlyOptions & Asks<'stream'>): Answer<ResultData>
  <ResultData = Parsed>(url: string | URL, options: CurlyOptions & Resets): Answer<ResultData>
  <ResultData = Data>(url: string | URL, options?: CurlyOptions): Answer<ResultData>
}

interface Create {
  (defaultOptions: Untyped): CurlyFunction
  (defaultOptions: CurlyOptions & Saves): CurlyFunction<SavedFile>
  (defaultOptions: CurlyOptions & Asks<'text'>): CurlyFunction<string>
  (defaultOptions: CurlyOptions & Asks<'buffer'>): CurlyFunction<Buffer>
  (defaultOptions: CurlyOptions & Asks<'stream'>): CurlyFunction<Readable>
  (defaultOptions?: CurlyOptions): CurlyFunction
}

/** Call it for a GET, or call the member named after an HTTP method. */
export interface CurlyFunction<Data = Parsed>
  extends CurlyHttpMethodCall<Data>,
    Record<(typeof HTTP_METHODS)[number], CurlyHttpMethodCall<Data>> {
  /** A `curly` whose requests start from these options. A request's `null` removes one, and its body replaces theirs. */
  create: Create
  /** JSON is parsed, `text/*` is a string decoded by its charset, and the rest is a Buffer. */
  defaultResponseBodyParsers: CurlyResponseBodyParsersProperty
  /** How many idle handles this thread keeps for later requests; 0 keeps none. @defaultValue 512 */
  setObjectPoolLimit: (limit: number) => void
}
