// libcurl skips an item of a list that it cannot read, and reports success. These checks refuse such an item.

import { domainToASCII } from 'node:url'
import { quirks } from '../binding/quirks'
import { badArgument, mustBe, wrongSecret } from '../errors'
import { showLine } from '../support/show'
import { type Option, options as o } from './catalog'
import { checkLine, checkMailAddress } from './text'

/**
 * `Name: value`; `Name:`, which removes a header; `Name;`, which sends an empty one; the one pseudo-header that
 * libcurl reads; or an empty filler. A line that starts with white space continues a header of a mail.
 */
const HEADER_LINE = /^(?:[^\s:]+[ \t]*:|[^\s:;]+;$|:scheme:|[ \t]|$)/
const LONGEST_HEADER = quirks.skipsLongHeaders ? 300 * 1024 : Infinity
const MOST_BYTES_PER_CHARACTER = 3

const CONNECT_TO_ENTRY = /^(?:\[[^\]]+\]|[^\s:*[]*):(\d*):/
const RESOLVE_REMOVAL = /^-(?:\[[^\]]+\]|[^\s:[]+):(\d+)/
/** libcurl itself refuses an addition whose port or addresses are wrong. */
const RESOLVE_ADDITION = /^\+?(?:\[[^\]]+\]|[^\s:[+][^\s:]*)(?::|$)/
const HIGHEST_PORT = 65_535

function toLines(name: string, value: unknown): string[] {
  if (!Array.isArray(value)) throw wrongSecret(name, 'an array of strings or null', value)
  const what = `An item of ${name}`
  const lines: string[] = []
  for (const line of value) {
    if (typeof line !== 'string') throw wrongSecret(`Each item of ${name}`, 'a string', line)
    lines.push(checkLine(what, line))
  }
  return lines
}

/** The value of a list option, as libcurl is to get it. */
export function toList({ id, name }: Option, value: unknown): string[] {
  const lines = toLines(name, value)
  switch (id) {
    case o.HTTPHEADER.id:
    case o.PROXYHEADER.id:
      for (const line of lines) checkHeader(name, line)
      return lines
    case o.CONNECT_TO.id:
      return lines.map(toConnectToEntry)
    case o.RESOLVE.id:
      return lines.map(toResolveEntry)
    case o.MAIL_RCPT.id:
      return lines.map((address) => checkMailAddress(`An item of ${name}`, address))
    default:
      return lines
  }
}

/** libcurl sends a trailer only if a space follows its colon. */
export function toTrailers(value: unknown): string[] {
  const lines = toLines('the result of TRAILERFUNCTION', value).filter((line) => line !== '')
  return lines.map((line) => {
    if (/^[^\s:]+:/.test(line)) return line.replace(/: ?/, ': ')
    throw badArgument(`A trailer must be a 'Name: value' line, not ${showLine(line)}`)
  })
}

export function notAHeader(name: string, line: string): string {
  return `${showLine(line)} in ${name} is not a header. Write 'Name: value', 'Name;' to send it empty, or 'Name:' to remove it`
}

function checkHeader(name: string, line: string): void {
  if (!HEADER_LINE.test(line)) throw badArgument(notAHeader(name, line))
  if (line.length * MOST_BYTES_PER_CHARACTER <= LONGEST_HEADER) return
  if (Buffer.byteLength(line.slice(line.indexOf(':') + 1)) <= LONGEST_HEADER) return
  throw badArgument(
    `${showLine(line)} in ${name} has a value of over ${LONGEST_HEADER} bytes, which the linked libcurl cannot send. ` +
      'Shorten it, or put it in the body',
  )
}

function toConnectToEntry(entry: string): string {
  if (entry === '' || Number(CONNECT_TO_ENTRY.exec(entry)?.[1]) <= HIGHEST_PORT) return withAsciiHosts(entry)
  const wanted = "'host:port:other host:other port', where an empty field matches or keeps any"
  throw badArgument(mustBe('An item of CONNECT_TO', wanted, entry))
}

function toResolveEntry(entry: string): string {
  const isReadable = entry.startsWith('-')
    ? Number(RESOLVE_REMOVAL.exec(entry)?.[1]) <= HIGHEST_PORT
    : entry === '' || RESOLVE_ADDITION.test(entry)
  if (isReadable) return withAsciiHosts(entry)
  throw badArgument(mustBe('An item of RESOLVE', "'host:port:address' or '-host:port'", entry))
}

/** A URL's host is in ASCII by the time that libcurl compares it with an entry. */
function withAsciiHosts(entry: string): string {
  return entry.replace(/[^:+-][^:]*/g, (field) =>
    /[\u0080-\uffff]/.test(field) ? domainToASCII(field) || field : field,
  )
}
