import { binding } from '../binding/addon'
import { ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import type { MimeEncoder } from './description'

/** `Encoding` in native/mime/encoder.h. */
const ENCODINGS: Record<MimeEncoder, number> = {
  binary: 0,
  '8bit': 0,
  '7bit': 1,
  base64: 2,
  'quoted-printable': 3,
}
const BASE64_LINE = 76

/** How content is written into a body. */
export interface Coding {
  encoder: MimeEncoder | null
  /** Those whose delimiter it must not hold. */
  boundaries: readonly string[]
  label: string
}

export const encodingOf = (encoder: MimeEncoder | null): number => (encoder ? ENCODINGS[encoder] : 0)

/** Encodes and checks one chunk after another. `null` ends the content, and gives what was held back. */
export function createEncoder({
  encoder,
  boundaries,
  label,
}: Coding): (chunk: Uint8Array | null) => Uint8Array {
  const native = new binding.PartEncoder(encodingOf(encoder), label, boundaries)
  return (chunk) => {
    const result = native.encode(chunk)
    if (typeof result === 'string') throw ownError(result, CurlCode.CURLE_READ_ERROR)
    return result
  }
}

export function encodeData(data: string | Uint8Array, coding: Coding): Uint8Array {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data
  if (!coding.encoder && coding.boundaries.length === 0) return bytes
  const encode = createEncoder(coding)
  const [most, rest] = [encode(bytes), encode(null)]
  return rest.length > 0 ? Buffer.concat([most, rest]) : most
}

/** `Infinity` if `size` is -1, or if the result depends on the bytes. */
export function encodedSize(encoder: MimeEncoder | null, size: number): number {
  if (size === 0) return 0
  if (size < 0 || encoder === 'quoted-printable') return Infinity
  if (encoder !== 'base64') return size
  const characters = 4 * Math.ceil(size / 3)
  return characters + 2 * Math.floor((characters - 1) / BASE64_LINE)
}

export function encodedSizeOfData(encoder: MimeEncoder | null, data: string | Uint8Array): number {
  if (encoder !== 'quoted-printable') return encodedSize(encoder, Buffer.byteLength(data))
  return encodeData(data, { encoder, boundaries: [], label: '' }).length
}
