import { isUtf8 } from 'node:buffer'
import { hiddenProperty } from '../support/hidden-property'

/** The headers of one response, under their names as sent. Of a repeated header the last counts. */
export type HeaderInfo = {
  result?: { version: string; code: number; reason: string }
  /** Each header and trailer as sent, in order, repeats included. Every response has it, but it is not enumerable. */
  rawHeaders?: [name: string, value: string][]
} & { 'Set-Cookie'?: string[] } & { [headerKey: string]: string }

type Fields = Record<string, unknown>

const SPACE = 32
const COLON = 58
const STATUS_LINE = /^((?:HTTP|RTSP)\/[\d.]+|ICY) +(\d{3}) ?(.*)$/is

/**
 * The first names of the last response. The next one mostly has the same, and a string that has been a key
 * once is stored under much faster than a new one.
 */
const recentNames: string[] = Array(32).fill('')

const addRawHeaders = hiddenProperty('rawHeaders', pairsOf)

const WELL_FORMED_HEAD = /^[^\r\n]*(?:\r\n[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*|\r\n[\t ][\t -~\x80-\xff]*)*$/
const UNCLEAR_LENGTH = /\ncontent-length:(?:(?![\t ]*\d+[\t ]*(?:\r|$))|.*\ncontent-length:)/s

/** The head of a final response. Its text has one character for each byte. */
export class ResponseHead {
  #text: string | undefined
  #lowerCaseText: string | undefined

  /** `lines` has the heads of redirects and challenges before it, and may have trailers. A string is all ASCII. */
  constructor(
    readonly status: number,
    readonly url: string,
    readonly lines: string | Buffer,
  ) {}

  /** Its own headers in order, repeats included. */
  get fields(): [name: string, value: string][] {
    return pairsOf(this.#ownText)
  }

  /** The words after the status, read as UTF-8. HTTP/2 and HTTP/3 have none. */
  get reason(): string {
    const reason = /^\S+ +\d+ ([^\r\n]*)/.exec(this.#ownText)?.[1] ?? ''
    return typeof this.lines === 'string' ? reason : Buffer.from(reason, 'latin1').toString()
  }

  /** libcurl lets through names and values that HTTP forbids, and a body whose length is in doubt. */
  get isWellFormed(): boolean {
    if (!WELL_FORMED_HEAD.test(this.#ownText)) return false
    if (!this.#has('content-length')) return true
    return !this.#has('transfer-encoding') && !UNCLEAR_LENGTH.test(this.#lowerCaseText as string)
  }

  /** Whether nothing but the close of the connection marks the end of the body. */
  get endsAtClose(): boolean {
    const isChunked = /chunked$/i.test(this.get('transfer-encoding') ?? '')
    return this.#ownText.startsWith('HTTP/1') && !isChunked && !this.#has('content-length')
  }

  /** The values of the header, joined by commas. `name` is in lower case. */
  get(name: string): string | undefined {
    if (!this.#has(name)) return undefined
    const values = this.fields.flatMap(([each, value]) => (each.toLowerCase() === name ? [value] : []))
    return values.join(', ')
  }

  #has(name: string): boolean {
    this.#lowerCaseText ??= this.#ownText.toLowerCase()
    return this.#lowerCaseText.includes(name) && this.#lowerCaseText.includes(`\n${name}:`)
  }

  /** From its status line to the end of its last header. */
  get #ownText(): string {
    if (this.#text !== undefined) return this.#text
    const all = typeof this.lines === 'string' ? this.lines : this.lines.toString('latin1')
    let start = 0
    let end = all.indexOf('\r\n\r\n')
    if (end !== all.length - 4 || all.includes('\nHTTP/')) {
      start = [...all.matchAll(/\n\r?\n(?=HTTP\/)/g)].reduce((_, found) => found.index + found[0].length, 0)
      end = all.indexOf('\r\n\r\n', start)
    }
    this.#text = all.slice(start, end < 0 ? undefined : end)
    return this.#text
  }
}

/** node-libcurl's view: one object for each response in `lines`. Trailers join the response that they end, but replace no header. */
export function parseHeaders(lines: string | Buffer, lowerCase = false): HeaderInfo[] {
  const text = typeof lines === 'string' ? lines : decode(lines)
  const responses: Fields[] = []
  const cookieName = lowerCase ? 'set-cookie' : 'Set-Cookie'
  let fields: Fields | undefined
  let responseStart = 0
  let lastName: string | undefined
  let expectsStatus = true
  for (let start = 0, end = 0, count = 0; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start)
    if (end < 0) end = text.length
    const first = skipBlanks(text, start, end)
    const status: RegExpExecArray | null = expectsStatus ? STATUS_LINE.exec(trim(text, first, end)) : null
    if (status) {
      if (fields) addRawHeaders(fields, text.slice(responseStart, start))
      responseStart = start
      fields = { result: { version: status[1], code: Number(status[2]), reason: status[3] } }
      responses.push(fields)
    }
    if (status || first === end) {
      expectsStatus = !status
      lastName = undefined
      continue
    }
    if (!fields) {
      // Other protocols have lines but no status line.
      fields = {}
      responses.push(fields)
    }
    if (text[start] === ' ' || text[start] === '\t') {
      if (lastName !== undefined) unfold(fields, lastName, trim(text, first, end))
      continue
    }
    lastName = nameOf(text, first, end, count++)
    if (lastName === undefined) continue
    const value = trim(text, first + lastName.length + 1, end)
    if (lowerCase) lastName = lastName.toLowerCase()
    if (lastName.length === cookieName.length && lastName.toLowerCase() === 'set-cookie') {
      lastName = cookieName
      fields[cookieName] ??= []
      ;(fields[cookieName] as string[]).push(value)
    } else {
      // These two names are taken; header names mean the same in any letter case.
      if (lastName === 'result') lastName = 'Result'
      else if (lastName === 'rawHeaders') lastName = 'RawHeaders'
      const isTrailer = expectsStatus && fields.result !== undefined
      if (isTrailer && Object.hasOwn(fields, lastName)) lastName = undefined
      else setField(fields, lastName, value)
    }
  }
  if (fields) addRawHeaders(fields, text.slice(responseStart))
  return responses as HeaderInfo[]
}

/** A line that is not UTF-8 is read as ISO 8859-1, as Node reads every header, so that no byte is lost. */
function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  return bytes.toString('latin1').replace(/[^\n]+/g, (line) => {
    const lineBytes = Buffer.from(line, 'latin1')
    return isUtf8(lineBytes) ? lineBytes.toString() : line
  })
}

/** The headers among the lines of one response. */
function pairsOf(text: string): [string, string][] {
  const pairs: [string, string][] = []
  let last: [string, string] | undefined
  for (const [index, raw] of text.split('\n').entries()) {
    const line = trim(raw, 0, raw.length)
    if (index === 0 && STATUS_LINE.test(line)) continue
    if (line !== '' && (raw[0] === ' ' || raw[0] === '\t')) {
      if (last) last[1] = last[1] === '' ? line : `${last[1]} ${line}`
      continue
    }
    const colon = line.indexOf(':')
    last = colon > 0 ? [line.slice(0, colon), trim(line, colon + 1, line.length)] : undefined
    if (last) pairs.push(last)
  }
  return pairs
}

/** What stands before the first colon of a line, if anything does. */
function nameOf(text: string, start: number, end: number, position: number): string | undefined {
  const recent = recentNames[position] ?? ''
  let colon = start
  let isRecent = true
  for (; colon < end && text.charCodeAt(colon) !== COLON; colon++) {
    isRecent &&= colon - start < recent.length && text.charCodeAt(colon) === recent.charCodeAt(colon - start)
  }
  if (colon === start || colon === end) return undefined
  if (isRecent && colon - start === recent.length) return recent
  const name = text.slice(start, colon)
  if (position < recentNames.length) recentNames[position] = name
  return name
}

function skipBlanks(text: string, start: number, end: number): number {
  while (start < end && text.charCodeAt(start) <= SPACE) start++
  return start
}

/** Not `String#trim`, to which a no-break space and its like are not part of a value. */
function trim(text: string, start: number, end: number): string {
  start = skipBlanks(text, start, end)
  while (start < end && text.charCodeAt(end - 1) <= SPACE) end--
  return text.slice(start, end)
}

function setField(fields: Fields, name: string, value: string): void {
  if (name !== '__proto__') fields[name] = value
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true })
}

function unfold(fields: Fields, name: string, more: string): void {
  const value = fields[name]
  if (Array.isArray(value)) value.push(`${value.pop()} ${more}`)
  else setField(fields, name, value === '' ? more : `${value} ${more}`)
}
