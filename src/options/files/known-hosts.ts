import { type Fault, hiddenProblem, saysNothing, visible } from './faults'

const ENTRY =
  /^[ \t]*(?:@\S+[ \t]+)?[!-~]+[ \t]+[\w@.-]+[ \t]+(?:[A-Za-z\d+/=]{20,}|\d+ \d+)(?:[ \t][^\r]*\r?)?$/
const CRLF = 'It ends in CRLF. Save the file with LF line endings'
const FORM =
  'It must hold a host, the type of its key and the whole key, as ssh-keyscan prints them. Correct it'

/** libssh2 stops at the first line that it cannot parse, and takes a carriage return for a part of the key. */
export function findKnownHostsFaults(text: string): Fault[] {
  return text.split('\n').flatMap((line, index) => {
    if (ENTRY.test(line) || (saysNothing(line) && /^[ \t]*(?:#|$)/.test(line))) return []
    const isSound = ENTRY.test(visible(line)) || saysNothing(line)
    return { line: index + 1, problem: hiddenProblem(line) ?? (isSound ? CRLF : FORM) }
  })
}
