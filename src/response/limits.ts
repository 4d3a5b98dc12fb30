import { constants } from 'node:buffer'
import { ownError, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'

/** `Output::kLargestBody` in native/easy/output.h. */
const LARGEST_BODY = 2 ** 31 - 1

const REMEDY = 'Stream it, with curlyStreamResponse or CurlFeature.StreamResponse'

/** Throws if a body of `size` bytes cannot be held in a Buffer or, `asText`, in a string. */
export function checkBodySize(size: number, asText: boolean): void {
  const limit = asText ? constants.MAX_STRING_LENGTH : LARGEST_BODY
  if (size <= limit) return
  const message = `The response is over ${limit} bytes, too large for a ${asText ? 'string' : 'Buffer'}. ${REMEDY}`
  throw ownError(message, CurlCode.CURLE_FILESIZE_EXCEEDED)
}

export function checkHighWaterMark(value: unknown): number | undefined {
  if (value === null || value === undefined) return undefined
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw wrongType('A high-water mark', 'a whole number of bytes', value)
}
