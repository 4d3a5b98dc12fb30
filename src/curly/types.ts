import type { ProgressCallback } from '../api/callback-types'
import type { CurlOptionValueType, Easy } from '../api/easy'
import type { HstsRead, HstsWrite } from '../hsts/entry'
import type { HstsStore } from '../hsts/store'
import type { MimePost } from '../mime/declarative'
import type { HeaderInfo } from '../response/headers'
import type { UploadSource } from '../streams/stream-source'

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
  /** The body as its parser gave it, or a `Readable` with `curlyStreamResponse`. */
  data: ResultData
  /** One object for each response, redirects included. */
  headers: HeaderInfo[]
  statusCode: number
  /** The final URL, after redirects and HSTS. Every result of `curly` has it, but it is not enumerable. */
  url?: string
}

/** Turns a body into `data`. It may return a promise. An error that it throws is given `statusCode`. */
export type CurlyResponseBodyParser = (data: Buffer, headers: HeaderInfo[]) => Parsed

/** Parsers by media type: `'application/json'`, `'text/*'`, or `'*'` for the rest. */
export type CurlyResponseBodyParsersProperty = { [mediaType: string]: CurlyResponseBodyParser }

/** Any of libcurl's options, by its own name or in camelCase, and these. */
export interface CurlyOptions extends CurlOptionValueType {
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
  /** Drops the transfer at once when aborted, and rejects with the signal's reason. */
  signal?: AbortSignal | null
}

export type CurlyHttpMethodCall = <ResultData = Parsed>(
  url: string | URL,
  options?: CurlyOptions,
) => Promise<CurlyResult<ResultData>>

/** Call it for a GET, or call the member named after an HTTP method. */
export interface CurlyFunction
  extends CurlyHttpMethodCall,
    Record<(typeof HTTP_METHODS)[number], CurlyHttpMethodCall> {
  /** A `curly` whose requests start from these options. A request's `null` removes one, and its body replaces theirs. */
  create: (defaultOptions?: CurlyOptions) => CurlyFunction
  /** JSON is parsed, `text/*` is a string decoded by its charset, and the rest is a Buffer. */
  defaultResponseBodyParsers: CurlyResponseBodyParsersProperty
  /** How many idle handles this thread keeps for later requests; 0 keeps none. @defaultValue 512 */
  setObjectPoolLimit: (limit: number) => void
}
