import type { FileHandle } from 'node:fs/promises'
import { basename, extname } from 'node:path'
import type { NativeEasy } from '../binding'
import { fault } from '../errors'
import { CurlCode } from '../generated/enums'
import { sizeMismatch } from '../streams/upload-errors'
import type { AddedSource, Uploader } from '../streams/uploader'
import { show } from '../support/show'
import { refuseBoundary } from './checks'
import type { Content, FormDescription, MimeEncoder, PartDescription } from './description'
import { base64Length, type PartLayout } from './length'

/** `Encoding` in native/mime/encoder.h. */
const ENCODINGS: Record<MimeEncoder, number> = {
  binary: 0,
  '8bit': 0,
  '7bit': 1,
  base64: 2,
  'quoted-printable': 3,
}

/** The extensions that libcurl knows. It would look at a file's path too, but to it our files are callbacks. */
const TYPES = new Map([
  ['.gif', 'image/gif'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.png', 'image/png'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain'],
  ['.htm', 'text/html'],
  ['.html', 'text/html'],
  ['.pdf', 'application/pdf'],
  ['.xml', 'application/xml'],
])

/** In a form of more parts than this, pausing for a small file would hold up the event loop longer than reading it. */
const MANY_PARTS = 1000
const SMALL_FILE = 64 * 1024

/** Describes a form to the native side, which builds libcurl's tree for one transfer. */
export class FormAttacher {
  readonly #errors: unknown[] = []
  #partCount = 0

  /** `escapesLineBreaks` is false where libcurl would write a name's line break as it is. */
  constructor(
    private readonly native: NativeEasy,
    private readonly uploader: Uploader,
    private readonly escapesLineBreaks: boolean,
  ) {}

  /** Notes each part in `layout`, if that is given. */
  attach(form: FormDescription, layout?: PartLayout[]): void {
    this.native.beginForm()
    this.#addParts(form, layout)
    if (this.#errors.length > 0) throw this.#errors[0]
  }

  #addParts({ parts }: FormDescription, layout?: PartLayout[]): void {
    this.#partCount += parts.length
    for (const part of parts) {
      // After a failure the rest are still taken, so that the end of the transfer releases their sources.
      try {
        this.#addPart(part, layout)
      } catch (error) {
        this.#errors.push(error)
      }
    }
  }

  #addPart(part: PartDescription, layout?: PartLayout[]): void {
    const { content, encoder } = part
    const name = this.#escape(part.name)
    const fileName = this.#escape(fileNameOf(part))
    const typeLine = findHeader(part, 'content-type:')
    const type = part.type ?? (typeLine ? null : defaultType(content, fileName))
    if (content.kind === 'subparts') {
      refuseBoundary(type ?? typeLine)
      this.native.beginSubparts(name, fileName, type, part.headers)
      const subparts: PartLayout[] = []
      layout?.push({ name, fileName, type, headers: part.headers, content: subparts })
      this.#addParts(content.form, layout && subparts)
      this.native.endSubparts()
      return
    }
    const headers =
      encoder && !findHeader(part, 'content-transfer-encoding:')
        ? [`Content-Transfer-Encoding: ${encoder}`, ...(part.headers ?? [])]
        : part.headers
    const encoding = encoder ? ENCODINGS[encoder] : 0
    const head = layout && {
      name,
      fileName,
      type: type ?? (typeLine ? null : typeGuessedByLibcurl(fileName)),
      headers,
    }
    if (content.kind === 'data') {
      if (head) layout.push({ ...head, content: encodedSize(encoder, Buffer.byteLength(content.data)) })
      this.uploader.totalSize += content.data.length
      this.native.addPart(
        name,
        fileName,
        type,
        headers,
        content.data,
        -1,
        encoding,
        encoder ? labelOf(part) : '',
      )
    } else {
      const label = labelOf(part)
      const { index, size } = this.#addSource(content, label)
      if (head) layout.push({ ...head, content: encodedSize(encoder, size) })
      this.native.addPart(name, fileName, type, headers, index, size, encoding, label)
    }
  }

  #addSource(content: Exclude<Content, { kind: 'data' | 'subparts' }>, label: string): AddedSource {
    switch (content.kind) {
      case 'file':
        return this.uploader.addFile(content.path, label, this.#partCount > MANY_PARTS ? SMALL_FILE : 0)
      case 'handle':
        return this.#addHandle(content.handle, content.declaredSize, label)
      case 'stream':
        return this.uploader.addStream(content.source, label)
      case 'callbacks':
        return this.uploader.addCallbacks(content.source, label)
    }
  }

  #addHandle({ fd }: FileHandle, declaredSize: number, label: string): AddedSource {
    if (fd < 0) {
      throw fault(
        `The FileHandle of ${label} is closed. Close it after the transfer`,
        CurlCode.CURLE_READ_ERROR,
      )
    }
    const added = this.uploader.addFile(fd, label)
    if (declaredSize < 0 || added.size < 0 || added.size === declaredSize) return added
    throw sizeMismatch(label, declaredSize, added.size)
  }

  #escape(text: string | null): string | null {
    return text === null || this.escapesLineBreaks ? text : text.replace(/[\r\n]/g, encodeURIComponent)
  }
}

function fileNameOf({ fileName, content }: PartDescription): string | null {
  if (fileName !== undefined) return fileName
  return content.kind === 'file' ? basename(content.path) : null
}

function findHeader({ headers }: PartDescription, prefix: string): string | undefined {
  return headers?.find((line) => line.toLowerCase().startsWith(prefix))
}

function defaultType(content: Content, fileName: string | null): string | null {
  if (content.kind === 'subparts') return content.form.subtype ? `multipart/${content.form.subtype}` : null
  if (content.kind === 'stream') return content.defaultType ?? null
  if (content.kind !== 'file' || fileName === null) return null
  const typeOf = (name: string): string | undefined => TYPES.get(extname(name).toLowerCase())
  return typeOf(fileName) ?? typeOf(content.path) ?? 'application/octet-stream'
}

function typeGuessedByLibcurl(fileName: string | null): string | null {
  return TYPES.get(fileName?.slice(fileName.lastIndexOf('.')).toLowerCase() ?? '') ?? null
}

function encodedSize(encoder: MimeEncoder | null, size: number): number {
  if (encoder === 'quoted-printable') return size === 0 ? 0 : -1
  return encoder === 'base64' ? base64Length(size) : size
}

function labelOf(part: PartDescription): string {
  const disposition = findHeader(part, 'content-disposition:')
  const name = part.name ?? fileNameOf(part) ?? disposition?.match(/name="([^"]*)"/)?.[1]
  return name === undefined ? 'a part with no name' : `the part ${show(name)}`
}
