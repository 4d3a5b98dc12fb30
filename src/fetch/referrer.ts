import type { FetchRequest } from './request'

const GLOBAL_ORIGIN = Symbol.for('undici.globalOrigin.1')
const DEFAULT_POLICY = 'strict-origin-when-cross-origin'
const LONGEST_REFERRER = 4096
const LOOPBACK = /^(?:127(?:\.\d+){3}|\[::1\]|(?:.+\.)?localhost\.?)$/

// biome-ignore format: a plain list
const POLICIES = [
  'no-referrer', 'no-referrer-when-downgrade', 'origin', 'origin-when-cross-origin', 'same-origin', 'strict-origin',
  DEFAULT_POLICY, 'unsafe-url',
]

/** A program has no origin, unless it has called undici's `setGlobalOrigin`. */
function globalOrigin(): URL | undefined {
  return (globalThis as { [GLOBAL_ORIGIN]?: URL })[GLOBAL_ORIGIN]
}

/** The policy that a redirect's `Referrer-Policy` header sets, if any. */
export function policyIn(header: string | undefined): string | undefined {
  const tokens = header?.split(',').map((token) => token.trim())
  return tokens?.findLast((token) => POLICIES.includes(token))
}

/** As much of the referrer as the policy lets the request's URL see. It may be empty. */
export function referrerFor({ url, referrer, referrerPolicy }: FetchRequest): string {
  const given = referrer === 'about:client' ? globalOrigin()?.href : referrer
  if (!given || /^(?:about|blob|data):/.test(given)) return ''
  const source = new URL(given)
  source.username = source.password = source.hash = ''
  const origin = `${source.protocol}//${source.host}/`
  const whole = source.href.length > LONGEST_REFERRER ? origin : source.href
  const isSameOrigin = source.origin === url.origin
  const isOwnOrigin = isSameOrigin && url.origin === globalOrigin()?.origin
  const isDowngrade = isTrustworthy(source) && !isTrustworthy(url)
  switch (referrerPolicy || DEFAULT_POLICY) {
    case 'no-referrer':
      return ''
    case 'unsafe-url':
      return whole
    case 'origin':
      return origin
    case 'same-origin':
      return isOwnOrigin ? whole : ''
    case 'origin-when-cross-origin':
      return isOwnOrigin ? whole : origin
    case 'no-referrer-when-downgrade':
      return isDowngrade ? '' : whole
    case 'strict-origin':
      return isDowngrade ? '' : origin
    default:
      return isSameOrigin ? whole : isDowngrade ? '' : origin
  }
}

/** The value of the `Origin` header, if the request has one. */
export function originFor(
  { url, method, referrerPolicy }: FetchRequest,
  isCors: boolean,
): string | undefined {
  const origin = globalOrigin()?.origin
  if (!origin || isCors) return origin
  if (method === 'GET' || method === 'HEAD') return undefined
  const policy = referrerPolicy || DEFAULT_POLICY
  const isDowngrade = origin.startsWith('https:') && url.protocol !== 'https:'
  if (policy === 'no-referrer' || (policy === 'same-origin' && origin !== url.origin)) return 'null'
  return isDowngrade && /^strict-|-downgrade$/.test(policy) ? 'null' : origin
}

function isTrustworthy({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || protocol === 'wss:' || LOOPBACK.test(hostname)
}
