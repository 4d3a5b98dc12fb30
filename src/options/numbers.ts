import { quirks } from '../binding/quirks'
import { wrongType } from '../errors'
import { type Option, options as o, optionsById } from './catalog'

/** Limits in whole seconds, with the option that takes the same limit in milliseconds. */
export const IN_MILLISECONDS = new Map<number, Option>([
  [o.CONNECTTIMEOUT.id, o.CONNECTTIMEOUT_MS],
  [o.TIMEOUT.id, o.TIMEOUT_MS],
])
if (!quirks.lacksResponseTimeoutMs)
  IN_MILLISECONDS.set(o.SERVER_RESPONSE_TIMEOUT.id, o.SERVER_RESPONSE_TIMEOUT_MS)

/** Limits for which libcurl takes 0 to mean none, or its default. */
// biome-ignore format: a plain list
const OFF_AT_ZERO = optionsById([
  'ACCEPTTIMEOUT_MS', 'CONNECTTIMEOUT_MS', 'HAPPY_EYEBALLS_TIMEOUT_MS', 'LOW_SPEED_LIMIT', 'LOW_SPEED_TIME',
  'MAX_RECV_SPEED_LARGE', 'MAX_SEND_SPEED_LARGE', 'MAXAGE_CONN', 'MAXCONNECTS', 'MAXFILESIZE',
  'MAXFILESIZE_LARGE', 'MAXLIFETIME_CONN', 'SERVER_RESPONSE_TIMEOUT', 'SERVER_RESPONSE_TIMEOUT_MS',
  'TCP_KEEPCNT', 'TCP_KEEPIDLE', 'TCP_KEEPINTVL', 'TIMEOUT_MS',
])

/** `CurlAuth.Only` is the top bit, so `|` makes a negative number of it, which C would extend to 64 bits. */
const UNSIGNED = optionsById(['HTTPAUTH', 'PROXYAUTH', 'SOCKS5_AUTH'])

/** The value of a numeric option. It is whole, unless the option is one of `IN_MILLISECONDS`. */
export function toNumber(option: Option, value: unknown): number | null {
  if (value === null || value === undefined) return null
  const isNumeric =
    typeof value === 'number' ||
    typeof value === 'boolean' ||
    (typeof value === 'string' && value.trim() !== '')
  const number = isNumeric ? Number(value) : Number.NaN
  const whole = Math.trunc(number)
  if (!Number.isSafeInteger(whole)) throw wrongType(option.name, 'a number, a boolean or null', value)
  if (whole < 0 && UNSIGNED.has(option.id)) return whole >>> 0
  if (whole === number || number < 0) return whole
  if (IN_MILLISECONDS.has(option.id)) return number
  return OFF_AT_ZERO.has(option.id) ? Math.max(whole, 1) : whole
}

/** A positive number of seconds never becomes 0, which would mean no limit. */
export function toMilliseconds(seconds: number): number {
  return Math.max(Math.round(seconds * 1000), 1)
}
