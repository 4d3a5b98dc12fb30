import { quirks } from '../binding/quirks'
import { wrongType } from '../errors'
import { type Option, options as o } from './catalog'

/** The value of a numeric option. It is whole, unless the option is in seconds and has a twin in milliseconds. */
export function toNumber(option: Option, value: unknown): number | null {
  if (value === null || value === undefined) return null
  const isNumeric =
    typeof value === 'number' ||
    typeof value === 'boolean' ||
    (typeof value === 'string' && value.trim() !== '')
  const number = isNumeric ? Number(value) : Number.NaN
  const whole = Math.trunc(number)
  if (!Number.isSafeInteger(whole)) throw wrongType(option.name, 'a number, a boolean or null', value)
  const { is, twin } = option.usual
  if (whole < 0 && is.has('unsigned')) return whole >>> 0
  if (whole === number || number < 0) return whole
  const lacksTwin = twin === o.SERVER_RESPONSE_TIMEOUT_MS && quirks.lacksResponseTimeoutMs
  if (twin?.name.endsWith('_MS') && !lacksTwin) return number
  return is.has('offAtZero') ? Math.max(whole, 1) : whole
}
