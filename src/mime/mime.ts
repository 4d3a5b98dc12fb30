import { resolve } from 'node:path'
import { badArgument, wrongArgument, wrongType } from '../errors'
import { CallbackSource, type MimeDataCallbacks } from '../streams/callback-source'
import { inspectFile } from '../streams/file'
import { isUploadSource, StreamSource, type UploadSource } from '../streams/stream-source'
import type { Bytes } from '../support/bytes'
import { checkHeaderLine, checkSize, checkText, checkType, contentOfData, isBlob } from './checks'
import {
  FormDescription,
  type MimeEncoder,
  type MimeSubtype,
  NO_CONTENT,
  PartDescription,
} from './description'
import { describeHttpPart, HttpPart } from './http-part'

export interface CurlMimeOptions {
  /** The kind of multipart. By default `form-data` for an HTTP request, and `mixed` in mail or when nested. */
  subtype?: MimeSubtype
}

const SUBTYPES: readonly unknown[] = ['form-data', 'mixed', 'related', 'alternative']

/** @internal What a `CurlMime` holds; `undefined` for any other value. */
export let descriptionOf: (value: unknown) => FormDescription | undefined

/**
 * A multipart form or message. Any handle can send it, any number of times; each request shows it as it was
 * when `perform()` was called.
 * @example
 * const mime = new CurlMime()
 * mime.addPart().setName('title').setData('Holiday')
 * mime.addPart().setName('photo').setFileData('beach.jpg')
 * await curly.post(url, { curlyMimePost: mime })
 */
export class CurlMime {
  readonly #form: FormDescription

  static {
    descriptionOf = (value) =>
      typeof value === 'object' && value !== null && #form in value ? value.#form : undefined
  }

  /** @param handle An `Easy` or a `Curl`, as node-libcurl asks for. The form is not tied to it. */
  constructor(handle?: { readonly isOpen: boolean } | null, options?: CurlMimeOptions) {
    if (handle !== undefined && handle !== null && typeof handle.isOpen !== 'boolean') {
      throw wrongType(
        'The first argument of CurlMime (options come second)',
        'an Easy, a Curl or undefined',
        handle,
      )
    }
    const subtype = options?.subtype
    if (subtype !== undefined && !SUBTYPES.includes(subtype)) {
      throw wrongArgument('The subtype', `one of ${SUBTYPES.join(', ')}`, subtype)
    }
    this.#form = new FormDescription(subtype)
  }

  /** A form with a part for each entry. Files and Blobs are streamed, and can be sent again. */
  static from(formData: FormData): CurlMime {
    if (!isFormData(formData)) throw wrongType('The argument of CurlMime.from', 'a FormData', formData)
    const mime = new CurlMime()
    for (const [name, value] of formData) {
      const part = mime.addPart().setName(name).setData(value)
      if (isBlob(value))
        part.setFileName(value.name ?? 'blob').setType(value.type || 'application/octet-stream')
    }
    return mime
  }

