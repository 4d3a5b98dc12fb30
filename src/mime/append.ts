// What `append` and `appendFile` make of a value, and what they infer from it.
import { statSync } from 'node:fs'
import { basename } from 'node:path'
import { badArgument, sizeMismatch, wrongArgument } from '../errors'
import { isBlob } from '../streams/blob'
import { FileStreamSource, isUnreadFileStream } from '../streams/file-stream'
import { isMessage, sizeOfMessage } from '../streams/message'
import type { FileStream } from '../streams/plain-file-stream'
import { isUploadSource, StreamSource, type UploadSource } from '../streams/stream-source'
import { bytesOf, viewOf } from '../support/bytes'
import { show } from '../support/show'
import { isNamedPipe } from '../support/windows'
import { checkEncoder, checkHeaderLines, checkSize, checkText, checkType } from './checks'
import type { Content, MimeEncoder, PartDescription } from './description'
import { mediaTypeOf } from './media-types'
import { findHeader } from './resolve'

/** What is left out is inferred from the value. */
export interface AppendOptions {
  /** The name that the server sees. `null` sends none. */
  fileName?: string | null | undefined
  /** The content type. */
  type?: string | null | undefined
  /** The exact number of bytes, which gives a stream's request a `Content-Length`. */
  size?: number | null | undefined
  /** Extra `Name: value` lines. */
  headers?: readonly string[] | null | undefined
  /** The transfer encoding. */
  encoder?: MimeEncoder | null | undefined
}

const OPTION_KEYS = ['fileName', 'type', 'size', 'headers', 'encoder']
/** What other libraries call them, in lower case. */
const OTHER_NAMES = new Map([
  ['contenttype', 'type'],
  ['encoding', 'encoder'],
  ['filename', 'fileName'],
  ['filepath', 'fileName'],
  ['header', 'headers'],
  ['knownlength', 'size'],
  ['mimetype', 'type'],
])
export const UNKNOWN_TYPE = 'application/octet-stream'

/** Checks the options and gives them to the part. Returns the size among them, or -1. */
export function applyOptions(part: PartDescription, options: unknown): number {
  if (options === undefined || options === null) return -1
  if (typeof options === 'string') return applyOptions(part, { fileName: options })
  if (typeof options !== 'object' || Symbol.iterator in options)
    throw wrongArgument(`The options of ${labelOf(part)}`, 'an object or a file name', options)
  for (const key in options) if (!OPTION_KEYS.includes(key)) throw unknownOption(part, key)
  const { fileName, type, size, headers, encoder } = options as AppendOptions
  if (fileName !== undefined)
    part.fileName = fileName === null ? null : checkText('The file name of a part', fileName)
  if (type !== undefined && type !== null) part.type = checkType(type)
  if (headers !== undefined) part.headers = checkHeaderLines(headers)
  if (encoder !== undefined) part.encoder = checkEncoder(encoder)
  return checkSize(size)
}

/** Sets the content of a part that has its options, and what they leave to be inferred. */
export function applyValue(part: PartDescription, value: unknown, size: number): void {
  const kind = typeof value
  if (kind === 'string' || kind === 'number' || kind === 'bigint' || kind === 'boolean') {
    const data = String(value)
    if (size >= 0) checkSizeOfData(part, size, Buffer.byteLength(data))
    if (typeof part.fileName === 'string') describeFile(part)
    part.content = { kind: 'data', data }
    return
  }
  const bytes = viewOf(value)
  if (bytes) {
    checkSizeOfData(part, size, bytes.length)
    describeFile(part)
    part.content = { kind: 'data', data: Buffer.from(bytes) }
  } else if (isBlob(value)) {
    checkSizeOfData(part, size, value.size)
    describeFile(part, ...nameAndTypeOf(value))
    part.content = { kind: 'stream', source: new StreamSource(value) }
  } else if (isUploadSource(value)) {
    describeFile(part, ...nameAndTypeOf(value))
    part.content = contentOfStream(value, size)
  } else {
    const wanted = 'a string, a number, a boolean, bytes, a Blob, a stream or a CurlMime'
    const error = wrongArgument(`The value of ${labelOf(part)}`, wanted, value)
    error.message += '. To send it as JSON, give JSON.stringify(value)'
    throw error
  }
}

function nameAndTypeOf(value: Blob | UploadSource): [name: string | undefined, type: string | undefined] {
  if (isBlob(value)) return [(value as Partial<File>).name, value.type]
  if (isUnreadFileStream(value)) return [nameOfFile(value), undefined]
  return [undefined, isMessage(value) ? value.headers['content-type'] : undefined]
}

/** The type that a part with no options would get for this value. */
export function mediaTypeOfValue(value: Blob | UploadSource): string {
  const [name, type] = nameAndTypeOf(value)
  return type || (name && mediaTypeOf(name)) || UNKNOWN_TYPE
}

/** Fills in the file name and the type, from what the value itself has. */
export function describeFile(part: PartDescription, ownName?: string, ownType?: string): void {
  const givenName = part.fileName
  if (givenName === undefined)
    part.fileName = ownName ? checkText('The file name of a part', ownName) : 'blob'
  if (part.type !== null || findHeader(part, 'content-type:')) return
  part.type = ownType
    ? checkType(ownType)
    : (givenName && mediaTypeOf(givenName)) || (ownName && mediaTypeOf(ownName)) || UNKNOWN_TYPE
}

/** Content whose size is inferred when it is sent, unless `size` gives it. */
export function contentOfStream(stream: UploadSource, size: number, idleListeners = 0): Content {
  if (isUnreadFileStream(stream))
    return { kind: 'fileStream', source: new FileStreamSource(stream, size, idleListeners), isAppended: true }
  const source = new StreamSource(stream, { size })
  if (size >= 0 || !isMessage(stream)) return { kind: 'stream', source, isAppended: true }
  return { kind: 'stream', source, measure: () => sizeOfMessage(stream), isAppended: true }
}

/** The name of a FIFO or a device says nothing of what comes out of it. */
function nameOfFile({ path }: FileStream): string | undefined {
  // A subclass may have anything there.
  const text = bytesOf(path) && Buffer.from(path).toString()
  if (text === undefined || isNamedPipe(text)) return undefined
  try {
    if (!statSync(path).isFile()) return undefined
  } catch {
    // The stream may have opened it before it was deleted, and otherwise reports the error.
  }
  return basename(text)
}

function labelOf({ name }: PartDescription): string {
  return `the part ${show(name)}`
}

function checkSizeOfData(part: PartDescription, declared: number, held: number): void {
  if (declared >= 0 && declared !== held)
    throw badArgument(sizeMismatch(labelOf(part), declared, held).message)
}

function unknownOption(part: PartDescription, key: string): Error {
  const remedy = OTHER_NAMES.get(key.toLowerCase()) ?? `one of ${OPTION_KEYS.join(', ')}`
  return badArgument(`${show(key)} is not an option of ${labelOf(part)}. Use ${remedy}`)
}
