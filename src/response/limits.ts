import { constants } from 'node:buffer'
import { ownError } from '../errors'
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
