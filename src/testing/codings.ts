// Node's fetch always undoes a content coding and a stub never does, whatever the request's caller expects.
import { pipeline, type Transform } from 'node:stream'
import * as zlib from 'node:zlib'
import { transferError } from '../errors'
import { type Chunks, codingsOf, decode } from '../fetch/decoding'
import { CurlCode } from '../generated/enums'
import type { ResponseHead } from '../response/headers'
import { ignore } from '../streams/chunk-reader'

const MAGIC: Record<string, string> = { gzip: '1f8b', 'x-gzip': '1f8b', zstd: '28b52ffd' }

/** The body as libcurl would hand it over. With `isLive`, a coding holds no bytes back. */
export async function* recode(
  chunks: Chunks,
  response: Response,
  head: ResponseHead,
  { decodes, isLive }: { decodes: boolean; isLive: boolean },
): Chunks {
  const codings = codingsOf(head)
  if (!codings) {
    if (decodes && !/^(?:identity|none|)$/i.test(head.get('content-encoding') ?? ''))
      throw transferError(CurlCode.CURLE_BAD_CONTENT_ENCODING, 'Unrecognized content encoding type')
    return yield* chunks
  }
  const first = await chunks.next()
  if (first.done) return
  const whole = startingWith(first.value, chunks)
  const magic = MAGIC[codings[0] as string]
  const start = Buffer.from(first.value.subarray(0, 4)).toString('hex')
  // The other codings have no mark, but a response with no URL has come through no fetch.
  const isEncoded = magic ? start.startsWith(magic) : response.url === ''
  if (isEncoded !== decodes) yield* whole
  else if (decodes) yield* decode(whole, codings, head)
  else yield* codings.reduceRight((plain, coding) => encode(plain, coding, isLive), whole)
}

async function* startingWith(first: Uint8Array, rest: Chunks): Chunks {
  yield first
  yield* rest
}

async function* encode(chunks: Chunks, coding: string, isLive: boolean): Chunks {
  const encoder = createEncoder(coding, isLive)
  pipeline(chunks, encoder, ignore)
  yield* encoder
}

function createEncoder(coding: string, isLive: boolean): Transform {
  const { BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY, Z_SYNC_FLUSH } = zlib.constants
  // zstd has the same number for a flush as Brotli.
  const flush = !isLive ? 0 : coding === 'br' || coding === 'zstd' ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH
  if (coding === 'br') return zlib.createBrotliCompress({ flush, params: { [BROTLI_PARAM_QUALITY]: 1 } })
  if (coding === 'zstd') return Reflect.get(zlib, 'createZstdCompress')({ flush })
  return coding === 'deflate' ? zlib.createDeflate({ flush }) : zlib.createGzip({ flush })
}
