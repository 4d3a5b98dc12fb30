import { Readable } from 'node:stream'
import type { FormDescription } from '../mime/description'
import { watchFiles } from '../mime/file-versions'
import { isPackageFormData } from '../mime/form-data-package'
import { HttpPart } from '../mime/http-part'
import { CurlMime, descriptionOf, isFormData, setDataWithoutCopy } from '../mime/mime'
import { type Body, isSearchParams, streamedBody } from '../request/body'
import { bytesOfBlob, isBlob } from '../streams/blob'
import { chunksOfBlob } from '../streams/blob-chunks'
import { ignore, isAsyncIterable, isReadable, isWebStream } from '../streams/chunk-reader'
import { isUploadSource } from '../streams/stream-source'
import { NO_BYTES, viewOf } from '../support/bytes'
import { isBunOrDeno } from '../support/runtime'
import { reasonOf } from '../support/signals'
import { setImmediate } from '../support/timers'
import { encodeFormData, withCrlf } from './form-encoding'
import { appendHeader, type HeaderList } from './header-list'

/** Up to this many bytes of a request's Blobs are read before it starts, which costs less than streaming them. */
const SMALL_BLOB = 256 * 1024

export type RequestBody = Body | { kind: 'loading'; ready: Promise<Body> }

type Signal = AbortSignal | null | undefined

/** What `Request` is shown in place of a body: it meets the same rules, but costs nothing and implies no type. */
interface StandIn {
  needsDuplex: boolean
  create(): Uint8Array | AsyncIterable<never> | ReadableStream
}

async function* noChunks(): AsyncIterable<never> {}

const SIZED: StandIn = { needsDuplex: false, create: () => NO_BYTES }

export function standInFor(body: unknown): StandIn {
  if (isWebStream(body)) return { needsDuplex: true, create: () => body }
  return isAsyncIterable(body) ? { needsDuplex: !isReadable(body), create: noChunks } : SIZED
}

/** Takes the content as it is now, and adds the type that it implies to `headers`. */
export function extractBody(given: unknown, headers: HeaderList, signal: Signal): RequestBody {
  const hasType = headers.has('content-type')
  const implyType = (type: string): void => {
    if (type && !hasType) appendHeader(headers, 'content-type', type)
  }
  if (typeof given === 'function') return streamedBody(given)
  if (typeof given === 'object' && given !== null) {
    const bytes = viewOf(given)
    if (bytes) return { kind: 'bytes', data: Buffer.from(bytes) }
    const description = descriptionOf(given)
    if (description) return { kind: 'form', form: description, checkFiles: watchFiles(description) }
    if (isPackageFormData(given)) return formBody(CurlMime.from(given))
    if (isFormData(given)) return extractForm(given, hasType, implyType)
    if (isBlob(given)) {
      implyType(given.type)
      return given.size > SMALL_BLOB ? { kind: 'blob', blob: given } : loadData(bytesOfBlob(given))
    }
    if (isSearchParams(given)) {
      implyType('application/x-www-form-urlencoded;charset=UTF-8')
      return { kind: 'bytes', data: given.toString() }
    }
    if (isUploadSource(given)) return extractStream(given as AsyncIterable<unknown>, signal)
    refuseUnreadable(given)
  }
  implyType('text/plain;charset=UTF-8')
  return { kind: 'bytes', data: `${given}` }
}

/** The standard makes text of any other value. For these, that would be '[object Object]' in place of their content. */
function refuseUnreadable(given: object): void {
  const has = (method: string): boolean => typeof Reflect.get(given, method) === 'function'
  const remedy =
    (given instanceof HttpPart && 'an HttpPart. Append it to a CurlMime') ||
    (has('createReadStream') && 'a file handle. Give its createReadStream()') ||
    (has('pipe') && 'a stream with no read(). Pipe it into a PassThrough')
  if (remedy) throw new TypeError(`The body cannot be ${remedy}`)
}

/** Of all bodies, only a stream is refused in this mode. Nothing else tells it from one that has a length. */
const REFUSES_STREAMS = { method: 'POST', mode: 'no-cors', cache: 'default', signal: null } as const

/** Uses up the body of `request`. */
export function bodyOfRequest(request: Request, signal: Signal): RequestBody | undefined {
  if (!request.body) return undefined
  // The standard cancels the stream at once, where a copy would pass that on later.
  if (signal?.aborted && !request.bodyUsed && !request.body.locked) return extractStream(request.body, signal)
  if (isBunOrDeno) return readAhead(request, signal)
  try {
    return { kind: 'loading', ready: readWhole(new Request(request, REFUSES_STREAMS).body as ReadableStream) }
  } catch {
    return extractStream(new Request(request).body as ReadableStream, signal)
  }
}

/**
 * A `Request` hides its length, and what it would read a second time. So its chunks are kept, and a large body is sent
 * from those: joining them, and giving them to libcurl, would each take as much memory again.
 */
