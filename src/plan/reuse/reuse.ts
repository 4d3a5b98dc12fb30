// A request must never get a connection that was trusted, logged in or changed on another's terms. In our multis it
// is enough to choose the right multi. Anywhere else, a request that does not fit gets a connection of its own.
import { TransferFlag } from '../../binding/addon'
import { quirks } from '../../binding/quirks'
import { type Option, options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { fingerprintOf } from '../../options/option-set'
import type { ShareState } from '../../share/share'
import { attempt } from '../../support/attempt'
import type { Draft } from '../draft'
import { type Separation, versionOfOption } from '../trust/trust'
import { hasStatefulCommands } from './commands'
import { isSsh, lookupTermsOf, serverTermsOf, type Target, targetOf, tunnelTermsOf } from './terms'

const HTTP_URL = /^https?:/

/** `usersPool` stands for the connections of a `Multi` or a blocking `Easy`. It is absent in an agent. */
export function keepApart(draft: Draft, usersPool: object | undefined): Separation | undefined {
  let mayHaveTerms = usersPool !== undefined || !HTTP_URL.test(draft.url)
  let lingering: string[] | undefined
  for (const [option, value] of draft.values) {
    mayHaveTerms ||= givesHttpTerms(option)
    if (!option.lingersInMulti) continue
    lingering ??= []
    lingering.push(`${option.id} ${typeof value === 'number' ? value : fingerprintOf(value)}`)
  }
  const values = lingering?.sort().join() ?? ''
  if (mayHaveTerms) return keepApartByTerms(draft, usersPool, values)
  if (values !== '') draft.pool = [values, '']
  return undefined
}

function givesHttpTerms({ is }: Option): boolean {
  return is.has('separates') || is.has('preamble') || is.has('versioned') || is.has('proxyLogin')
}

/** `values` are those of the options that linger in a multi. */
function keepApartByTerms(draft: Draft, usersPool: object | undefined, values: string): Separation {
  const target = targetOf(draft.url)
  const share = draft.get<ShareState>(o.SHARE)
  const pool = share?.hasConnections ? share : usersPool
  const serverTerms = serverTermsOf(draft, target)
  const tunnelTerms = tunnelTermsOf(draft, target)
  const fits = (pool: object): boolean =>
    claim(pool, `${familyOf(target.scheme)} ${nameOf(target.host)}`, serverTerms) &&
    (tunnelTerms === undefined || claim(pool, `proxy ${proxyNameOf(draft)}`, tunnelTerms))
  // libcurl shares no connection of CONNECT_ONLY anyway, and that one has to stay open.
  const isAlone =
    !draft.get(o.CONNECT_ONLY) &&
    (asksAboutHostKey(draft, target) ||
      hasStatefulCommands(draft, target.scheme, target.path) ||
      (pool !== undefined && !fits(pool)))
  const respells = usersPool !== undefined || share !== undefined || quirks.keepsSessionsInHandle
  // libcurl ignores FRESH_CONNECT after a redirect, so those that are alone also get a multi with nothing to reuse.
  const terms = [isAlone ? 'alone' : '', serverTerms, lookupTermsOf(draft), tunnelTerms].join('\n').trimEnd()
  if (isAlone) useOwnConnection(draft)
  if (!usersPool) choosePool(draft, values, terms)
  return { respells, terms: isAlone ? terms : '' }
}

/** A bit of `SSL_OPTIONS` that means nothing, but keeps other requests off an HTTP/2 connection while it lasts. */
const ALONE_MARK = 0x80

function useOwnConnection(draft: Draft): void {
  draft.flags &= ~TransferFlag.ClosesIfCut
  draft.set(o.FRESH_CONNECT, 1)
  draft.set(o.FORBID_REUSE, 1)
  // There, the bit has another use, and `markConnection` does this job.
  if (quirks.mixesHttpVersions) return
  draft.set(o.SSL_OPTIONS, (draft.current<number>(o.SSL_OPTIONS) ?? 0) | ALONE_MARK)
}

/** libcurl asks the callback only as it connects, and even the same function may have changed its mind. */
function asksAboutHostKey(options: ReadonlyOptionSet, { scheme }: Target): boolean {
  if (!options.has(o.SSH_HOSTKEYFUNCTION)) return false
  const mayLeadToSsh = options.has(o.REDIR_PROTOCOLS) || options.has(o.REDIR_PROTOCOLS_STR)
  return isSsh(scheme) || (mayLeadToSsh && Boolean(options.get(o.FOLLOWLOCATION)))
}

/** All files that have changed equally often share a pool. */
function choosePool(draft: Draft, values: string, terms: string): void {
  const changed = [...draft.values].flatMap(([option, path]) => {
    const version = versionOfOption(draft, option)
    return version === 0 ? [] : [{ version: `${option.id} ${version}`, path: `${option.id} ${path}` }]
  })
  const keyBy = (field: 'version' | 'path'): string =>
    JSON.stringify([values, terms, changed.map((file) => file[field]).sort()])
  if (changed.length > 0) draft.pool = [keyBy('version'), keyBy('path')]
  else if (values !== '' || terms !== '') draft.pool = [terms === '' ? values : keyBy('version'), '']
}

const MOST_CLAIMS = 1024
const claimsByPool = new WeakMap<object, Map<string, string>>()

/**
 * Whether a request on these terms may use the pool's connections to `place`. We cannot choose among them, so only
 * the first terms that come get to keep connections there.
 */
function claim(pool: object, place: string, terms: string): boolean {
  const claims = claimsByPool.get(pool) ?? new Map<string, string>()
  if (claims.size === 0) claimsByPool.set(pool, claims)
  if (!claims.has(place) && claims.size < MOST_CLAIMS) claims.set(place, terms)
  return (claims.get(place) ?? '') === terms
}

/** libcurl may use one connection for a scheme and for its twin with TLS. */
function familyOf(scheme: string): string {
  return scheme.replace(/s$/, '').replace(/^ws?$/, 'http')
}

/** It is empty for a proxy that the environment names. */
function proxyNameOf(draft: Draft): string {
  const proxy = draft.current<string>(o.PROXY)
  return proxy ? nameOf(targetOf(proxy).host) : ''
}

/** The host in one spelling. The port is left out, since several options can supply it. */
function nameOf(host: string): string {
  return attempt(() => new URL(`http://${host}`).hostname) ?? ''
}
