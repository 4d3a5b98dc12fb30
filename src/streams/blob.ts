import { ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { viewOf } from '../support/bytes'

/** By its shape or its tag, so that the classes of polyfills and of jsdom count too. */
export function isBlob(value: unknown): value is Blob {
  const blob = value as (Partial<Blob> & { [Symbol.toStringTag]?: unknown }) | null | undefined
  if (typeof blob?.size !== 'number') return false
  const tag = blob[Symbol.toStringTag]
  return typeof blob.stream === 'function' || tag === 'Blob' || tag === 'File'
}

export function streamOfBlob(blob: Blob): ReadableStream | AsyncIterable<Uint8Array> {
  return typeof blob.stream === 'function' ? blob.stream() : asOneChunk(blob)
}

export async function bytesOfBlob(blob: Blob): Promise<Uint8Array> {
  if (typeof blob.arrayBuffer === 'function') return new Uint8Array(await blob.arrayBuffer())
  if (typeof blob.stream !== 'function') return bytesInOldJsdom(blob)
  const chunks: Uint8Array[] = []
  for await (const chunk of blob.stream()) chunks.push(chunk)
  return Buffer.concat(chunks)
}

async function* asOneChunk(blob: Blob): AsyncIterable<Uint8Array> {
  yield await bytesOfBlob(blob)
}

/** There a Blob has no method that reads it, and nothing leads from it to its window's `FileReader`. */
function bytesInOldJsdom(blob: Blob): Uint8Array {
  const key = Object.getOwnPropertySymbols(blob).find(({ description }) => description === 'impl')
  const bytes = key && viewOf(Reflect.get(blob, key)._buffer)
  if (bytes) return bytes
  throw ownError(
    'This Blob has neither stream() nor arrayBuffer(). Give its bytes, or a Blob of node:buffer',
    CurlCode.CURLE_READ_ERROR,
  )
}
