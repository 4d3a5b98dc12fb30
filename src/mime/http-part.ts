import type { FileHandle } from 'node:fs/promises'
import { badArgument, wrongArgument, wrongType } from '../errors'
import { isBlob } from '../streams/blob'
import { isUploadSource, StreamSource, type UploadSource } from '../streams/stream-source'
import { type Bytes, NO_BYTES } from '../support/bytes'
import { checkHeaderName, checkOneLine, contentOfData, copyData } from './checks'
import type { Content } from './description'
import { formatKnownHeader, type HttpPartHeaders } from './known-headers'

/** Where an {@link HttpPart} reads its content during the transfer. */
export type BodyDevice = FileHandle | Blob | UploadSource

interface Contents {
  /** By lower-case name. */
  headers: Map<string, { name: string; value: string }>
  /** Never changed in place, so copies share it. */
  body: Uint8Array
  device: BodyDevice | null
}

/** @internal */
export let describeHttpPart: (part: HttpPart) => { headers: string[]; content: Content }

function isFileHandle(value: unknown): value is FileHandle {
  const handle = value as Partial<FileHandle> | null | undefined
  return typeof handle?.fd === 'number' && typeof handle.stat === 'function'
}

/**
 * A part as a plain value, tied to no form. {@link CurlMime.append} adds a copy of it.
 * @example
 * const part = new HttpPart()
 *   .setHeader('Content-Disposition', { name: 'image', fileName: 'cat.png' })
 *   .setHeader('Content-Type', 'image/png')
 *   .setBodyDevice(await open('cat.png'))
 * mime.append(part)
 */
export class HttpPart {
  #contents: Contents

  static {
    describeHttpPart = (part) => ({
      headers: Array.from(part.#contents.headers.values(), ({ name, value }) => `${name}: ${value}`),
      content: contentOf(part.#contents),
    })
  }

  /** An empty part, or an independent copy of `other`. */
  constructor(other?: HttpPart) {
    const source = other === undefined ? undefined : HttpPart.#check(other).#contents
    this.#contents = {
      headers: new Map(source?.headers),
      body: source?.body ?? NO_BYTES,
      device: source?.device ?? null,
    }
  }

  /** Sets a known header from a typed value, in place of any of that name. */
  setHeader<Name extends keyof HttpPartHeaders>(name: Name, value: HttpPartHeaders[Name]): this {
    return this.setRawHeader(...formatKnownHeader(name, value))
  }

  /** Sets any header, in place of one of that name in any letter case. */
  setRawHeader(name: string, value: string): this {
    const header = { name: checkHeaderName(name), value: checkOneLine(`The header ${name}`, value) }
    this.#contents.headers.set(name.toLowerCase(), header)
    return this
  }

  /** Small content, copied at the call. */
  setBody(data: string | Bytes): this {
    const copy = copyData('The body of a part', data)
    this.#contents.body = typeof copy === 'string' ? Buffer.from(copy) : copy
    return this
  }

  /**
   * Content that is read during the transfer and never held whole. It wins over the body, and `null` brings
   * the body back. It stays yours: it is never closed or destroyed. A file is read from its start.
   */
  setBodyDevice(device: BodyDevice | null): this {
    if (device !== null && !isFileHandle(device) && !isBlob(device) && !isUploadSource(device)) {
      const wanted = 'a FileHandle, a Blob, a stream, a function that opens one, or null'
      throw wrongArgument('A body device', wanted, device)
    }
    this.#contents.device = device
    return this
  }

  /** Whether both have the same headers, in any order, the same body and the very same device. */
  equals(other: HttpPart): boolean {
    const ours = this.#contents
    const theirs = HttpPart.#check(other).#contents
    return (
      ours.device === theirs.device &&
      ours.headers.size === theirs.headers.size &&
      [...ours.headers].every(([key, { value }]) => theirs.headers.get(key)?.value === value) &&
      Buffer.compare(ours.body, theirs.body) === 0
    )
  }

  /** Exchanges the contents of the two parts, in constant time. */
  swap(other: HttpPart): this {
    const theirs = HttpPart.#check(other).#contents
    other.#contents = this.#contents
    this.#contents = theirs
    return this
  }

  static #check(other: unknown): HttpPart {
    if (typeof other === 'object' && other !== null && #contents in other) return other
    throw wrongType('The other part', 'an HttpPart', other)
  }
}

function contentOf({ headers, body, device }: Contents): Content {
  const length = headers.get('content-length')?.value.trim() ?? ''
  const size = /^\d{1,15}$/.test(length) ? Number(length) : -1
  if (isFileHandle(device)) return { kind: 'fileHandle', handle: device, declaredSize: size }
  if (device !== null && !isBlob(device)) {
    return { kind: 'stream', source: new StreamSource(device, { size, owned: false }) }
  }
  const held = device?.size ?? body.length
  if (size >= 0 && size !== held) {
    throw badArgument(
      `The part has a Content-Length of ${size}, but ${held} bytes. Correct it, or leave it out`,
    )
  }
  return device ? contentOfData(device) : { kind: 'data', data: body }
}
