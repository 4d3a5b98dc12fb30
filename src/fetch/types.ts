import type { ProgressCallback } from '../api/callback-types'
import type { CurlAgent } from '../api/curl-agent'
import type { CurlOptionValueType, Easy } from '../api/easy'
import type { CamelName, CurlOptionName } from '../api/option-types'
import type { HstsRead, HstsWrite } from '../hsts/entry'
import type { HstsStore } from '../hsts/store'
import type { PackageFormData } from '../mime/form-data-package'
import type { CurlMime } from '../mime/mime'
import type { NotInFetch } from '../options/facts'
import type { ProgressHooks } from '../request/progress'
import type { RetryOptions } from '../steps/retry-policy'
import type { UploadStream } from '../streams/stream-source'
import type { TransferInfo } from '../support/transfer-info'

/** With the older names of two of them. */
type Refused = Extract<CurlOptionName, NotInFetch | 'ENCODING' | 'RTSPHEADER'>

type EverySpelling<Name> = Name extends CurlOptionName ? Name | CamelName<Name> : never

/** libcurl's options as `curly` takes them, except those for the URL, method, headers, body and redirects. */
export interface FetchCurlOptions extends Omit<CurlOptionValueType, EverySpelling<Refused>>, ProgressHooks {
  /**
   * The agent that owns the connections.
   * @defaultValue the thread's default agent
   * @example
   * createFetch({ agent: new CurlAgent({ allowAddress: 'public' }) })
   */
  agent?: CurlAgent | null | undefined
  /** Gets the progress of each request, whatever `NOPROGRESS` is. */
  curlyProgressCallback?: ProgressCallback<Easy> | null
  /** See {@link Easy.hstsRead}. */
  hstsRead?: HstsRead<Easy> | null
  /** See {@link Easy.hstsWrite}. It runs once, when the last response has arrived. */
  hstsWrite?: HstsWrite<Easy> | null
  /** See {@link Easy.hstsStore}. */
  hstsStore?: HstsStore | null
  /**
   * Sends a failed request again where that is safe, and resumes a download that was cut. A number is the most
   * further attempts.
   * @defaultValue 0
   * @example
   * await fetch(url, { curl: { retry: 3 } })
   */
  retry?: number | RetryOptions | false | null
}

/** The second argument of `fetch`. */
export interface FetchInit extends Omit<RequestInit, 'body'> {
  /** Any standard body, a `CurlMime`, a Node stream, or a function that opens a stream for each request. */
  body?:
    | RequestInit['body']
    | CurlMime
    | PackageFormData
    | NodeJS.ReadableStream
    | AsyncIterable<Uint8Array | string>
    | (() => UploadStream | Promise<UploadStream>)
  /** Required with a web stream or an async iterable as the body. */
  duplex?: 'half' | undefined
  /**
   * Options for libcurl, over those of `createFetch`. `null` removes one of those.
   * @example
   * fetch(url, { curl: { proxy: 'socks5h://127.0.0.1:1080' } })
   */
  curl?: FetchCurlOptions | null | undefined
}

/** The type of `fetch`, and of what `createFetch` gives. */
export type Fetch = (
  input: string | URL | Request,
  init?: FetchInit,
) => Promise<Response & { info?: TransferInfo }>
