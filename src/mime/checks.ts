import { badArgument, badRequest, wrongArgument } from '../errors'
import { checkLine } from '../options/text'
import { StreamSource } from '../streams/stream-source'
import { viewOf } from '../support/bytes'
import { show } from '../support/show'
import type { Content } from './description'

export function checkText(what: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongArgument(what, 'a string', value)
  if (value.includes('\0')) throw badArgument(`${what} has a NUL in it: ${show(value)}. Remove it`)
  return value
}

export function checkOneLine(what: string, value: unknown): string {
  return checkLine(what, checkText(what, value))
}

export function checkType(value: unknown): string {
  return checkOneLine('The type of a part', value)
}

/** libcurl would add its own after it, and a server that took the first would find no parts. */
export function refuseBoundary(contentType: string | null | undefined): void {
  if (!contentType || !/;\s*boundary\s*=/i.test(contentType)) return
  throw badRequest(
    `The boundary of a form cannot be chosen, but ${show(contentType)} names one. Remove that parameter`,
  )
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
  throw wrongArgument('The name of a header', 'printable ASCII with no space or colon', name)
}

/** A line with no name, and an empty one above all, would end the part's headers early. */
export function checkHeaderLine(value: unknown): string {
  const line = checkOneLine('A header of a part', value)
  if (/^[!-9;-~]+:/.test(line)) return line
  throw wrongArgument('A header of a part', "a 'Name: value' line", line)
}

/** -1, or nothing, is an unknown size. */
export function checkSize(size: unknown): number {
  if (size === undefined || size === null) return -1
  if (typeof size === 'number' && Number.isSafeInteger(size) && size >= -1) return size
  throw wrongArgument('The size of a part', 'a whole number of bytes, or -1 if unknown', size)
}

export function isBlob(value: unknown): value is Blob {
  const blob = value as Partial<Blob> | null | undefined
  return typeof blob?.stream === 'function' && typeof blob.size === 'number'
}

/** A private copy of a string or of bytes. */
export function copyData(what: string, data: unknown): string | Uint8Array {
  if (typeof data === 'string') return data
  const bytes = viewOf(data)
  if (!bytes) throw wrongArgument(what, 'a string or bytes', data)
  return Buffer.from(bytes)
}

export function contentOfData(data: unknown): Content {
  if (isBlob(data)) {
    const defaultType = data.type ? checkType(data.type) : undefined
    return { kind: 'stream', source: StreamSource.fromBlob(data), defaultType }
  }
  return { kind: 'data', data: copyData('The data of a part', data) }
}
