import { domainToASCII } from 'node:url'
import type { NativeEasy } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { options as o } from '../options/catalog'
import type { Settings } from '../options/settings'
import { withHashOfNothing } from '../request/signing/signed-headers'
import { signerOf } from '../request/signing/signer'
import { noticeChangedFiles } from '../request/trust/trust'

/** Text that may hide an international host name. */
const MAYBE_INTERNATIONAL = /[%\u0080-\uffff]/

/** Statuses, as the bits of `POSTREDIR`. */
const MOVED = 0b011
const SEE_OTHER = 0b100

const FOLLOW_ALL = 1

const IDENTITY = [o.COOKIE, o.SSLCERT, o.SSLCERT_BLOB]

/** The Fetch standard's request-body headers, and those that frame a body. */
const BODY_HEADER = /^(?:content-(?:type|length|encoding|language|location)|transfer-encoding|expect)[:;]/i

/**
 * Tells the native transfer how to treat each URL (native/redirect/redirects.h), and gives the first one as
 * libcurl will use it.
 */
export function prepareUrls(native: NativeEasy, settings: Settings, url: string, hasHsts: boolean): string {
  const proxy = settings.get<string>(o.PROXY)
  if (proxy && MAYBE_INTERNATIONAL.test(proxy)) settings.override(o.PROXY, toAsciiProxy(proxy))

  const follows = Boolean(settings.get(o.FOLLOWLOCATION))
  const port = settings.get<number>(o.PORT) ?? 0
  if (follows || port) {
    const signer = signerOf(settings)
    const isVerb = followsLikeFetch(settings)
    const becomesGetAfter = isVerb || signer ? statusesThatLeadToGet(settings) : 0
    const headers = becomesGetAfter ? settings.current<string[]>(o.HTTPHEADER) : undefined
    const kept = headers?.filter((line) => !BODY_HEADER.test(line))
    const headersOfGet = kept && signer ? withHashOfNothing(kept, signer) : kept
    const restricts = !settings.get(o.UNRESTRICTED_AUTH)
    const confines = restricts && quirks.givesIdentityAway && IDENTITY.some((option) => settings.has(option))
    native.setRedirectRules(follows, restricts, confines, port, becomesGetAfter, headersOfGet, !isVerb)
    // An upgrade can make a loop of a chain that would have ended.
    if (hasHsts && quirks.followsForEver && !settings.has(o.MAXREDIRS)) settings.override(o.MAXREDIRS, null)
  }
  return hasHsts || MAYBE_INTERNATIONAL.test(url) ? (native.rewriteUrl(url) ?? url) : url
}

/** Past a URL that we rewrote, only the first origin gets the cookie and the certificate. */
export function confineIdentity(settings: Settings, isFirstOrigin: boolean): void {
  for (const option of IDENTITY) {
    if (settings.has(option)) settings.override(option, isFirstOrigin ? settings.get(option) : null)
  }
  if (isFirstOrigin) noticeChangedFiles(settings)
}

const followsLikeFetch = (settings: Settings): boolean =>
  settings.followsLikeFetch && settings.get(o.FOLLOWLOCATION) === FOLLOW_ALL

/** After a 301 or a 302, libcurl would repeat a verb such as PUT without its body. */
export function keepBodyOfVerb(settings: Settings): void {
  if (followsLikeFetch(settings) && settings.has(o.CUSTOMREQUEST))
    settings.override(o.POSTREDIR, (settings.get<number>(o.POSTREDIR) ?? 0) | MOVED)
}

/** The statuses after which libcurl drops the body. A verb of `curly` then becomes a GET, as it does in `fetch`. */
function statusesThatLeadToGet(settings: Settings): number {
  if (settings.method === 'upload' || settings.current(o.UPLOAD) === 1) return SEE_OTHER
  const posts = settings.method === 'post' || settings.method === 'form'
  if (posts) return (MOVED | SEE_OTHER) & ~(settings.current<number>(o.POSTREDIR) ?? 0)
  return settings.has(o.CUSTOMREQUEST) ? SEE_OTHER : 0
}

/** A proxy's URL with its host in ASCII, for a libcurl that cannot convert it. */
function toAsciiProxy(proxy: string): string {
  return proxy.replace(/^((?:[a-z\d]+:\/\/)?(?:[^@/]*@)?)([^:/]+)/i, (all, before: string, host: string) =>
    MAYBE_INTERNATIONAL.test(host) && !host.startsWith('[') ? before + (domainToASCII(host) || host) : all,
  )
}
