import type { IncomingMessage } from 'node:http'
import { isUnread } from './stream-source'

/** By class, since a stream that decompresses a message may have a copy of all its properties. */
export function isMessage(value: object): value is IncomingMessage {
  if (!('rawHeaders' in value && 'httpVersionMajor' in value)) return false
  return value instanceof (value.httpVersionMajor === 2 ? http2().Http2ServerRequest : http().IncomingMessage)
}

const http = (): typeof import('node:http') => require('node:http')
const http2 = (): typeof import('node:http2') => require('node:http2')

/** The bytes that a message has yet to give, or -1 unless that is certain. */
export function sizeOfMessage(message: IncomingMessage): number {
  if (!isUnread(message) || message.readableEncoding !== null) return -1
  // A program may have changed `headers`.
  const rawHeader = (name: string): string | undefined =>
    message.rawHeaders.find((_, index, all) => index % 2 === 1 && all[index - 1]?.toLowerCase() === name)
  const length = rawHeader('content-length') ?? ''
  if (!/^\d{1,15}$/.test(length) || rawHeader('transfer-encoding') !== undefined) return -1
  // These give the length of a body that they do not have.
  const { req, statusCode } = message as IncomingMessage & { req?: { method?: string } }
  if (statusCode && (req?.method === 'HEAD' || statusCode === 204 || statusCode === 304)) return -1
  const size = Number(length)
  const isAllHere = message.complete && message.httpVersionMajor === 1
  const wasAddedTo = isAllHere ? message.readableLength !== size : message.readableLength > size
  return wasAddedTo ? -1 : size
}
