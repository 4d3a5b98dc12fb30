// A request must never get a connection that was trusted, logged in or changed on another's terms. In our multis it
// is enough to choose the right multi. Anywhere else, a request that does not fit gets a connection of its own.
import { quirks } from '../../binding/quirks'
import { options as o } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import type { ShareState } from '../../share/share'
import { attempt } from '../../support/attempt'
import { VERSIONED_FILES, versionOfOption } from '../trust/trust'
import { hasStatefulCommands } from './commands'
import {
  HTTP_TERMS,
  isSsh,
  lookupTermsOf,
  serverTermsOf,
  type Target,
  targetOf,
  tunnelTermsOf,
} from './terms'

/** How a request is kept apart from others, beyond what its options' own values do (options/scope.ts). */
export interface Separation {
  /** Requests may share one of our multis only if these two are the same for them. */
  readonly terms: string
  readonly versions: string
  /** The paths of the changed files, which `versions` counts the changes of. */
  readonly paths: string
  /** Whether libcurl may remember a file outside our multis, so that a changed one needs a new spelling. */
  readonly respells: boolean
  /** Whether its connection must be new, and be closed at its end. */
  readonly isAlone: boolean
}

const NONE: Separation = { terms: '', versions: '', paths: '', respells: false, isAlone: false }
const HTTP_URL = /^https?:/
const BEARS_ON_HTTP = new Set([
  ...[...HTTP_TERMS, o.POSTQUOTE, o.PREQUOTE, o.QUOTE, o.SHARE, o.SSH_HOSTKEYFUNCTION].map(({ id }) => id),
  ...VERSIONED_FILES.keys(),
])

/** `usersPool` stands for the connections of a `Multi` or a blocking `Easy`. It is absent in our multis. */
export function separationOf(settings: Settings, url: string, usersPool: object | undefined): Separation {
  if (!usersPool && HTTP_URL.test(url) && !setsAny(settings, BEARS_ON_HTTP)) return NONE
  const target = targetOf(url)
  const share = settings.get<ShareState>(o.SHARE)
  const pool = share?.hasConnections ? share : usersPool
  const serverTerms = serverTermsOf(settings, target)
  const tunnelTerms = tunnelTermsOf(settings, target)
  const fits = (pool: object): boolean =>
    claim(pool, `${familyOf(target.scheme)} ${nameOf(target.host)}`, serverTerms) &&
    (tunnelTerms === undefined || claim(pool, `proxy ${proxyNameOf(settings)}`, tunnelTerms))
  // libcurl shares no connection of CONNECT_ONLY anyway, and that one has to stay open.
  const isAlone =
    !settings.get(o.CONNECT_ONLY) &&
    (asksAboutHostKey(settings, target) ||
      hasStatefulCommands(settings, target.scheme, target.path) ||
      (pool !== undefined && !fits(pool)))
  const respells = usersPool !== undefined || share !== undefined || quirks.keepsSessionsInHandle
  // libcurl ignores FRESH_CONNECT after a redirect, so those that are alone also get a multi with nothing to reuse.
  const terms = [isAlone ? 'alone' : '', serverTerms, lookupTermsOf(settings), tunnelTerms]
    .join('\n')
    .trimEnd()
  return { terms, ...(usersPool ? { versions: '', paths: '' } : changedFilesOf(settings)), respells, isAlone }
}

/** A bit of `SSL_OPTIONS` that means nothing, but keeps other requests off an HTTP/2 connection while it lasts. */
const ALONE_MARK = 0x80

export function useOwnConnection(settings: Settings): void {
  settings.override(o.FRESH_CONNECT, 1)
  settings.override(o.FORBID_REUSE, 1)
  // There, the bit has another use, and `markConnection` does this job.
  if (quirks.mixesHttpVersions) return
  settings.override(o.SSL_OPTIONS, (settings.current<number>(o.SSL_OPTIONS) ?? 0) | ALONE_MARK)
}

function setsAny(settings: Settings, ids: ReadonlySet<number>): boolean {
  for (const id of settings.values.keys()) if (ids.has(id)) return true
  return false
}

/** libcurl asks the callback only as it connects, and even the same function may have changed its mind. */
function asksAboutHostKey(settings: Settings, { scheme }: Target): boolean {
  if (!settings.has(o.SSH_HOSTKEYFUNCTION)) return false
  const mayLeadToSsh = settings.has(o.REDIR_PROTOCOLS) || settings.has(o.REDIR_PROTOCOLS_STR)
  return isSsh(scheme) || (mayLeadToSsh && Boolean(settings.get(o.FOLLOWLOCATION)))
}

function changedFilesOf(settings: Settings): Pick<Separation, 'versions' | 'paths'> {
  const versions: string[] = []
  const paths: string[] = []
  for (const [id, path] of settings.values) {
    const option = VERSIONED_FILES.get(id)
    const version = option ? versionOfOption(settings, option) : 0
    if (version === 0) continue
    versions.push(`${id} ${version}`)
    paths.push(`${id} ${path}`)
  }
  return { versions: versions.sort().join(), paths: paths.sort().join() }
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
function proxyNameOf(settings: Settings): string {
  const proxy = settings.current<string>(o.PROXY)
  return proxy ? nameOf(targetOf(proxy).host) : ''
}

/** The host in one spelling. The port is left out, since several options can supply it. */
function nameOf(host: string): string {
  return attempt(() => new URL(`http://${host}`).hostname) ?? ''
}
