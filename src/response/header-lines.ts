// The one reader of the lines that libcurl hands over as headers.
import { isUtf8 } from 'node:buffer'

/** The lines of one response. */
export interface Block {
  /** Protocols other than HTTP have lines but no status line. */
  readonly result: { version: string; code: number; reason: string } | undefined
  readonly fields: [name: string, value: string][]
  /** Any fields after this many are trailers. */
  headerCount: number
}

const SPACE = 32
const COLON = 58
const STATUS_LINE = /^((?:HTTP|RTSP)\/[\d.]+|ICY) +(\d{3}) ?(.*)$/is

/**
 * The first names of the last response. The next one mostly has the same, and a string that has been a key
 * once is stored under much faster than a new one.
 */
const recentNames: string[] = Array(32).fill('')

export function readBlocks(text: string): Block[] {
  const blocks: Block[] = []
  let block: Block | undefined
  let last: Block['fields'][number] | undefined
  let expectsStatus = true
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start)
    if (end < 0) end = text.length
    const first = skipBlanks(text, start, end)
    if (first === end) {
      if (block?.result) block.headerCount = Math.min(block.headerCount, block.fields.length)
      expectsStatus = true
      last = undefined
      continue
    }
    const result = expectsStatus ? resultOf(trim(text, first, end)) : undefined
    if (result || !block) {
      block = { result, fields: [], headerCount: Infinity }
      blocks.push(block)
    }
    if (result) {
      expectsStatus = false
      last = undefined
    } else if (text[start] === ' ' || text[start] === '\t') {
      if (last) last[1] += (last[1] && ' ') + trim(text, first, end)
    } else {
      const name = nameOf(text, first, end, block.fields.length)
      last = name === undefined ? undefined : [name, trim(text, first + name.length + 1, end)]
      if (last) block.fields.push(last)
    }
  }
  return blocks
}

/** A line that is not UTF-8 is read as ISO 8859-1, as Node reads every header, so that no byte is lost. */
export function decodeLines(lines: string | Buffer): string {
  if (typeof lines === 'string' || isUtf8(lines)) return lines.toString()
  return lines.toString('latin1').replace(/[^\n]+/g, (line) => {
    const bytes = Buffer.from(line, 'latin1')
    return isUtf8(bytes) ? bytes.toString() : line
  })
}

function resultOf(line: string): Block['result'] {
  const [, version, code, reason = ''] = STATUS_LINE.exec(line) ?? []
  return version ? { version, code: Number(code), reason } : undefined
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