  /** Adds an empty part at the end. */
  addPart(): CurlMimePart {
    return new CurlMimePart(this.#form.addPart())
  }

  /** Adds a copy of `part` at the end. */
  append(part: HttpPart): this {
    if (!(part instanceof HttpPart)) throw wrongType('The argument of append', 'an HttpPart', part)
    const description = describeHttpPart(part)
    Object.assign(this.#form.addPart(), description)
    return this
  }
}

/** @internal By its tag: undici's and other FormData classes count too, and Node's need not be loaded. */
export function isFormData(value: unknown): value is FormData {
  return Object.prototype.toString.call(value) === '[object FormData]'
}

const ENCODERS: readonly unknown[] = ['binary', '8bit', '7bit', 'base64', 'quoted-printable']

const encodedSubparts = (): Error =>
  badArgument('A part with subparts cannot have an encoder. Set it on the parts inside')

function checkCallback(what: string, value: unknown): void {
  if (value !== undefined && value !== null && typeof value !== 'function') {
    throw wrongArgument(what, 'a function', value)
  }
}

/** @internal `setData` without the copy. */
export let setDataWithoutCopy: (part: CurlMimePart, data: Uint8Array) => void

/**
 * One part of a form, made by {@link CurlMime.addPart}. Every setter returns the part, and throws
 * `CurlEasyError` and changes nothing when it fails. The last content that was set is the one sent.
 */
export class CurlMimePart {
  readonly #part: PartDescription

  static {
    setDataWithoutCopy = (part, data) => {
      part.#part.content = { kind: 'data', data }
    }
  }

  /** @internal */
  constructor(part: PartDescription) {
    if (!(part instanceof PartDescription)) throw new TypeError('A CurlMimePart is made by mime.addPart()')
    this.#part = part
  }

  /** The field's name. */
  setName(name: string | null): this {
    this.#part.name = name === null ? null : checkText('The name of a part', name)
    return this
  }

  /** Content from memory, copied at the call. A `Blob` is streamed instead. */
  setData(data: string | Bytes | Blob | null): this {
    this.#part.content = data === null ? NO_CONTENT : contentOfData(data)
    return this
  }

  /** Content read from disk during the transfer. The file's base name is the default file name. */
  setFileData(filePath: string | null): this {
    if (filePath === null) return this.setData(null)
    const path = resolve(checkText('The path of a file', filePath))
    inspectFile(path)
    this.#part.content = { kind: 'file', path }
    return this
  }

  /** The file name that the server sees. `null` sends none, even for a file. */
  setFileName(fileName: string | null): this {
    this.#part.fileName = fileName === null ? null : checkText('The file name of a part', fileName)
    return this
  }

  /** The content type. By default it is a Blob's own, or is guessed from the file name. */
  setType(mimeType: string | null): this {
    this.#part.type = mimeType === null ? null : checkType(mimeType)
    return this
  }

  /** Extra `Name: value` lines, in place of any set before. */
  setHeaders(headers: readonly string[] | null): this {
    if (headers !== null && !Array.isArray(headers)) {
      throw wrongArgument('The headers of a part', 'an array of strings or null', headers)
    }
    this.#part.headers = headers && Array.from(headers, checkHeaderLine)
    return this
  }

  /** The transfer encoding. `binary` and `8bit` only add the header; `7bit` also checks the bytes. */
  setEncoder(encoding: MimeEncoder | null): this {
    const encoder = typeof encoding === 'string' ? (encoding.toLowerCase() as MimeEncoder) : encoding
    if (encoder !== null && !ENCODERS.includes(encoder)) {
      throw wrongArgument('An encoder', `one of ${ENCODERS.join(', ')}`, encoding)
    }
    if (encoder !== null && this.#part.content.kind === 'subparts') throw encodedSubparts()
    this.#part.encoder = encoder
    return this
  }

  /** Nests a form, which this part then owns. Forms nest at most 12 deep. */
  setSubparts(mime: CurlMime | null): this {
    if (mime === null) return this.setData(null)
    const form = descriptionOf(mime)
    if (!form) throw wrongArgument('The subparts', 'a CurlMime or null', mime)
    if (this.#part.encoder !== null) throw encodedSubparts()
    this.#part.content = { kind: 'subparts', form }
    return this
  }

  /**
   * Content from synchronous callbacks.
   * @param size The exact number of bytes, or -1 if unknown.
   */
  setDataCallback(size: number, callbacks: MimeDataCallbacks): this {
    if (typeof callbacks?.read !== 'function') {
      throw wrongArgument('The callbacks of a part', 'an object with a read function', callbacks)
    }
    checkCallback('seek', callbacks.seek)
    checkCallback('free', callbacks.free)
    this.#part.content = { kind: 'callbacks', source: new CallbackSource(checkSize(size), callbacks) }
    return this
  }

  /**
   * Content from a stream, read no faster than it can be sent. The part owns the stream, and destroys it if
   * the transfer ends first. An error of the stream fails the transfer.
   * @param source A stream, or a function that opens one. Only a function can be sent again after a 307, a
   *   308 or an authentication challenge.
   * @param unpause Called when data arrives after a wait. The part resumes the transfer by itself.
   * @param size The exact number of bytes. Without it the request is chunked.
   * @example
   * mime.addPart().setName('log').setFileName('app.log').setDataStream(() => createReadStream('app.log'))
   */
  setDataStream(source: UploadSource, unpause?: (() => void) | null, size?: number): this {
    if (!isUploadSource(source)) {
      const wanted = 'a Readable, a web ReadableStream, an async iterable, or a function that gives one'
      throw wrongArgument('The source of a part', wanted, source)
    }
    checkCallback('unpause (the size comes third)', unpause)
    const settings = { size: checkSize(size), unpause: unpause ?? undefined }
    this.#part.content = { kind: 'stream', source: new StreamSource(source, settings) }
    return this
  }
}
