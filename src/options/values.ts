import type { NativeEasy } from '../binding'
import { badArgument, CurlEasyError, transferError, wrongType } from '../errors'
import { CurlCode, CurlHttpVersion } from '../generated/enums'
import { bytesOf } from '../support/bytes'
import { show } from '../support/show'
import { explainMissing, libcurlIsAtLeast } from '../version'
import { type Option, options as o } from './lookup'

/** A checked value of an option that libcurl takes as it is. */
export type PlainValue = number | string | string[] | Uint8Array | null

/** Strings that become one line of a request, where a line break would start a header or command of its own. */
const ONE_LINE = new Set(
  [
    o.ACCEPT_ENCODING,
    o.AWS_SIGV4,
    o.COOKIE,
    o.CUSTOMREQUEST,
    o.FTP_ACCOUNT,
    o.FTP_ALTERNATIVE_TO_USER,
    o.HAPROXY_CLIENT_IP,
    o.MAIL_AUTH,
    o.MAIL_FROM,
    o.RANGE,
    o.REFERER,
    o.REQUEST_TARGET,
    o.RTSP_SESSION_ID,
    o.RTSP_STREAM_URI,
    o.RTSP_TRANSPORT,
    o.USERAGENT,
    o.XOAUTH2_BEARER,
  ].map(({ id }) => id),
)

/** Defaults that neither the table's `initial` nor a null pointer restores. */
const DEFAULTS = new Map<number, number | string>([
  [o.NOSIGNAL.id, 1],
  [o.HTTP_VERSION.id, libcurlIsAtLeast(8, 13) ? CurlHttpVersion.None : CurlHttpVersion.V2Tls],
  [o.PROTOCOLS_STR.id, 'all'],
  [o.REDIR_PROTOCOLS_STR.id, 'http,https,ftp,ftps'],
])

export function toNumber(name: string, value: unknown): number | null {
  if (value === null || value === undefined) return null
  const isNumeric =
    typeof value === 'number' ||
    typeof value === 'boolean' ||
    (typeof value === 'string' && value.trim() !== '')
  const number = isNumeric ? Math.trunc(Number(value)) : Number.NaN
  if (!Number.isSafeInteger(number)) throw wrongType(name, 'a number, a boolean or null', value)
  return number
}

/** libcurl would cut the text at a NUL, and send what follows a line break as a line of its own. */
export function checkLine(what: string, text: string): string {
  if (!/[\0\r\n]/.test(text)) return text
  throw badArgument(`${what} has a line break or a NUL in it: ${show(text)}. Remove it, or encode the value`)
}

function toText(option: Option, value: unknown): string {
  if (typeof value !== 'string') {
    if (option === o.URL && value instanceof URL) return value.href
    throw wrongType(option.name, 'a string or null', value)
  }
  if (ONE_LINE.has(option.id)) return checkLine(option.name, value)
  if (value.includes('\0'))
    throw badArgument(`${option.name} has a NUL in it, where libcurl would cut it. Remove it`)
  return value
}

export function toLines(name: string, value: unknown): string[] {
  if (!Array.isArray(value)) throw wrongType(name, 'an array of strings or null', value)
  return Array.from(value, (line: unknown) => {
    if (typeof line !== 'string') throw wrongType(`Each item of ${name}`, 'a string', line)
    return checkLine(`An item of ${name}`, line)
  })
}

export function toPlainValue(option: Option, value: unknown): PlainValue {
  if (value === null) return null
  switch (option.kind) {
    case 'string':
      return toText(option, value)
    case 'list':
      return toLines(option.name, value)
    case 'blob': {
      const bytes = bytesOf(value)
      if (!bytes) throw wrongType(option.name, 'a string, bytes or null', value)
      return bytes
    }
    default:
      return toNumber(option.name, value)
  }
}

export function setPlainValue(native: NativeEasy, option: Option, value: PlainValue): CurlCode {
  const given = value ?? DEFAULTS.get(option.id) ?? null
  switch (option.kind) {
    case 'string':
      return native.setString(option.id, given as string | null)
    case 'list':
      return native.setList(option.id, given as string[] | null)
    case 'blob':
      return native.setBlob(option.id, given as Uint8Array | null)
    default:
      return native.setNumber(option.id, (given as number | null) ?? option.initial ?? 0)
  }
}

/** The error for an option or info that could not be used. `row` is absent if no such name exists. */
export function refusal(
  kind: 'option' | 'info',
  key: unknown,
  row: { name: string; since: string } | undefined,
  code: CurlCode,
): CurlEasyError {
  if (!row) return new CurlEasyError(`There is no ${kind} ${show(key)}. Curl.${kind} lists the names`, code)
  const isMissing = code === CurlCode.CURLE_UNKNOWN_OPTION || code === CurlCode.CURLE_NOT_BUILT_IN
  if (!isMissing) return transferError(code, `the ${kind} ${row.name} was refused`)
  return new CurlEasyError(`The ${kind} ${row.name} cannot be used: ${explainMissing(row.since)}`, code)
}

export function unsupported(kind: 'option' | 'info', name: string): CurlEasyError {
  const message = `The ${kind} ${name} is not supported: it has no safe meaning outside C. Leave it out`
  return new CurlEasyError(message, CurlCode.CURLE_UNKNOWN_OPTION)
}
