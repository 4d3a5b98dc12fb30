// libcurl's decoding differs from Node's for unknown codings, joined members and missing checksums, and it inflates
// all that it has read even while the reader is behind. So bodies are decoded here.
import { pipeline, type Transform } from 'node:stream'
import { binding, type NativeZstdDecoder } from '../binding/addon'
import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import type { ResponseHead } from '../response/headers'
import { ignore } from '../streams/chunk-reader'
import { setImmediate } from '../support/timers'
import { networkError } from './failures'

export type Chunks = AsyncIterableIterator<Uint8Array>

type Zlib = typeof import('node:zlib') & { createZstdDecompress?: (options: object) => Transform }

const MOST_CODINGS = 5
const BLOCK_SIZE = 64 * 1024
const ZSTD_BLOCKS_PER_TURN = 32
const ZLIB_CODINGS = ['br', 'deflate', 'gzip', 'x-gzip']

const zlib = (): Zlib => require('node:zlib')

/** The codings to undo, in that order. As in Node, a body with one that is unknown is left as it is. */
export function codingsOf(head: ResponseHead): string[] | undefined {
  const header = head.get('content-encoding')
  if (!header) return undefined
  const codings = header.split(',').map((coding) => coding.trim().toLowerCase())
  if (codings.length > MOST_CODINGS) {
    throw networkError(
      `too many content-encodings in response: ${codings.length}, maximum allowed is ${MOST_CODINGS}`,
      CurlCode.CURLE_BAD_CONTENT_ENCODING,
    )
  }
  return codings.every(isKnown) ? codings.reverse() : undefined
}

function isKnown(coding: string): boolean {
  if (coding === 'zstd') return Boolean(binding.ZstdDecoder ?? zlib().createZstdDecompress)
  return ZLIB_CODINGS.includes(coding)
}

/**
 * Like browsers, Node forgives gzip, deflate and br data that lacks its end. So does this where HTTP shows that the body
 * is whole, but where only the close of the connection ends it, nothing else would show a cut. zstd must always end.
 */
export function decode(body: Chunks | string | Uint8Array, codings: string[], head: ResponseHead): Chunks {
  const mustEnd = head.endsAtClose
  return codings.reduce(
    (chunks, coding) =>
      coding === 'zstd' && binding.ZstdDecoder
        ? throughZstd(chunks, binding.ZstdDecoder)
        : throughZlib(chunks, coding, mustEnd),
    typeof body === 'string' || body instanceof Uint8Array ? oneChunk(body) : body,
  )
}

async function* oneChunk(body: string | Uint8Array): Chunks {
  if (body.length > 0) yield typeof body === 'string' ? Buffer.from(body) : body
}

async function* throughZlib(chunks: Chunks, coding: string, mustEnd: boolean): Chunks {
  const first = await chunks.next()
  if (first.done) return
  const decoder = createDecoder(coding, first.value[0] as number, mustEnd)
  decoder.write(first.value)
  pipeline(chunks, decoder, ignore)
  yield* decoder
}

function createDecoder(coding: string, firstByte: number, mustEnd: boolean): Transform {
  const create = zlib()
  const { constants } = create
  if (coding === 'zstd') return create.createZstdDecompress?.({ chunkSize: BLOCK_SIZE }) as Transform
  const flush = coding === 'br' ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH
  const options = mustEnd ? { flush } : { flush, finishFlush: flush }
  if (coding === 'br') return create.createBrotliDecompress(options)
  if (coding !== 'deflate') return create.createGunzip(options)
  // Some servers leave out zlib's header, whose low bits name the method.
  return (firstByte & 0x0f) === 8 ? create.createInflate(options) : create.createInflateRaw(options)
}

async function* throughZstd(chunks: Chunks, Decoder: new () => NativeZstdDecoder): Chunks {
  const decoder = new Decoder()
  const block = new Uint8Array(BLOCK_SIZE)
  let isInFrame = false
  let blocks = 0
  try {
    for await (let rest of chunks) {
      for (let mayHaveMore = true; mayHaveMore; ) {
        const { bytesRead, bytesWritten, endsFrame } = decoder.decode(rest, block)
        rest = rest.subarray(bytesRead)
        isInFrame = !endsFrame
        mayHaveMore = rest.length > 0 || (isInFrame && bytesWritten === BLOCK_SIZE)
        if (bytesWritten > 0) yield block.slice(0, bytesWritten)
        // A few bytes can stand for gigabytes, and the event loop must go on meanwhile.
        if (++blocks % ZSTD_BLOCKS_PER_TURN === 0) await new Promise((resolve) => setImmediate(resolve))
      }
    }
  } finally {
    decoder.close()
  }
  if (isInFrame)
    throw new CurlEasyError('The body ended in the middle of its zstd data', CurlCode.CURLE_PARTIAL_FILE)
}
