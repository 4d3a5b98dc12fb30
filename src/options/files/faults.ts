// libcurl skips what it cannot read in a text file, and says nothing. The readers of this folder find those lines.
import { readFileSync, type Stats, statSync } from 'node:fs'
import { attempt } from '../../support/attempt'
import { isNamedPipe } from '../../support/windows'

/** Something in a file that libcurl skips or misreads. */
export interface Fault {
  line?: number
  /** The cause and the remedy. It never quotes the file, which holds secrets. */
  problem: string
  /** The domain whose requests it spoils. If it is absent that is any, and if it is empty, none that we know of. */
  domain?: string | undefined
  /** The line, for a save to keep. */
  text?: string
}

/** Gets a file's bytes, one to a character. */
export type FindFaults = (text: string) => Fault[]

const MAX_FILES = 256
const MAX_BYTES = 256 * 2 ** 20
const UTF16 = /^(?:\xff\xfe|\xfe\xff|[^\0]\0|\0[^\0])/
export const BYTE_ORDER_MARK = '\xef\xbb\xbf'
export const NO_BREAK_SPACE = '\xc2\xa0'
export const LONE_CR = /\r[^\r\n]/
export const SAVE_AS_UTF8 = 'It is in UTF-16. Save the file as UTF-8, with no byte-order mark'
export const SAVE_WITH_LF = 'It ends in a carriage return alone. Save the file with LF line endings'

const known = new Map<string, { stats: Stats; find: FindFaults; faults: Fault[] }>()

/** Reads the file only if it has changed. A missing file has no faults, and a pipe is for libcurl alone to read. */
export function faultsOf(path: string, find: FindFaults): Fault[] {
  const stats = isNamedPipe(path) ? undefined : attempt(() => statSync(path, { throwIfNoEntry: false }))
  if (!stats?.isFile() || stats.size > MAX_BYTES) return []
  const last = known.get(path)
  if (last?.find === find && isSameState(last.stats, stats)) return last.faults
  let text: string
  try {
    text = readFileSync(path, 'latin1')
  } catch (error) {
    return [
      { problem: `It cannot be opened (${(error as NodeJS.ErrnoException).code}). Let this process read it` },
    ]
  }
  const faults = UTF16.test(text) ? [{ line: 1, problem: SAVE_AS_UTF8 }] : find(text)
  if (known.size === MAX_FILES) known.clear()
  // A second write in the same tick of the file system's clock would leave no trace.
  if (Date.now() - stats.ctimeMs > (stats.ctimeMs % 1000 === 0 ? 2000 : 50))
    known.set(path, { stats, find, faults })
  return faults
}

function isSameState(one: Stats, other: Stats): boolean {
  return one.ctimeMs === other.ctimeMs && one.size === other.size && one.ino === other.ino
}

export function describeFault(option: string, path: string, { line, problem }: Fault): string {
  return `Cannot read ${path} (${option})${line ? `, line ${line}` : ''}. ${problem}`
}

/** What an editor has done to a line that its user cannot see. */
export function hiddenProblem(line: string): string | undefined {
  if (line.includes('\0')) return SAVE_AS_UTF8
  if (LONE_CR.test(line)) return SAVE_WITH_LF
  if (line.startsWith(BYTE_ORDER_MARK))
    return 'It starts with a byte-order mark. Save the file as UTF-8 without one'
  if (line.includes(NO_BREAK_SPACE)) return 'It has a no-break space. Type that space again'
  return undefined
}

/** The line as its user sees it. */
export function visible(line: string): string {
  return line.replaceAll(BYTE_ORDER_MARK, '').replaceAll(NO_BREAK_SPACE, ' ').replaceAll('\0', '').trim()
}

/** A blank line or a comment, unless further lines hide behind its carriage return. */
export function saysNothing(line: string): boolean {
  return /^(?:$|#(?!HttpOnly_))/.test(visible(line)) && !LONE_CR.test(line.trimEnd())
}
