import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { badArgument, badRequest, wrongArgument } from '../errors'
import { isBlob } from '../streams/blob'
import { inspectFile } from '../streams/file'
import { StreamSource } from '../streams/stream-source'
import { viewOf } from '../support/bytes'
import { kindOf, show, showLine } from '../support/show'
import { boundaryIn } from './boundary'
import type { Content, MimeEncoder } from './description'
import { givenTypeOf, type ResolvedPart } from './resolve'

const ENCODERS: readonly unknown[] = ['binary', '8bit', '7bit', 'base64', 'quoted-printable']

export function checkText(what: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongArgument(what, 'a string', value, kindOf(value))
  if (value.includes('\0')) throw badArgument(`${what} has a NUL in it. Remove it`)
  return value
}

export function checkOneLine(what: string, value: unknown): string {
  if (!/[\r\n]/.test(checkText(what, value))) return value as string
  throw badArgument(`${what} has a line break in it. Remove it, or encode the value`)
}

export function checkType(value: unknown): string {
  return checkOneLine('The type of a part', value)
}

/** A server would look for the boundary that the type names, and find no parts. */
export function refuseOtherBoundary(contentType: string, chosen: string | undefined): void {
  const named = boundaryIn(contentType)
  if (named === undefined || named === chosen) return
  throw badRequest(
    `${show(contentType)} names a boundary that the form does not have. ` +
      'Remove that parameter, or give the same one to new CurlMime({ boundary })',
  )
}

export function checkNestedTypes(parts: readonly ResolvedPart[]): void {
  for (const part of parts) {
    if (!Array.isArray(part.content)) continue
    refuseOtherBoundary(givenTypeOf(part) ?? '', part.boundary)
    checkNestedTypes(part.content)
  }
}

/** A server would not look for parts under another type. */
export function refuseOtherType(headerLine: string): void {
  if (/^content-type:\s*multipart\//i.test(headerLine)) return
  throw badRequest(
    `A form cannot be sent with ${show(headerLine)} in HTTPHEADER. Remove that header, or give a multipart/* type`,
  )
}

export function checkHeaderName(name: unknown): string {
  if (typeof name === 'string' && /^[!-9;-~]+$/.test(name)) return name
  throw wrongArgument(
    'The name of a header',
    'printable ASCII with no space or colon',
    name,
    typeof name === 'string' ? showLine(name) : undefined,
  )
}

/** A line with no name, and an empty one above all, would end the part's headers early. */
export function checkHeaderLine(value: unknown): string {
  const line = checkOneLine('A header of a part', value)
  if (/^[!-9;-~]+:/.test(line)) return line
  throw wrongArgument('A header of a part', "a 'Name: value' line", line, showLine(line))
}

export function checkHeaderLines(headers: unknown): string[] | null {
  if (headers === null) return null
  if (Array.isArray(headers)) return Array.from(headers, checkHeaderLine)
  throw wrongArgument(
    'The headers of a part',
    "an array of 'Name: value' lines or null",
    headers,
    kindOf(headers),
  )
}

export function checkEncoder(encoding: unknown): MimeEncoder | null {
  const encoder = typeof encoding === 'string' ? encoding.toLowerCase() : encoding
  if (encoder === null || ENCODERS.includes(encoder)) return encoder as MimeEncoder | null
  throw wrongArgument('An encoder', `one of ${ENCODERS.join(', ')}`, encoding)
}

/** The absolute path of a file that can be uploaded. */
export function checkFile(file: unknown): string {
  const path = resolve(checkText('The path of a file', isFileUrl(file) ? pathOfUrl(file) : file))
  inspectFile(path)
  return path
}

/** A string counts too, as `import.meta.url` is one. */
function isFileUrl(file: unknown): file is string | URL {
  return typeof file === 'string'
    ? /^file:\/\//i.test(file)
    : Object.prototype.toString.call(file) === '[object URL]'
}

function pathOfUrl(url: string | URL): string {
  try {
    return fileURLToPath(String(url))
  } catch {
    throw wrongArgument('A file', 'a path or the file: URL of a local file', String(url))
  }
}

/** -1, or nothing, is an unknown size. */
export function checkSize(size: unknown): number {
  if (size === undefined || size === null) return -1
  if (typeof size === 'number' && Number.isSafeInteger(size) && size >= -1) return size
  throw wrongArgument('The size of a part', 'a whole number of bytes, or -1 if unknown', size)
}

/** A private copy of a string or of bytes. */
export function copyData(what: string, data: unknown): string | Uint8Array {
  if (typeof data === 'string') return data
  const bytes = viewOf(data)
  if (!bytes) throw wrongArgument(what, 'a string or bytes', data, kindOf(data))
  return Buffer.from(bytes)
}

export function contentOfData(data: unknown): Content {
  if (isBlob(data)) {
    const defaultType = data.type ? checkType(data.type) : undefined
    return { kind: 'stream', source: new StreamSource(data), defaultType }
  }
  return { kind: 'data', data: copyData('The data of a part', data) }
}
