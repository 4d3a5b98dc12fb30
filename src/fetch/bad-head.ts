import type { ResponseHead } from '../response/headers'
import { show } from '../support/show'

const FIELD = /^(?:[\w!#$%&'*+.^`|~-]+:|[\t ])[\t -~\x80-\xff]*$/
const FRAMING = /^(?:content-length|transfer-encoding):/i
/** A URL may hold a login or a signature. */
const SECRET = /auth|cookie|credential|jwt|key|link|location|pass|refresh|secret|session|sign|srf|token/i

/** What is wrong with a head that is refused, as the rest of a sentence. */
export function faultOf({ lines: heads, status }: ResponseHead): string {
  const all = typeof heads === 'string' ? heads : heads.toString('latin1')
  // The heads of challenges and of interim responses come before it.
  const text =
    all
      .split(/\n\r?\n(?=HTTP\/)/)
      .at(-1)
      ?.split('\r\n\r\n')[0] ?? ''
  const [statusLine = '', ...lines] = text.split('\r\n')
  const bareBreak = /[\r\n]/.exec(statusLine)
  if (bareBreak) return `the line ${show(statusLine.slice(0, bareBreak.index + 1))} does not end in CRLF`
  if (status < 200) return `it ends with the interim status ${show(statusLine)}`
  const index = lines.findIndex((line) => !FIELD.test(line))
  if (index >= 0) return `it has the line ${showLine(lines, index)}`
  const framing = lines.flatMap((line) => (FRAMING.test(line) ? [show(line)] : []))
  return `${framing.join(' with ')} leaves the length of the body in doubt`
}

function showLine(lines: readonly string[], index: number): string {
  // What follows a bare line break is another header, and may be a secret one.
  const line = (lines[index] as string).replace(/([\r\n]).*/s, '$1')
  // A line that does not begin with a name may be the rest of the header before it.
  const owner = lines.slice(0, index + 1).findLast((each) => /^[^\s:;=]+\s*:/.test(each)) ?? ''
  const name = /^[^\s:;=]*\s*:?/.exec(line)?.[0] ?? ''
  const label = line.replace(/[:=].*/s, '')
  if (!SECRET.test(owner.replace(/:.*/s, '')) && !SECRET.test(label)) return show(line)
  const forbidden = /[^\t -~\x80-\xff]/.exec(line)?.[0]
  const shown = name.endsWith(':') ? `${name} ` : ''
  return `${show(`${shown}…`)}${forbidden ? `, with the character ${show(forbidden)}` : ''}`
}
