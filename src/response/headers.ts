import { hiddenProperty } from '../support/hidden-property'
import { decodeLines, readBlocks } from './header-lines'

/** The headers of one response, under their names as sent. Of a repeated header the last counts. */
export type HeaderInfo = {
  result?: { version: string; code: number; reason: string }
  /** Each header and trailer as sent, in order, repeats included. Every response has it, but it is not enumerable. */
  rawHeaders?: [name: string, value: string][]
} & { 'Set-Cookie'?: string[] } & { [headerKey: string]: string }

type Fields = Record<string, unknown>

const addRawHeaders = hiddenProperty('rawHeaders')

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
    return readBlocks(this.#ownText).flatMap((block) => block.fields)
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
  const cookieName = lowerCase ? 'set-cookie' : 'Set-Cookie'
  return readBlocks(decodeLines(lines)).map(({ result, fields, headerCount }) => {
    const view: Fields = result ? { result } : {}
    fields.forEach(([sent, value], index) => {
      if (sent.length === cookieName.length && sent.toLowerCase() === 'set-cookie') {
        view[cookieName] ??= []
        ;(view[cookieName] as string[]).push(value)
        return
      }
      const name = untaken(lowerCase ? sent.toLowerCase() : sent)
      if (index < headerCount || !Object.hasOwn(view, name)) setField(view, name, value)
    })
    addRawHeaders(view, fields)
    return view as HeaderInfo
  })
}

/** Two names are taken. Header names mean the same in any letter case. */
function untaken(name: string): string {
  return name === 'result' ? 'Result' : name === 'rawHeaders' ? 'RawHeaders' : name
}

function setField(fields: Fields, name: string, value: string): void {
  if (name !== '__proto__') fields[name] = value
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true })
}
