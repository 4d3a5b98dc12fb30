// Learns from a response as native/hsts/gate.cc does, which has only libcurl's responses to go by.
import { isIP } from 'node:net'
import type { NativeHstsIndex } from '../binding/addon'
import { nowInSeconds } from '../hsts/date'
import { mergeRecords } from '../hsts/records'

const TOKEN = "[\\w!#$%&'*+.^`|~-]+"
/** `Headers` joins repeated fields with a comma, and only the first of them counts. */
const DIRECTIVE = new RegExp(
  String.raw`\s*(?:(${TOKEN})\s*(?:=\s*(${TOKEN}|"(?:[^"\\]|\\.)*")\s*)?)?(;|,|$)`,
  'gy',
)
const LAST_DATE = Date.UTC(9999, 11, 31, 23, 59, 59) / 1000

export function learnHsts(indexes: readonly NativeHstsIndex[], url: URL, headers: Headers): void {
  const host = url.hostname.replace(/\.$/, '')
  const policy = parsePolicy(headers.get('strict-transport-security') ?? '')
  if (!policy || url.protocol !== 'https:' || host.startsWith('[') || isIP(host)) return
  const now = nowInSeconds()
  const expires = Math.min(now + policy.maxAge, LAST_DATE)
  for (const index of indexes) {
    index.remove(host, now)
    if (policy.maxAge > 0)
      mergeRecords(index, [{ host, includeSubDomains: policy.includeSubDomains, expires }])
  }
}

function parsePolicy(header: string): { maxAge: number; includeSubDomains: boolean } | undefined {
  let maxAge: number | undefined
  let includeSubDomains = false
  for (const [, name = '', value, separator] of header.matchAll(DIRECTIVE)) {
    if (/^max-age$/i.test(name)) {
      const digits = value?.replace(/\\(.)|"/g, '$1') ?? ''
      if (maxAge !== undefined || !/^\d+$/.test(digits)) return undefined
      maxAge = Number(digits)
    } else if (/^includesubdomains$/i.test(name)) {
      if (includeSubDomains || value) return undefined
      includeSubDomains = true
    }
    if (separator !== ';') return maxAge === undefined ? undefined : { maxAge, includeSubDomains }
  }
  return undefined
}
