// `json`, `body` and `file`: the bodies that show none of libcurl's habits.
import { badArgument, wrongType } from '../errors'
import { mediaTypeOfValue, UNKNOWN_TYPE } from '../mime/append'
import { options as o } from '../options/catalog'
import type { OptionSet } from '../options/option-set'
import { checkLine } from '../options/text'
import { speaksHttp } from '../plan/checks'
import { type Body, formOf, isSearchParams, streamedBody, typeOf } from '../request/body'
import { fileBody } from '../request/file-body'
import { isBlob } from '../streams/blob'
import { ignore } from '../streams/chunk-reader'
import { FileStreamSource, isUnreadFileStream } from '../streams/file-stream'
import { isMessage, sizeOfMessage } from '../streams/message'
import { isUploadSource, type UploadSource } from '../streams/stream-source'
import { viewOf } from '../support/bytes'
import { kindOf } from '../support/show'
import { mentions } from './headers'

export type ContentKey = 'json' | 'body' | 'file'

/** A body, and its media type. That of a form is settled with its boundary. */
type Content = readonly [body: Body, type: string | undefined]

const JSON_TYPE = 'application/json'

/** Gives the body, and sets the kind of request and the headers that go with it. */
export function takeContent(key: ContentKey, value: unknown, options: OptionSet): Body {
  const isHttp = speaksHttp(options)
  const method = options.verb
  if (isHttp && options.method === 'get' && !options.has(o.CUSTOMREQUEST))
    throw badArgument(`A GET request has no body, so ${key} cannot be sent. Use curly.post or curly.put`)
  const [body, type] =
    key === 'json' ? jsonContent(value) : key === 'file' ? fileContent(value) : contentOf(value)
  if (isHttp) options.set(o.HTTPHEADER, withImpliedHeaders(options.get(o.HTTPHEADER) ?? [], key, type))

  if (body.kind === 'form') {
    options.take(o.UPLOAD)
    options.method = 'form'
  } else if (!isHttp || options.method === 'upload') {
    options.set(o.UPLOAD, 1)
  } else {
    options.method = 'post'
  }
  if (isHttp && options.verb !== method) options.set(o.CUSTOMREQUEST, method)
  // libcurl takes bytes from memory only for a POST.
  const needsSource = body.kind === 'bytes' && options.method === 'upload'
  return needsSource ? { kind: 'blob', blob: new Blob([body.data]) } : body
}

function withImpliedHeaders(given: readonly string[], key: ContentKey, type: string | undefined): string[] {
  const lines = [...given]
  if (type && !mentions(given, 'content-type')) lines.push(`Content-Type: ${type}`)
  if (key === 'json' && !mentions(given, 'accept')) lines.push(`Accept: ${JSON_TYPE}`)
  if (!mentions(given, 'expect')) lines.push('Expect:')
  return lines
}

function jsonContent(value: unknown): Content {
  const data = JSON.stringify(value) as string | undefined
  if (data === undefined) throw wrongType('json', 'a value that JSON can hold', value)
  // A Map, a promise or a FormData keeps its content where JSON does not look.
  if (data === '{}' && (formOf(value) || Object.prototype.toString.call(value) !== '[object Object]'))
    throw new TypeError(`json is ${kindOf(value)}, which would be sent as {}. Give plain data, or use body`)
  return [{ kind: 'bytes', data }, JSON_TYPE]
}

function fileContent(value: unknown): Content {
  const body = fileBody(value, 'file')
  return [body, typeOf(body) ?? UNKNOWN_TYPE]
}

function contentOf(value: unknown): Content {
  if (typeof value === 'string') return [{ kind: 'bytes', data: value }, 'text/plain; charset=utf-8']
  const bytes = viewOf(value)
  if (bytes) return [{ kind: 'bytes', data: Buffer.from(bytes) }, UNKNOWN_TYPE]
  if (isSearchParams(value))
    return [{ kind: 'bytes', data: String(value) }, 'application/x-www-form-urlencoded']
  const form = formOf(value)
  if (form) return [form, undefined]
  if (!isBlob(value) && !isUploadSource(value)) {
    const error = wrongType('body', 'a string, bytes, a Blob, URLSearchParams, a form or a stream', value)
    error.message += '. To send it as JSON, give it as json'
    throw error
  }
  const type = checkLine('The type of body', mediaTypeOfValue(value))
  return [
    isBlob(value) ? streamedBody(value) : { kind: 'stream', source: value, size: sizeOfStream(value) },
    type,
  ]
}

function sizeOfStream(stream: UploadSource): number {
  if (!isUnreadFileStream(stream)) return isMessage(stream) ? sizeOfMessage(stream) : -1
  try {
    return new FileStreamSource(stream, -1).measure('the body').size
  } finally {
    // The source holds the stream still with this listener, and the transfer will add its own.
    stream.off('readable', ignore)
  }
}
