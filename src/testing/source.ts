// Every kind of body, read into JS with the checks that libcurl's transfers have.
import { cannotCarry } from '../core/detour'
import { badRequest, cannotReplay, ownError, sizeMismatch } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { boundaryIn, withBoundary } from '../mime/boundary'
import type { FormDescription } from '../mime/description'
import { encodeForm } from '../mime/encode'
import { labelOf, type ResolvedPart, resolveForm } from '../mime/resolve'
import { options as o } from '../options/catalog'
import { BodyCallbacks } from '../plan/callbacks'
import { sizeOf, typeOf } from '../request/body'
import type { Request } from '../request/request'
import { Seek } from '../streams/callback-source'
import { ignore, readerOf } from '../streams/chunk-reader'
import { type ContentReader, readData, readRange, readStream } from '../streams/content-readers'
import { StreamSource } from '../streams/stream-source'

const LABEL = 'the body'
const CHUNK_SIZE = 64 * 1024

export interface Source {
  /** -1 if unknown. */
  readonly size: number
  readonly type?: string | undefined
  /** Starts to read it, and throws if it cannot be read `again`. */
  open(again: boolean): ContentReader
}

/** `onError` hears of a stream that fails while nobody reads it. */
export function sourceOf(request: Request, thisArg: object, onError: (error: Error) => void): Source {
  const { body, options } = request
  if (body?.kind === 'form') return sourceOfForm(body.form, headerOf(request, 'content-type'))
  const held = body ? sizeOf(body) : -1
  const sizes = [o.POSTFIELDSIZE, o.POSTFIELDSIZE_LARGE, o.INFILESIZE, o.INFILESIZE_LARGE]
  const declared = sizes.map((option) => options.get<number>(option) ?? -1).find((each) => each >= 0)
  const size = declared ?? Number(headerOf(request, 'content-length') ?? held)
  const type = body && typeOf(body)
  if (body?.kind === 'bytes') {
    if (declared === undefined ? size !== held : !(size <= held))
      throw badRequest(`The body has ${held} bytes, but was declared to have ${size}. Correct the size`)
    return { size, open: () => readData(Buffer.from(body.data).subarray(0, size)) }
  }
  if (body?.kind === 'file') return { size: held, type, open: () => readRange(body.range, LABEL, false) }
  if (body) {
    const stream = new StreamSource(body.kind === 'blob' ? body.blob : body.source)
    stream.size = size
    return { size, type, open: (again) => openStream(stream, again, onError) }
  }
  if (options.has(o.READFUNCTION)) {
    const callbacks = new BodyCallbacks(options, thisArg, size, false)
    return { size, open: (again) => openCallbacks(callbacks, size, again) }
  }
  const file = options.get<number>(o.READDATA)
  if (file === undefined && size > 0) throw sizeMismatch(LABEL, size, 0)
  if (file === undefined) return { size: 0, open: () => readData('') }
  return {
    size,
    open(again) {
      if (again) throw cannotReplay(LABEL)
      return readRange({ file, start: 0, size: -1 }, LABEL, false)
    },
  }
}

function headerOf({ headers }: Request, name: string): string | undefined {
  const line = headers.find((each) => each.toLowerCase().startsWith(`${name}:`))
  return line?.slice(name.length + 1).trim() || undefined
}

function openStream(stream: StreamSource, again: boolean, onError: (error: Error) => void): ContentReader {
  if (again && !stream.isReplayable) throw cannotReplay(LABEL)
  const release = stream.claim(LABEL, onError)
  const { read, close = ignore } = readStream(stream, LABEL)
  return {
    read,
    close() {
      release()
      close()
    },
  }
}

function openCallbacks(callbacks: BodyCallbacks, size: number, again: boolean): ContentReader {
  if (again && callbacks.seek(0, Seek.FromStart) !== Seek.Ok) throw cannotReplay(LABEL)
  let rest = size < 0 ? Infinity : size
  return {
    read() {
      if (rest === 0) return null
      const result = callbacks.read(Math.min(rest, CHUNK_SIZE))
      if (result === CurlReadFunc.Pause) throw cannotCarry('a READFUNCTION that pauses', 'Give a stream')
      if (typeof result === 'number')
        throw ownError('READFUNCTION aborted', CurlCode.CURLE_ABORTED_BY_CALLBACK)
      rest -= result.length
      return result.length > 0 ? result : null
    },
  }
}

function sourceOfForm(form: FormDescription, givenType: string | undefined): Source {
  const subtype = /^multipart\/([^\s;]+)/i.exec(givenType ?? '')?.[1] ?? form.subtype
  const { contentType, size, stream } = encodeForm({
    parts: form.parts,
    boundary: form.boundary,
    subtype,
  } as FormDescription)
  return {
    size: size ?? -1,
    type: givenType ? withBoundary(givenType, boundaryIn(contentType) as string) : contentType,
    open(again) {
      if (again) refuseSpentParts(resolveForm(form, true))
      const chunks = readerOf(stream(), 'the form')
      return {
        async read() {
          try {
            return ((await chunks.next()).value as Buffer | undefined) ?? null
          } catch (error) {
            // The form has already put the error in its final words, which must not be wrapped again.
            throw new FormFailure(error)
          }
        },
        close: () => chunks.close(true),
      }
    },
  }
}

export class FormFailure {
  constructor(readonly error: unknown) {}
}

function refuseSpentParts(parts: readonly ResolvedPart[]): void {
  for (const part of parts) {
    const { content } = part
    if (Array.isArray(content)) refuseSpentParts(content)
    else if (content.kind === 'stream' && !content.source.isReplayable) throw cannotReplay(labelOf(part))
  }
}
