import { show } from '../support/show'
import { parseExpiry } from './date'

// Headers, browsers and other libraries each spell these fields in their own way. To ignore one would leave
// subdomains unprotected, or a host listed for ever.
const SUBDOMAINS_KEY = /^(?:includes?[-_]?)?sub[-_]?domains?$/i
const EXPIRY_KEY = /^expir(?:es?|y|ation)(?:[-_]?(?:at|on|date|time))?$/i
const MAX_AGE_KEY = /^max[-_]?age$/i

interface Fields {
  host?: unknown
  includeSubDomains?: unknown
  expire?: unknown
}

export function namesSubDomains(key: string): boolean {
  return SUBDOMAINS_KEY.test(key)
}

/** The fields of a user's entry, however they are spelt. Keys that resemble none of them are the user's own. */
export function readFields(entry: object): Fields {
  const given = entry as Fields & Record<string, unknown>
  let { host, includeSubDomains, expire } = given
  let maxAge: unknown
  for (const key in given) {
    if (key === 'host' || key === 'includeSubDomains' || key === 'expire') continue
    if (namesSubDomains(key)) {
      const value = given[key]
      // A list under `subdomains` is data of the user's, not this flag.
      if (typeof value !== 'boolean' && (value == null || !/^include/i.test(key))) continue
      if ((includeSubDomains ?? value) !== value) throw disagreement(key, 'includeSubDomains')
      includeSubDomains = value
    } else if (EXPIRY_KEY.test(key)) {
      const value = given[key]
      // A number could be seconds or milliseconds, so beside `expire` it cannot be said to disagree.
      if (value === undefined || (typeof value === 'number' && given.expire !== undefined)) continue
      if (expire !== undefined && parseExpiry(expire) !== parseExpiry(value))
        throw disagreement(key, 'expire')
      expire = value
    } else if (MAX_AGE_KEY.test(key)) {
      maxAge = given[key]
    }
  }
  if (expire === undefined && maxAge != null) expire = expiryAfter(maxAge)
  return { host, includeSubDomains, expire }
}

function disagreement(key: string, field: string): TypeError {
  return new TypeError(`Its ${key} disagrees with another spelling of the same field: give only ${field}`)
}

/** `maxAge` is in seconds from now, as in the header. */
function expiryAfter(maxAge: unknown): Date | null {
  const seconds = typeof maxAge === 'string' && /^\d+$/.test(maxAge) ? Number(maxAge) : maxAge
  if (typeof seconds !== 'number' || !(seconds >= 0)) {
    throw new TypeError(`The max-age ${show(maxAge)} is not a number of seconds: give a date as expire`)
  }
  const date = new Date(Date.now() + seconds * 1000)
  return Number.isNaN(date.getTime()) ? null : date
}
