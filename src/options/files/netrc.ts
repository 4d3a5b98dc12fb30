import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { quirks } from '../../binding/quirks'
import { attempt } from '../../support/attempt'
import { IS_WINDOWS } from '../../support/windows'
import { type Fault, hiddenProblem, LONE_CR, SAVE_WITH_LF, saysNothing, visible } from './faults'

const WORD = /"(?:[^"\\]|\\.)*"|[^ \t\r]+/g
const CURLY_QUOTE = /^\xe2\x80[\x98\x9c\x9e]/
const TAKES_VALUE = /^(?:machine|login|password|account|port|protocol)$/i
const UNKNOWN_WORD =
  'It has a word that is not machine, login or password, nor the value of one. Put a value that has spaces in double quotes'

/** The file that libcurl reads when `NETRC_FILE` is not set. */
export function defaultNetrc(): string {
  const path = process.env.NETRC || join(process.env.HOME || (attempt(homedir) ?? ''), '.netrc')
  return IS_WINDOWS && !existsSync(path) ? path.replace(/\.netrc$/, '_netrc') : path
}

export function findNetrcFaults(text: string): Fault[] {
  const faults: Fault[] = []
  /** The machine whose entry this is. */
  let domain = ''
  let keyword = ''
  let isInMacro = false
  for (const [index, line] of text.split('\n').entries()) {
    isInMacro &&= line.trim() !== ''
    if (isInMacro || saysNothing(line)) continue
    const report = (problem: string, of: string | undefined): unknown =>
      faults.push({ line: index + 1, problem, domain: of })
    // To libcurl a carriage return parts words, but does not end a comment.
    if (
      LONE_CR.test(line) &&
      (/(?:^|\s)#/.test(line) || (quirks.refusesSpareBlanks && /\r[ \t]/.test(line)))
    ) {
      report(SAVE_WITH_LF, undefined)
      continue
    }
    for (const word of line.match(WORD) ?? []) {
      if (keyword) {
        if (keyword === 'machine') domain = visible(word).replace(/^"|"$/g, '').split(' ')[0] as string
        if (/^"(?!.*"$)/.test(word)) report('It has a quote that is not closed. Close it', domain)
        else if (CURLY_QUOTE.test(word)) report('It has curly quotes. Use plain double quotes', domain)
        else if (keyword === 'machine' && hiddenProblem(word)) report(hiddenProblem(word) as string, domain)
        keyword = ''
      } else if (TAKES_VALUE.test(word)) {
        keyword = word.toLowerCase()
      } else if (/^(?:#|macdef$)/i.test(word)) {
        isInMacro = !word.startsWith('#')
        break
      } else if (/^default$/i.test(word)) {
        domain = ''
      } else {
        const hidden = hiddenProblem(word)
        const [, isDefault, machine] = /^(?:(default)|machine\s+(\S+))/i.exec(visible(line)) ?? []
        if (hidden) domain = machine ?? domain
        // Other programs keep words of their own here, so a stray one proves nothing.
        report(hidden ?? UNKNOWN_WORD, !hidden ? '' : isDefault ? undefined : domain)
        break
      }
    }
  }
  return faults
}
