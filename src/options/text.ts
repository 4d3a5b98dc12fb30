import { badArgument, wrongSecret } from '../errors'
import { show, showLine } from '../support/show'
import { type Option, options as o } from './catalog'
import { decodesToLineBreak, encodeNonAscii, userOfUrl } from './url'

/** libcurl's limits on a line of cookies, and on a cookie's name and value together. */
const LONGEST_COOKIE_LINE = 5000
const LARGEST_COOKIE = 4096
const COOKIE_COMMAND_OR_COMMENT = /^(?:all|sess|flush|reload|\s*|\s*#(?!HttpOnly_).*)$/i
const NETSCAPE_COOKIE = /^(?:[^\t]*\t){4}/

/** libcurl would cut the text at a NUL, and send what follows a line break as a line of its own. */
export function checkLine(what: string, text: string): string {
  if (!/[\0\r\n]/.test(text)) return text
  throw badArgument(
    `${what} has a line break or a NUL in it: ${showLine(text)}. Remove it, or encode the value`,
  )
}

/** The value of a string option, as libcurl is to get it. The errors do not quote what may be a secret. */
export function toText(option: Option, value: unknown): string {
  if (typeof value !== 'string') {
    if (option === o.URL && value instanceof URL) return value.href
    throw wrongSecret(option.name, 'a string or null', value)
  }
  // A line that was read from a file of cookies still has its ending.
  const text = option === o.COOKIELIST ? value.replace(/\r?\n$|\r$/, '') : value
  if (/[\0\r\n]/.test(text)) checkControls(option, text)
  switch (option) {
    case o.URL:
    case o.DOH_URL:
      return encodeNonAscii(text)
    case o.RTSP_STREAM_URI:
      return encodeNonAscii(checkOneWord(option, text))
    case o.REQUEST_TARGET:
    case o.HAPROXY_CLIENT_IP:
      return checkOneWord(option, text)
    case o.PROXY:
    case o.PRE_PROXY:
      return checkProxyUser(option, userOfUrl(text), text)
    case o.PROXYUSERPWD:
      return checkProxyUser(option, text.split(':', 1)[0] as string, text)
    case o.PROXYUSERNAME:
      return checkProxyUser(option, text, text)
    case o.MAIL_AUTH:
    case o.MAIL_FROM:
      return checkMailAddress(option.name, text)
    case o.COOKIELIST:
      return checkCookie(text)
    default:
      return text
  }
}

function checkControls(option: Option, text: string): void {
  if (text.includes('\0'))
    throw badArgument(`${option.name} has a NUL in it, where libcurl would cut it. Remove it`)
  // A URL with a line break fails its transfer, like any other malformed URL.
  if (option === o.URL || option.usual.is.has('multiline')) return
  throw badArgument(`${option.name} has a line break in it, and must be one line. Remove it`)
}

/** These become one field of a line whose fields are parted by spaces. */
function checkOneWord(option: Option, text: string): string {
  if (!/[ \t\v\f]/.test(text)) return text
  throw badArgument(
    `${option.name} has white space in it: ${show(text.replace(/\?.*/s, '?…'))}. Remove it, or percent-encode it`,
  )
}

/** libcurl percent-decodes the name, and Digest writes it into a header. It never sends the password as text. */
function checkProxyUser(option: Option, user: string, text: string): string {
  if (!decodesToLineBreak(user)) return text
  throw badArgument(`The user name in ${option.name} has a percent-encoded line break in it. Remove it`)
}

/** libcurl puts a bare address in angle brackets, so the server would take what follows a `>` for parameters. */
export function checkMailAddress(what: string, address: string): string {
  if (address.startsWith('<') || !/>./s.test(address.replace(/^"(?:[^"\\]|\\.)*"/s, ''))) return address
  throw badArgument(
    `${what} has a > inside the address: ${show(address)}. Remove it, or give parameters as '<address> NAME=value'`,
  )
}

/** libcurl skips a cookie that it cannot read or that is too large, and reports success. */
function checkCookie(line: string): string {
  if (COOKIE_COMMAND_OR_COMMENT.test(line)) return line
  const pair = /^set-cookie:([^;=]+)=([^;]*)/i.exec(line)
  if (!pair && !NETSCAPE_COOKIE.test(line)) {
    throw badArgument(
      "COOKIELIST must be 'Set-Cookie: name=value', a line of a cookie file, ALL, SESS, FLUSH or RELOAD. " +
        "To send 'name=value' as it is, set COOKIE",
    )
  }
  const sizes = pair?.slice(1).map((text) => Buffer.byteLength(text.trim())) ?? []
  const [name = 0, value = 0] = sizes
  const fits = name + value <= LARGEST_COOKIE && Math.max(name, value) < LARGEST_COOKIE - 1
  if (fits && Buffer.byteLength(line) <= LONGEST_COOKIE_LINE) return line
  throw badArgument(
    `The cookie in COOKIELIST is too large: libcurl keeps about ${LARGEST_COOKIE} bytes of name and value, ` +
      `from a line of at most ${LONGEST_COOKIE_LINE}. Send it with COOKIE`,
  )
}
