import { wrongType } from '../errors'
import { libcurlIsAtLeast } from '../version'
import { type Option, options as o } from './lookup'

/** Limits in whole seconds, with the option that takes the same limit in milliseconds. */
export const IN_MILLISECONDS = new Map<number, Option>([
  [o.CONNECTTIMEOUT.id, o.CONNECTTIMEOUT_MS],
  [o.TIMEOUT.id, o.TIMEOUT_MS],
])
if (libcurlIsAtLeast(8, 6)) IN_MILLISECONDS.set(o.SERVER_RESPONSE_TIMEOUT.id, o.SERVER_RESPONSE_TIMEOUT_MS)

/** Limits for which libcurl takes 0 to mean none, or its default. */
const OFF_AT_ZERO = new Set(
  [
    o.ACCEPTTIMEOUT_MS,
    o.CONNECTTIMEOUT_MS,
    o.HAPPY_EYEBALLS_TIMEOUT_MS,
    o.LOW_SPEED_LIMIT,
    o.LOW_SPEED_TIME,
    o.MAX_RECV_SPEED_LARGE,
    o.MAX_SEND_SPEED_LARGE,
    o.MAXAGE_CONN,
    o.MAXCONNECTS,
    o.MAXFILESIZE,
    o.MAXFILESIZE_LARGE,
    o.MAXLIFETIME_CONN,
    o.SERVER_RESPONSE_TIMEOUT,
    o.SERVER_RESPONSE_TIMEOUT_MS,
    o.TCP_KEEPCNT,
    o.TCP_KEEPIDLE,
    o.TCP_KEEPINTVL,
    o.TIMEOUT_MS,
  ].map(({ id }) => id),
)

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
  if (whole === number || number < 0) return whole
  if (IN_MILLISECONDS.has(option.id)) return number
  return OFF_AT_ZERO.has(option.id) ? Math.max(whole, 1) : whole
}

/** A positive number of seconds never becomes 0, which would mean no limit. */
export function toMilliseconds(seconds: number): number {
  return Math.max(Math.round(seconds * 1000), 1)
}
