// libcurl sends a user's Content-Length and Transfer-Encoding as they are, whatever the body. Where they disagree
// with it, the server cuts the body, waits for more, or takes the rest for another request.
import { quirks } from '../binding/quirks'
import { badRequest } from '../errors'
import { CurlHttpVersion } from '../generated/enums'
import { options as o } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import { show } from '../support/show'
import { speaksHttp } from './checks'
import type { Draft } from './draft'

const FRAMING_HEADER = /^(?:content-length|transfer-encoding)[:;]/i
const LENGTH_HEADER = /^content-length[:;]/i
const REMOVAL = /^[^:;]+:\s*$/
/** Here a body needs neither header, or cannot have chunks. */
const ENDS_BODY_ITSELF: readonly unknown[] = [
  CurlHttpVersion.V1_0,
  CurlHttpVersion.V2PriorKnowledge,
  CurlHttpVersion.V3Only,
]
/** Some servers answer 411 to these if they have no length. Node's `fetch` gives the same ones a length of 0. */
const EXPECTS_BODY = new Set(['PATCH', 'POST', 'PROPFIND', 'PROPPATCH', 'PUT', 'QUERY'])
const NO_LINES: readonly string[] = []

/** The user's lines that say where the body of an HTTP request ends. */
function framingLines(options: ReadonlyOptionSet): readonly string[] {
  const lines = options.get<string[]>(o.HTTPHEADER)?.filter((line) => FRAMING_HEADER.test(line))
  return lines?.length && speaksHttp(options) ? lines : NO_LINES
}

export function hasFramingHeaders(options: ReadonlyOptionSet): boolean {
  return framingLines(options).length > 0
}

/** Whether the user has both given a length and removed `Transfer-Encoding`. */
export function framesByHand(options: ReadonlyOptionSet): boolean {
  const removesChunks = framingLines(options).some((line) => REMOVAL.test(line) && !LENGTH_HEADER.test(line))
  return removesChunks && lengthInHeaders(options) >= 0
}

function lengthIn(line: string): number {
  return Number(/^content-length:\s*(\d{1,15})\s*$/i.exec(line)?.[1] ?? -1)
}

/** What the user's `Content-Length` header says, or -1. */
export function lengthInHeaders(options: ReadonlyOptionSet): number {
  return framingLines(options).reduce((length, line) => Math.max(length, lengthIn(line)), -1)
}

/** Throws unless the user's headers suit a body of `size` bytes, which is -1 if unknown. */
export function checkFraming(options: ReadonlyOptionSet, size: number): void {
  const lines = framingLines(options)
  if (lines.length === 0) return
  const given = lines.filter((line) => !REMOVAL.test(line))
  const lengths = given.filter((line) => LENGTH_HEADER.test(line))
  const coding = given.findLast((line) => !LENGTH_HEADER.test(line))

  for (const line of lengths) checkLength(line, size)
  if (coding && lengths.length > 0)
    throw badRequest(
      `HTTPHEADER has both ${show(lengths[0])} and ${show(coding)}, which HTTP forbids. Remove one`,
    )
  if (coding && !/[:,]\s*chunked\s*$/i.test(coding))
    throw badRequest(
      `${show(coding)} in HTTPHEADER does not say where the body ends. End it with chunked, or remove it`,
    )
  // libcurl obeys only the first line of a name.
  if (coding && lines.find((line) => !LENGTH_HEADER.test(line)) !== coding)
    throw badRequest('HTTPHEADER has more than one Transfer-Encoding. Join them in one line')
  if (given.length === 0) checkRemovals(options, lines, size)
}

/** libcurl writes the same length as the user's header, but only once, and not after a redirect has dropped the body. */
export function leaveLengthToLibcurl(draft: Draft): void {
  const count = framingLines(draft).filter((line) => lengthIn(line) >= 0).length
  if (count > (draft.get(o.FOLLOWLOCATION) ? 0 : 1)) removeHeaders(draft, LENGTH_HEADER)
}

/** For a request that libcurl sends as it would a GET or a HEAD, under any method. */
export function frameNoBody(draft: Draft): void {
  const lines = framingLines(draft)
  let settlesLength = false
  for (const line of lines) {
    if (LENGTH_HEADER.test(line)) {
      settlesLength = true
      if (!REMOVAL.test(line)) checkLength(line, 0)
    } else if (quirks.neverEndsChunks && !REMOVAL.test(line)) {
      removeHeaders(draft, /^transfer-encoding[:;]/i)
    }
  }
  const method = draft.get<string>(o.CUSTOMREQUEST)
  if (method && !settlesLength && EXPECTS_BODY.has(method.toUpperCase()) && speaksHttp(draft))
    addHeader(draft, 'Content-Length: 0')
}

export function addHeader(draft: Draft, line: string): void {
  draft.set(o.HTTPHEADER, [...(draft.current<string[]>(o.HTTPHEADER) ?? []), line])
}

export function removeHeaders(draft: Draft, pattern: RegExp): void {
  const lines = draft.current<string[]>(o.HTTPHEADER) ?? []
  draft.set(
    o.HTTPHEADER,
    lines.filter((line) => !pattern.test(line)),
  )
}

function checkLength(line: string, size: number): void {
  const length = lengthIn(line)
  if (length >= 0 && length === size) return
  const reason =
    length < 0
      ? 'is not a number of bytes'
      : size < 0
        ? 'cannot be checked, since the size of a part is unknown'
        : `does not match the body, which has ${size} bytes`
  throw badRequest(
    `${show(line)} in HTTPHEADER ${reason}. Remove it: the length is sent whenever it is known`,
  )
}

/** With neither header, an HTTP/1.1 server takes the request for an empty one. */
function checkRemovals(options: ReadonlyOptionSet, removals: readonly string[], size: number): void {
  const needed = removals.find((line) => LENGTH_HEADER.test(line) === size >= 0)
  if (!needed || size === 0 || ENDS_BODY_ITSELF.includes(options.get(o.HTTP_VERSION))) return
  const remedy = size < 0 ? 'give the size of the body' : "add 'Transfer-Encoding: chunked'"
  throw badRequest(
    `With ${show(needed)} in HTTPHEADER, nothing says where the body ends. Remove it, or ${remedy}`,
  )
}
