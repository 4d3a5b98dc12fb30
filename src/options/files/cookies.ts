import { quirks } from '../../binding/quirks'
import { type Fault, hiddenProblem, LONE_CR, saysNothing, visible } from './faults'

const LONGEST_LINE = 4998
/** Nearly every line is like this, and needs no closer look. */
const USUAL =
  /^(?:#HttpOnly_)?[\w.:-]+\t(?:TRUE|FALSE)\t\/[ -~]*\t(?:TRUE|FALSE)\t\d{1,18}\t(?!__[SH])[ -~]+\t[ -~]*\r?$/
const FLAG = /^(?:t|true|f|false|0|no)$/i
const FORMAT = 'domain, subdomains, path, secure, expiry, name and value'

/** libcurl reads Netscape's format, and the `Set-Cookie` lines among saved headers. */
export function findCookieFaults(text: string): Fault[] {
  if (/^\s*[[{]/.test(visible(text.slice(0, 80))))
    return [{ line: 1, problem: "It is JSON. Export the cookies in Netscape's format, as cookies.txt" }]
  const holdsHeaders = /^(?:\xef\xbb\xbf)?(?:HTTP\/\d|set-cookie:)/im.test(text)
  const faults: Fault[] = []
  let hasCookies = false
  for (const [index, line] of text.split('\n').entries()) {
    const isUsual = USUAL.test(line) && line.length <= LONGEST_LINE
    if (!isUsual && saysNothing(line)) continue
    const isHeader = !isUsual && /(?:^|\r)set-cookie:/i.test(visible(line))
    if (!isUsual && !isHeader && holdsHeaders && !/\b(?:TRUE|FALSE)\b/.test(line)) continue
    const problem = isUsual ? undefined : isHeader ? problemOfHeader(line) : problemOfCookie(line)
    if (!problem) hasCookies = true
    else faults.push({ line: index + 1, problem, domain: isHeader ? undefined : domainOf(line), text: line })
  }
  // A file with no cookie that can be read is of no use to any request.
  return hasCookies ? faults : faults.map((fault) => ({ ...fault, domain: undefined }))
}

function domainOf(line: string): string | undefined {
  if (LONE_CR.test(line)) return undefined
  return /^"?(?:#HttpOnly_)?(?:https?:\/\/)?\.?([\w.-]*)/.exec(visible(line))?.[1]
}

function problemOfHeader(line: string): string | undefined {
  if (/^set-cookie:/i.test(line) && !LONE_CR.test(line)) return undefined
  return hiddenProblem(line) ?? 'It starts with white space. Remove that'
}

function problemOfCookie(line: string): string | undefined {
  const bare = line.replace(/\r+$/, '')
  const fields = quirks.refusesSpareBlanks ? bare.split('\t') : bare.split('\t').filter(Boolean)
  // The path may be left out, and so may an empty value.
  if (/^(?:TRUE|FALSE)$/.test(fields[2] ?? '')) fields.splice(2, 0, '/')
  const [domain = '', subdomains = '', path = '', secure = '', expiry = '', name = ''] = fields
  const isSecure = /^t/i.test(secure)
  if (line.length > LONGEST_LINE)
    return `It is longer than the ${LONGEST_LINE} bytes that libcurl reads. Remove it`
  if (LONE_CR.test(line) || line.includes('\0')) return hiddenProblem(line)
  if (fields.length < 6 || fields.length > 7)
    return (
      hiddenProblem(line) ?? `A cookie has seven fields, with one tab between them: ${FORMAT}. Correct it`
    )
  if (!/^(?:#HttpOnly_)?[^\s/"]+$/.test(domain) || domain !== visible(domain))
    return hiddenProblem(domain) ?? 'Its first field must be a domain alone, with no space, quote or scheme'
  if (!FLAG.test(subdomains) || !FLAG.test(secure) || !path)
    return 'Its second and fourth fields must be TRUE or FALSE, with a path such as / between them'
  if (!/^\d{1,19}(?:[.,]\d*)? *$/.test(quirks.refusesSpareBlanks ? expiry : expiry.trim()))
    return 'Its fifth field, the expiry, must be in seconds since 1970. Write 0 for a session cookie'
  if (/[^\t -~\x80-\xff]/.test(bare)) return 'It has a control character. Remove that'
  if (name.startsWith('__Secure-') && !isSecure)
    return 'A __Secure- cookie must have TRUE as its fourth field'
  if (name.startsWith('__Host-') && (!isSecure || path !== '/' || /^t/i.test(subdomains)))
    return 'A __Host- cookie must have FALSE, / and TRUE as its second to fourth fields'
  return undefined
}
