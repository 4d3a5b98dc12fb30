import type { CurlyOptions } from '../curly/types'
import type { UploadSource } from '../streams/stream-source'

/** The options of `curly` that choose a method, a body or the form of a response, all of which tus settles. */
// biome-ignore format: a plain list
export const SETTLED_BY_TUS = [
  'body', 'curlyLowerCaseHeaders', 'curlyMimePost', 'curlyOutputFile', 'curlyResponseBodyParser',
  'curlyResponseBodyParsers', 'curlyStreamResponse', 'curlyStreamResponseHighWaterMark', 'curlyStreamUpload', 'file',
  'json', 'onDownloadProgress', 'responseType',
] as const

/** A file as the option `file` takes it, a Blob, bytes, a stream, or a function that opens one. */
export type ResumableSource =
  NonNullable<CurlyOptions['file']> | Blob | ArrayBufferView | ArrayBuffer | UploadSource

/** The options of `curly`, and these. `retry` is 5 unless it is given, and `onUploadProgress` counts the whole upload. */
export interface ResumableOptions extends Omit<CurlyOptions, (typeof SETTLED_BY_TUS)[number]> {
  /**
   * The most bytes in one request.
   * @defaultValue 8 MiB for a stream, and no limit for any other source
   * @example
   * uploadResumable(endpoint, 'video.mp4', { chunkSize: 50 * 2 ** 20 })
   */
  chunkSize?: number | null
  /**
   * Sent as `Upload-Metadata` when the upload is created. An entry that is `undefined` is left out.
   * @defaultValue none
   * @example
   * uploadResumable(endpoint, 'video.mp4', { metadata: { filename: 'video.mp4' } })
   */
  metadata?: Record<string, string | number | boolean | Uint8Array | undefined> | null
  /**
   * Gets the URL of the upload once it has been created. No byte is sent until a promise that it returns is fulfilled.
   * @defaultValue none
   * @example
   * uploadResumable(endpoint, 'video.mp4', { onUploadUrl: (url) => writeFile('video.url', url) })
   */
  onUploadUrl?: ((url: string) => unknown) | null
  /**
   * The length of a stream.
   * @defaultValue the length is declared when the stream ends
   * @example
   * uploadResumable(endpoint, request, { size: Number(request.headers['content-length']) })
   */
  size?: number | null
  /**
   * Goes on with this upload from the server's offset. The source must still give all its bytes, from the first.
   * @defaultValue a new upload is created
   * @example
   * uploadResumable(endpoint, 'video.mp4', { uploadUrl: await readFile('video.url', 'utf8') })
   */
  uploadUrl?: string | URL | null
}

export interface ResumableResult {
  /** The URL of the upload. */
  url: string
  /** Its length in bytes, all of which the server has. */
  size: number
}
