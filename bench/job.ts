export type ClientName =
  | 'curlwire'
  | 'tus-js-client'
  | 'node-libcurl'
  | 'undici'
  | 'node:http'
  | 'fetch'
  | 'form-data'
  | 'impit'
  | 'C'

export type UploadKind = 'form' | 'file' | 'stream' | 'base64' | 'slow'
export type DownloadKind = 'download' | 'stalled' | 'buffered' | 'saved' | 'resumed'

/** What one client process does, over and over. */
export interface Job {
  client: ClientName
  kind: 'get' | 'require' | 'tus' | DownloadKind | UploadKind
  url: string
  concurrency: number
  /** Where the first upload goes, to be parsed and compared with what should have been sent. */
  inspectorUrl: string
  /** The file to upload, which has `bytes` bytes, or else 256 MiB. */
  largeFile: string
  bytes?: number
  /** The package to load, for the clients that live outside bench/node_modules and for `require`. */
  modulePath: string
  /** The client's `fetch` is used, and not its own API. */
  usesFetch?: boolean
  http2?: boolean
  /** How a row of form-rows.ts makes its form. With `encode` the body is read and not sent. */
  form?: 'setters' | 'append' | 'encode'
  /** The option that gives the body in a row of everyday-rows.ts, which is then no form. */
  body?: 'file' | 'json' | 'postFields' | undefined
  /** The size of the `HstsStore`; 0 for the same request with no store. */
  hstsEntries?: number
  hstsListsHost?: boolean
  retry?: number | undefined
  watchLoop?: boolean
  /** A tus upload of four copies of the large file, cut sixteen times: from where, or with a kill halfway. */
  cut?: 'file' | 'stream' | 'killed'
  /** Before each sample every lane makes one request, which opens again what closed while others ran. */
  leadsIn?: boolean
  /** The peer changes the work to suit itself: undici pipelines, form-data reads larger blocks. */
  tuned?: boolean
}

/** What a client reports, as one line of JSON, for each stretch of work. */
export interface Sample {
  requests: number
  seconds: number
  cpuSeconds: number
  peakBytes: number
  /** The bytes that the server sent for each byte of the last download. */
  wireRatio?: number | undefined
  loopDelayP99Ms?: number
  loopDelayMaxMs?: number
}

export interface Reply {
  statusCode: number
  data: string | Uint8Array | AsyncIterable<Uint8Array> | { path: string }
}

export type Send = (url: string) => Promise<Reply>
