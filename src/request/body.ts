import type { FormDescription } from '../mime/description'
import { isPackageFormData } from '../mime/form-data-package'
import { CurlMime, descriptionOf, isFormData } from '../mime/mime'
import { isBlob } from '../streams/blob'
import type { FileRange } from '../streams/file'
import { checkUploadSource, type UploadSource } from '../streams/stream-source'

/** What a request sends. Bytes are the request's own, and nobody changes them. */
export type Body =
  | { readonly kind: 'bytes'; readonly data: string | Uint8Array }
  | { readonly kind: 'file'; readonly range: FileRange; readonly type?: string | undefined }
  | { readonly kind: 'blob'; readonly blob: Blob }
  /** A size of -1 is unknown. `discard` lets go of a stream that will never be sent, and `onRead` hears how much it has given. */
  | {
      readonly kind: 'stream'
      readonly source: UploadSource
      readonly size: number
      discard?(): void
      onRead?(count: number): void
    }
  /** `checkFiles` throws if a file of the form has changed since the request was made. */
  | { readonly kind: 'form'; readonly form: FormDescription; checkFiles?(): void }

/** For a Blob, a stream, or a function that opens one. */
export function streamedBody(given: unknown): Body {
  return isBlob(given)
    ? { kind: 'blob', blob: given }
    : { kind: 'stream', source: checkUploadSource(given), size: -1 }
}

/** For a `CurlMime` or a `FormData` of either kind. Nothing for any other value. */
export function formOf(given: unknown): Body | undefined {
  const form = descriptionOf(isFormData(given) || isPackageFormData(given) ? CurlMime.from(given) : given)
  return form && { kind: 'form', form }
}

/** By its tag, which also knows the classes of polyfills and of other realms. */
export function isSearchParams(value: unknown): value is URLSearchParams {
  return Object.prototype.toString.call(value) === '[object URLSearchParams]'
}

/** It is -1 if only sending the body will tell. */
export function sizeOf(body: Body): number {
  if (body.kind === 'bytes') return Buffer.byteLength(body.data)
  if (body.kind === 'blob') return body.blob.size
  return body.kind === 'file' ? body.range.size : body.kind === 'stream' ? body.size : -1
}

/** The media type that the body itself implies, if any. That of a form is settled with its boundary. */
export function typeOf(body: Body): string | undefined {
  return body.kind === 'blob' ? body.blob.type || undefined : body.kind === 'file' ? body.type : undefined
}

/** Whether it can be sent a second time. A form finds that out part by part, and fails if it cannot. */
export function canReopen(body: Body | undefined): boolean {
  if (body?.kind === 'file') return body.range.size >= 0
  return body?.kind !== 'stream' || typeof body.source === 'function'
}

/** The bytes from `start` up to `end`. Nothing for a stream or a form, which can only be opened at their start. */
export function sliceOf(body: Body, start: number, end = sizeOf(body)): Body | undefined {
  if (body.kind === 'blob') return { kind: 'blob', blob: body.blob.slice(start, end, body.blob.type) }
  if (body.kind === 'bytes') {
    const bytes = typeof body.data === 'string' ? Buffer.from(body.data) : body.data
    return { kind: 'bytes', data: bytes.subarray(start, end) }
  }
  if (body.kind !== 'file' || body.range.size < 0) return undefined
  const { range } = body
  const size = Math.min(end, range.size) - start
  return {
    ...body,
    range: { ...range, start: range.start + start, size, mayGrow: range.mayGrow || end < range.size },
  }
}
