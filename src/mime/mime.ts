import { basename } from 'node:path'
import { badArgument, wrongArgument, wrongType } from '../errors'
import { isBlob } from '../streams/blob'
import { CallbackSource, type MimeDataCallbacks } from '../streams/callback-source'
import { isUploadSource, StreamSource, type UploadSource } from '../streams/stream-source'
import type { Bytes } from '../support/bytes'
import { show } from '../support/show'
import { type AppendOptions, applyOptions, applyValue, describeFile } from './append'
import { checkBoundary } from './boundary'
import {
  checkEncoder,
  checkFile,
  checkHeaderLines,
  checkSize,
  checkText,
  checkType,
  contentOfData,
} from './checks'
import {
  FormDescription,
  type MimeEncoder,
  type MimeSubtype,
  NO_CONTENT,
  PartDescription,
} from './description'
import { type EncodedForm, encodeForm } from './encode'
import { addPackageParts, isPackageFormData, type PackageFormData } from './form-data-package'
import { describeHttpPart, HttpPart } from './http-part'

export interface CurlMimeOptions {
  /** The kind of multipart. By default `form-data` for an HTTP request, and `mixed` in mail or when nested. */
  subtype?: MimeSubtype
  /**
   * The text between the parts: 1 to 70 of the characters that RFC 2046 allows. By default it is random. A line of
   * content that begins with `--` and this text fails the transfer.
   */
  boundary?: string
}

/** What `append` takes. */
type PartValue = string | number | bigint | boolean | Bytes | Blob | UploadSource | CurlMime

const SUBTYPES: readonly unknown[] = ['form-data', 'mixed', 'related', 'alternative']

/** @internal What a `CurlMime` holds; `undefined` for any other value. */
export let descriptionOf: (value: unknown) => FormDescription | undefined

/**
 * A multipart form or message. Any handle can send it, any number of times; each request shows it as it was
 * when `perform()` was called.
 * @example
 * const form = new CurlMime().append('title', 'Holiday').appendFile('photo', 'beach.jpg')
 * await curly.post(url, { curlyMimePost: form })
 */
export class CurlMime {
  readonly #form: FormDescription

  static {
    descriptionOf = (value) =>
      typeof value === 'object' && value !== null && #form in value ? value.#form : undefined
  }

  constructor(options?: CurlMimeOptions)
  /** @param handle An `Easy` or a `Curl`, as node-libcurl asks for. The form is not tied to it. */
  constructor(handle?: { readonly isOpen: boolean } | null, options?: CurlMimeOptions)
  constructor(first?: { readonly isOpen: boolean } | CurlMimeOptions | null, second?: CurlMimeOptions) {
    const isHandle =
      first === undefined || first === null || typeof Reflect.get(Object(first), 'isOpen') === 'boolean'
    const { subtype, boundary } = (isHandle ? second : checkLoneOptions(first, second)) ?? {}
    if (subtype !== undefined && !SUBTYPES.includes(subtype)) {
      throw wrongArgument('The subtype', `one of ${SUBTYPES.join(', ')}`, subtype)
    }
    this.#form = new FormDescription(subtype, boundary === undefined ? undefined : checkBoundary(boundary))
  }

  /**
   * A form with a part for each entry. Files and Blobs are streamed, and can be sent again. An object of the npm
   * package `form-data` keeps its boundary, and hands over its streams.
   */
  static from(formData: FormData | PackageFormData): CurlMime {
    if (isPackageFormData(formData)) {
      const mime = new CurlMime({ boundary: formData.getBoundary() })
      addPackageParts(mime.#form, formData)
      return mime
    }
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

  /**
   * Adds a part at the end. A string, a number or a boolean is a field, and a `CurlMime` is nested. Bytes, a `Blob`
   * and a stream are files, whose name, type and size are inferred. The form owns a stream that it is given.
   * @param options A string is the file name.
   * @example
   * form.append('title', 'Holiday').append('photo', createReadStream('beach.jpg'))
   */
  append(name: string, value: PartValue, options?: AppendOptions | string): this
  /** Adds a copy of `part` at the end. */
  append(part: HttpPart): this
  append(name: string | HttpPart, value?: PartValue, options?: AppendOptions | string): this {
    if (typeof name !== 'string' && (name instanceof HttpPart || value === undefined))
      return this.#appendCopy(name)
    const part = this.#newPart(name)
    const size = applyOptions(part, options)
    const form = descriptionOf(value)
    if (form) {
      if (part.encoder !== null) throw encodedSubparts()
      if (size >= 0)
        throw badArgument(`The part ${show(name)} is a form, whose size cannot be given. Remove size`)
      part.content = { kind: 'subparts', form }
    } else {
      applyValue(part, value, size)
    }
    this.#form.parts.push(part)
    return this
  }

  /**
   * Adds a file at the end, which is read during the transfer. Its name, type and size are inferred.
   * @param file A path, or a `file:` URL.
   * @param options A string is the file name.
   */
  appendFile(name: string, file: string | URL, options?: AppendOptions | string): this {
    const part = this.#newPart(name)
    const declaredSize = applyOptions(part, options)
    const path = checkFile(file)
    describeFile(part, basename(path))
    part.content = { kind: 'file', path, declaredSize, isAppended: true }
    this.#form.parts.push(part)
    return this
  }

  /**
   * The form as it is now, as the body of an HTTP request: to sign, to hash, to test or to give to another client.
   * @example
   * const { contentType, size, stream } = await form.encode()
   * await pipeline(stream(), createWriteStream('body.bin'))
   */
  async encode(): Promise<EncodedForm> {
    return encodeForm(this.#form)
  }

  /** It joins the form only when all its checks have passed. */
  #newPart(name: unknown): PartDescription {
    const part = new PartDescription(this.#form)
    part.name = checkText('The name of a part', name)
    return part
  }

  #appendCopy(part: HttpPart): this {
    if (!(part instanceof HttpPart))
      throw wrongType('The argument of append', 'an HttpPart, or a name and a value', part)
    const description = describeHttpPart(part)
    Object.assign(this.#form.addPart(), description)
    return this
  }
}

/** Options that come first must be told from a mistake, such as an object of fields. */
function checkLoneOptions(options: object, second: unknown): CurlMimeOptions {
  const isObject = Object.prototype.toString.call(options) === '[object Object]' && !descriptionOf(options)
  if (!isObject || second !== undefined)
    throw wrongType(
      'The first argument of CurlMime',
      'an Easy, a Curl, or options with nothing after them',
      options,
    )
  const unknown = Object.keys(options).find((key) => key !== 'subtype' && key !== 'boundary')
  if (unknown !== undefined) throw wrongArgument('An option of CurlMime', 'subtype or boundary', unknown)
  return options
}

/** @internal By its tag: undici's and other FormData classes count too, and Node's need not be loaded. */
export function isFormData(value: unknown): value is FormData {
  return Object.prototype.toString.call(value) === '[object FormData]'
}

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

  /** Content read from disk during the transfer, by path or `file:` URL. The file's base name is the default file name. */
  setFileData(filePath: string | URL | null): this {
    if (filePath === null) return this.setData(null)
    this.#part.content = { kind: 'file', path: checkFile(filePath), declaredSize: -1 }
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
    this.#part.headers = checkHeaderLines(headers)
    return this
  }

  /** The transfer encoding. `binary` and `8bit` only add the header; `7bit` also checks the bytes. */
  setEncoder(encoding: MimeEncoder | null): this {
    const encoder = checkEncoder(encoding)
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
