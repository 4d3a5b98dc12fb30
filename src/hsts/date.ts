import { types } from 'node:util'
import { show } from '../support/show'

/** 9999-12-31 23:59:59, the last moment that `YYYYMMDD HH:MM:SS` can spell. */
export const LAST_DATE = 253402300799

const NEVER = /^(?:unlimited)?$/i
// ISO 8601, extended or basic. curl's own form is a basic date, a blank and an extended time.
const DAY = /(\d{4}|[+-]\d{6})(-?)(\d\d)\2(\d\d)/
const TIME = /(\d\d):?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?/
const ZONE = /Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?/
const DATE = new RegExp(`^${DAY.source}(?:(?:T|\\s+)${TIME.source}(?:${ZONE.source})?)?$`, 'i')

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000)
}

/** Gives Unix seconds, or `Infinity` for never. */
export function parseExpiry(expire: unknown): number {
  if (expire === undefined || expire === null) return Infinity
  let milliseconds = Number.NaN
  if (typeof expire === 'string') {
    const text = expire.trim()
    if (NEVER.test(text)) return Infinity
    milliseconds = parseDate(text)
  } else if (types.isDate(expire)) {
    milliseconds = expire.getTime()
  }
  if (Number.isNaN(milliseconds)) {
    throw new TypeError(
      `The expiry ${show(expire)} is not a date: give 'YYYYMMDD HH:MM:SS' in UTC, ISO 8601, or 'unlimited'`,
    )
  }
  return Math.min(Math.floor(milliseconds / 1000), LAST_DATE)
}

/** `Date.parse` would take 31 February, guess at other forms, and read a time with no zone as local. */
function parseDate(text: string): number {
  const match = DATE.exec(text)
  if (!match) return Number.NaN
  const [, year, , month, day, hours = 0, minutes = 0, seconds = 0, sign, zoneHours = 0, zoneMinutes = 0] =
    match
  const date = new Date(0)
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day))
  if (date.getUTCMonth() + 1 !== Number(month) || +hours > 23 || +minutes > 59 || +seconds > 60)
    return Number.NaN
  const offset = (sign === '-' ? -1 : 1) * (+zoneHours * 60 + +zoneMinutes)
  return date.setUTCHours(+hours, +minutes - offset, +seconds)
}

/** Gives `YYYYMMDD HH:MM:SS` in UTC, or `null` for never. */
export function formatExpiry(expires: number): string | null {
  if (expires === Infinity) return null
  const iso = new Date(expires * 1000).toISOString()
  return `${iso.slice(0, 4)}${iso.slice(5, 7)}${iso.slice(8, 10)} ${iso.slice(11, 19)}`
}