async function readWhole(body: ReadableStream<Uint8Array>): Promise<Body> {
  const reader = body.getReader()
  const chunks: Uint8Array[] = []
  let size = 0
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    chunks.push(next.value)
    size += next.value.length
  }
  if (size <= MOST_BYTES_JOINED) return { kind: 'bytes', data: Buffer.concat(chunks, size) }
  async function* stream(): AsyncIterable<Uint8Array> {
    yield* chunks
  }
  return { kind: 'blob', blob: { size, stream } as unknown as Blob }
}

const MOST_BYTES_JOINED = 1024 * 1024
const MOST_BYTES_AHEAD = 64 * 1024 * 1024
const MOST_CHUNKS_AHEAD = 4096

/**
 * The `Request` of Bun and Deno refuses no stream. But there a body that is in memory comes before the loop turns, so
 * one that has ended by then is sent with its length, and any other as a stream.
 */
function readAhead(request: Request, signal: Signal): RequestBody {
  if (request.bodyUsed) throw new TypeError('The body of this Request has already been used')
  const reader = (request.body as ReadableStream).getReader()
  const nextTurn = new Promise<undefined>((resolve) => setImmediate(resolve, undefined))
  const read = async (): Promise<Body> => {
    const chunks: Uint8Array[] = []
    for (let size = 0; ; ) {
      const pending = reader.read()
      const result = await Promise.race([pending, nextTurn])
      if (result?.done) return { kind: 'bytes', data: Buffer.concat(chunks) }
      const hasRoom = size <= MOST_BYTES_AHEAD && chunks.length < MOST_CHUNKS_AHEAD
      if (!hasRoom || !(result?.value instanceof Uint8Array))
        return streamOf(reader, signal, [...chunks.map((value) => ({ done: false, value })), pending])
      // The stream may fill the same memory again.
      chunks.push(Buffer.from(result.value))
      size += result.value.length
    }
  }
  return { kind: 'loading', ready: read() }
}

function loadData(bytes: Promise<Uint8Array>): RequestBody {
  return { kind: 'loading', ready: bytes.then((data) => ({ kind: 'bytes', data })) }
}

function extractStream(stream: ReadableStream | AsyncIterable<unknown>, signal: Signal): RequestBody {
  if (Readable.isDisturbed(stream as Readable) || (isWebStream(stream) && stream.locked))
    throw new TypeError('Response body object should not be disturbed or locked')
  if (isReadable(stream))
    return { kind: 'stream', source: stream, size: -1, discard: () => stream.on('error', ignore).destroy() }
  if (!isWebStream(stream)) return streamedBody(stream)
  return streamOf(stream.getReader(), signal, [])
}

/** `results` are those of the reads that were made before. */
function streamOf(reader: ReadableStreamDefaultReader, signal: Signal, results: unknown[]): Body {
  results.reverse()
  const cancel = (): void => void reader.cancel(signal?.aborted ? reasonOf(signal) : undefined).catch(ignore)
  const iterator: AsyncIterator<unknown> = {
    next: () =>
      (results.length > 0 ? Promise.resolve(results.pop()) : reader.read()) as Promise<
        IteratorResult<unknown>
      >,
    async return() {
      cancel()
      return { done: true, value: undefined }
    },
  }
  return { kind: 'stream', source: { [Symbol.asyncIterator]: () => iterator }, size: -1, discard: cancel }
}

function extractForm(given: FormData, hasType: boolean, implyType: (type: string) => void): RequestBody {
  const entries = [...given]
  // libcurl would change the user's type, and cannot send a NUL in a name.
  if (hasType || entries.some(([name, value]) => hasNul(name) || (isBlob(value) && hasNul(value.name)))) {
    const { type, bytes } = encodeFormData(entries)
    implyType(type)
    return loadData(bytes)
  }

  const form = new CurlMime()
  const reads: Promise<unknown>[] = []
  let room = SMALL_BLOB
  for (const [name, value] of entries) {
    const part = form.addPart().setName(withCrlf(name))
    if (typeof value === 'string') {
      part.setData(withCrlf(value))
      continue
    }
    part.setFileName(value.name ?? 'blob').setType(value.type || 'application/octet-stream')
    if (value.size > room) {
      part.setDataStream(() => chunksOfBlob(value), undefined, value.size)
    } else {
      room -= value.size
      reads.push(bytesOfBlob(value).then((bytes) => setDataWithoutCopy(part, bytes)))
    }
  }
  const body = formBody(form)
  return reads.length === 0 ? body : { kind: 'loading', ready: Promise.all(reads).then(() => body) }
}

const formBody = (form: CurlMime): Body => ({ kind: 'form', form: descriptionOf(form) as FormDescription })

function hasNul(text: string | undefined): boolean {
  return text?.includes('\0') ?? false
}
