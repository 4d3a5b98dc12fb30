import { isUtf8 } from 'node:buffer'
import type { Received } from '../binding/addon'
import { CurlEasyError, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import { decodeJson, decodeText, encodingOf, toBuffer } from '../response/charset'
import type { HeaderInfo } from '../response/headers'
import { show } from '../support/show'
import type { CurlyOptions, CurlyResponseBodyParsersProperty as Parsers } from './types'

const COMPRESSED = /\b(gzip|deflate|br|zstd|compress)\b/i

function parseText(body: Received, headers?: HeaderInfo[]): string {
  return decodeText(body, mediaTypeOf(headers).encoding)
}

function parseJson(body: Received, headers?: HeaderInfo[], isAsked = false): unknown {
  const text = decodeJson(body, mediaTypeOf(headers).encoding)
  // A reply to HEAD, a 204 or a 304 has the type of a body that it does not have.
  if (text === '') return text
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)
  } catch (cause) {
    const message = isAsked
      ? `The response is not JSON: ${show(text)}. Set responseType to 'text' or 'buffer' to read it`
      : `The response is labelled as JSON but is not: ${show(text)}. Set curlyResponseBodyParser to false for its bytes`
    // V8 quotes a piece of the text, cut off from the name that would show it to be a secret.
    throw new Error(message, {
      cause: new SyntaxError((cause as Error).message.replace(/, (?:\.{3})?".*/s, '')),
    })
  }
}

const PARSER_OF_TYPE = { json: parseJson, text: parseText, buffer: false, stream: false }

export function createDefaultParsers(): Parsers {
  return { 'application/json': parseJson, 'text/*': parseText, '*': (body) => body }
}

/** `name` is in lower case. */
function headerOf(response: HeaderInfo | undefined, name: string): string {
  for (const key in response) {
    if (key.length === name.length && key.toLowerCase() === name) return response[key] as string
  }
  return ''
}

interface MediaType {
  contentType: string
  /** The keys of the parsers that suit it, the most specific first. */
  keys: string[]
  encoding: string | undefined
}

/** Most programs see one type again and again, and a string that has been a key once is found faster. */
let last: MediaType = { contentType: '', keys: ['', '*', '*'], encoding: undefined }

/** A program that calls a default parser itself may leave out the headers. */
function mediaTypeOf(headers: HeaderInfo[] | undefined): MediaType {
  const response = Array.isArray(headers) ? headers.at(-1) : undefined
  const contentType =
    response?.['Content-Type'] ?? response?.['content-type'] ?? headerOf(response, 'content-type')
  if (contentType !== last.contentType) {
    const type = (contentType.split(';', 1)[0] as string).trim().toLowerCase()
    const keys = [type, `${type.slice(0, type.indexOf('/') + 1)}*`, '*']
    last = { contentType, keys, encoding: encodingOf(contentType) }
  }
  return last
}

function findParser(keys: string[], own: Parsers | undefined, defaults: Parsers): unknown {
  for (const key of keys) {
    const parsers = own && Object.hasOwn(own, key) ? own : defaults
    const parser = Object.hasOwn(parsers, key) ? parsers[key] : undefined
    if (parser !== undefined && parser !== null) return parser
  }
  return false
}

/** Some servers label plain text as compressed. A single byte is Brotli's form of an empty body. */
function isPlainText(bytes: Buffer): boolean {
  const isControl = (byte: number): boolean => byte < 0x09 || (byte > 0x0d && byte < 0x20)
  return bytes.length !== 1 && isUtf8(bytes) && !bytes.some(isControl)
}

function refuseCompressed(body: Received, response: HeaderInfo | undefined): void {
  const coding = headerOf(response, 'content-encoding')
  if (coding === '' || !COMPRESSED.test(coding) || isPlainText(toBuffer(body))) return
  throw new CurlEasyError(
    `The response is compressed with ${show(coding)}. Set acceptEncoding to '' for libcurl to decode it, or curlyResponseBodyParser to false for its bytes`,
    CurlCode.CURLE_BAD_CONTENT_ENCODING,
  )
}

/**
 * The most specific parser wins; of two for the same type, the request's own.
 * `isDecoded` says whether libcurl has undone any `Content-Encoding`.
 */
export function parseBody(
  body: Received,
  isDecoded: boolean,
  headers: HeaderInfo[],
  options: CurlyOptions,
  defaults: Parsers,
): unknown {
  const { responseType } = options
  const parser: unknown =
    (responseType && PARSER_OF_TYPE[responseType]) ??
    options.curlyResponseBodyParser ??
    findParser(mediaTypeOf(headers).keys, options.curlyResponseBodyParsers, defaults)
  if (parser === parseText || parser === parseJson) {
    if (!isDecoded) refuseCompressed(body, headers.at(-1))
    return parser === parseText ? parseText(body, headers) : parseJson(body, headers, responseType === 'json')
  }
  if (parser === false) return toBuffer(body)
  if (typeof parser !== 'function') throw wrongType('A body parser', 'a function or false', parser)
  return parser(toBuffer(body), headers)
}

/** Errors whose `statusCode` is ours. A parser may throw the same one for another response. */
const labelledErrors = new WeakSet<object>()

/** Programs compare what their parser threw, so a primitive, a frozen error and its own status stay as they are. */
export function withStatusCode(thrown: unknown, statusCode: number): unknown {
  if (typeof thrown !== 'object' || thrown === null) return thrown
  const isFree = labelledErrors.has(thrown) || Reflect.get(thrown, 'statusCode') === undefined
  if (isFree && Reflect.set(thrown, 'statusCode', statusCode)) labelledErrors.add(thrown)
  return thrown
}
