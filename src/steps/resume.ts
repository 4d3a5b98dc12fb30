// The rules by which the rest of a cut download is asked for, and known to belong to its start.
import { options as o } from '../options/catalog'
import { OptionSet, type ReadonlyOptionSet } from '../options/option-set'
import type { Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { timeOf } from './retry-policy'

/** Positions in the resource, with an inclusive end. What is unknown is `undefined`. */
interface Span {
  readonly first: number
  readonly last: number | undefined
  readonly total: number | undefined
}

/** What is missing of the response that began with `head`. */
export interface Rest extends Span {
  readonly head: ResponseHead
  readonly validator: string
}

export const PARTIAL_CONTENT = 206
export const RANGE_NOT_SATISFIABLE = 416

/** A file may change twice in one second, and the two dates may come from different clocks. */
const AGE_OF_STRONG_DATE_MS = 60_000
const STRONG_ETAG = /^"[!#-~]*"$/
const CONTENT_RANGE = /^bytes (\d{1,15})-(\d{1,15})\/(?:(\d{1,15})|\*)$/i
const RANGE_HEADER = /^(?:if-)?range[:;]/i
const RANGE_OPTIONS = [o.RANGE, o.RESUME_FROM, o.RESUME_FROM_LARGE]
const DESCRIPTIONS = [
  'content-encoding',
  'content-length',
  'content-range',
  'content-type',
  'etag',
  'last-modified',
]

/** The rest of a response of which `received` bytes have come, if it can be asked for safely. */
export function restOf(request: Request, head: ResponseHead, received: number): Rest | undefined {
  const { method, body, options } = request
  if (method !== 'GET' || body || received === 0 || !countsBytesAsSent(options, head)) return undefined
  const span = spanOf(head)
  const validator = validatorOf(head)
  if (!span || !validator) return undefined
  // What is compressed as it is sent may differ each time, and libcurl applies its limit to each piece alone.
  const needsLength = codingOf(head) !== '' || options.has(o.MAXFILESIZE) || options.has(o.MAXFILESIZE_LARGE)
  if (span.last === undefined && needsLength) return undefined
  return { ...span, first: span.first + received, head, validator }
}

export function askFor({ first, last, total, validator }: Rest, request: Request): Request {
  const end = last === undefined || last + 1 === total ? '' : last
  const headers = request.headers.filter((line) => !RANGE_HEADER.test(line))
  headers.push(`Range: bytes=${first}-${end}`, `If-Range: ${validator}`)
  const options = new OptionSet(request.options)
  for (const option of RANGE_OPTIONS) options.take(option)
  return { ...request, headers, options }
}

/** The number of bytes that the response will bring, if it is exactly the rest. A server may ignore `If-Range`. */
export function lengthIfRest(rest: Rest, head: ResponseHead): number | undefined {
  const span = head.status === PARTIAL_CONTENT ? spanOf(head) : undefined
  if (!span || !isSameVersion(rest, head) || codingOf(head) !== codingOf(rest.head)) return undefined
  const last = rest.last ?? (span.total ?? 0) - 1
  const fits = span.first === rest.first && span.last === last && span.total === (rest.total ?? span.total)
  return fits ? last - rest.first + 1 : undefined
}

/** Whether the body of one response may follow the head of another. */
export function describesSameBody(one: ResponseHead, other: ResponseHead): boolean {
  return one.status === other.status && DESCRIPTIONS.every((name) => one.get(name) === other.get(name))
}

export function asksForRange({ headers, options }: Request): boolean {
  return (
    headers.some((line) => RANGE_HEADER.test(line)) || RANGE_OPTIONS.some((option) => options.has(option))
  )
}

function isSameVersion({ head: start, validator }: Rest, head: ResponseHead): boolean {
  // A validator holds for one URL only. But a redirect to a signed URL has another query each time.
  const place = (url: string): string => url.replace(STRONG_ETAG.test(validator) ? /[?#].*/s : /#.*/s, '')
  const [before, now] = [start.get('last-modified'), head.get('last-modified')]
  return (
    place(head.url) === place(start.url) &&
    head.get('etag') === start.get('etag') &&
    (before === undefined || now === undefined || before === now)
  )
}

function validatorOf(head: ResponseHead): string | undefined {
  const tag = head.get('etag')
  // A weak tag says that the bytes may differ under the same date.
  if (tag !== undefined) return STRONG_ETAG.test(tag) ? tag : undefined
  const date = head.get('last-modified')
  return timeOf(head.get('date')) - timeOf(date) >= AGE_OF_STRONG_DATE_MS ? date : undefined
}

function spanOf(head: ResponseHead): Span | undefined {
  if (!head.isWellFormed) return undefined
  const length = numberOf(head.get('content-length'))
  if (head.status === 200)
    return { first: 0, last: length === undefined ? length : length - 1, total: length }
  const range = head.status === PARTIAL_CONTENT ? CONTENT_RANGE.exec(head.get('content-range') ?? '') : null
  if (!range) return undefined
  const [first, last, total] = [Number(range[1]), Number(range[2]), numberOf(range[3])]
  const size = last - first + 1
  return size > 0 && size === (length ?? size) && last < (total ?? Infinity)
    ? { first, last, total }
    : undefined
}

function numberOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text)
}

function codingOf(head: ResponseHead): string {
  const coding = head.get('content-encoding')?.toLowerCase() ?? ''
  return coding === 'identity' ? '' : coding
}

/** A range counts the bytes of the content as the server codes it, which libcurl may have decoded or added to. */
function countsBytesAsSent(options: ReadonlyOptionSet, head: ResponseHead): boolean {
  if (options.get(o.HEADER) || options.get(o.IGNORE_CONTENT_LENGTH)) return false
  const transferCoding = head.get('transfer-encoding')?.toLowerCase()
  if (transferCoding && (transferCoding !== 'chunked' || options.get(o.HTTP_TRANSFER_DECODING) === 0))
    return false
  return (
    codingOf(head) === '' || !options.has(o.ACCEPT_ENCODING) || options.get(o.HTTP_CONTENT_DECODING) === 0
  )
}
