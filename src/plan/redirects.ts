// libcurl follows redirects itself, and native/redirect watches each URL on the way.
import { domainToASCII } from 'node:url'
import type { NativeHstsIndex, RedirectRules } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { options as o, optionsThatAre } from '../options/catalog'
import { MAYBE_INTERNATIONAL } from '../options/url'
import type { Manners } from '../request/request'
import type { Draft } from './draft'
import { withHashOfNothing } from './signing/signed-headers'
import { signerOf } from './signing/signer'
import { noticeChangedFiles } from './trust/trust'

/** Statuses, as the bits of `POSTREDIR`. */
const MOVED = 0b011
const SEE_OTHER = 0b100

const FOLLOW_ALL = 1
const IDENTITY = optionsThatAre('identity')

/** The Fetch standard's request-body headers, and those that frame a body. */
const BODY_HEADER = /^(?:content-(?:type|length|encoding|language|location)|transfer-encoding|expect)[:;]/i

/** `url` is the first, before any rewriting. With `announces`, each later one is planned for too. */
export function watchUrls(
  draft: Draft,
  url: string,
  hsts: readonly NativeHstsIndex[],
  manners: Partial<Manners>,
  announces: boolean,
): void {
  const proxy = draft.get<string>(o.PROXY)
  if (proxy && MAYBE_INTERNATIONAL.test(proxy)) draft.set(o.PROXY, toAsciiProxy(proxy))

  const hasHsts = hsts.length > 0
  const follows = Boolean(draft.get(o.FOLLOWLOCATION))
  if (!follows && !hasHsts && !MAYBE_INTERNATIONAL.test(url)) return
  const learns = draft.get(o.SSL_VERIFYPEER) !== 0 && draft.get(o.SSL_VERIFYHOST) !== 0
  const hasRules = follows || announces || draft.has(o.PORT)
  draft.urls = [url, hsts, learns, hasRules ? rulesOf(draft, manners, announces) : undefined]
  // An upgrade can make a loop of a chain that would have ended.
  if (hasHsts && follows && quirks.followsForEver) draft.setDefault(o.MAXREDIRS, o.MAXREDIRS.initial)
}

function rulesOf(draft: Draft, manners: Partial<Manners>, announces: boolean): RedirectRules {
  const signer = signerOf(draft)
  const isVerb = Boolean(manners.redirectsVerb) && draft.get(o.FOLLOWLOCATION) === FOLLOW_ALL
  const becomesGetAfter = isVerb || signer ? statusesThatLeadToGet(draft) : 0
  const headers = becomesGetAfter ? draft.current<string[]>(o.HTTPHEADER) : undefined
  const kept = headers?.filter((line) => !BODY_HEADER.test(line))
  const restricts = !draft.get(o.UNRESTRICTED_AUTH)
  return [
    Boolean(draft.get(o.FOLLOWLOCATION)),
    restricts,
    restricts && quirks.givesIdentityAway && IDENTITY.some((option) => draft.has(option)),
    draft.get<number>(o.PORT) ?? 0,
    becomesGetAfter,
    kept && signer ? withHashOfNothing(kept, signer) : kept,
    !isVerb,
    announces,
  ]
}

/** Past a URL that we rewrote, only the first origin gets the cookie and the certificate. */
export function confineIdentity(draft: Draft, isFirstOrigin: boolean): void {
  for (const option of IDENTITY) {
    if (draft.has(option)) draft.set(option, isFirstOrigin ? draft.get(option) : null)
  }
  if (isFirstOrigin) noticeChangedFiles(draft)
}

/** After a 301 or a 302, libcurl would repeat a verb such as PUT without its body. */
export function keepBodyOfVerb(draft: Draft): void {
  if (draft.get(o.FOLLOWLOCATION) === FOLLOW_ALL && draft.has(o.CUSTOMREQUEST))
    draft.set(o.POSTREDIR, (draft.get<number>(o.POSTREDIR) ?? 0) | MOVED)
}

/** The statuses after which libcurl drops the body. A verb of `curly` then becomes a GET, as it does in `fetch`. */
function statusesThatLeadToGet(draft: Draft): number {
  if (draft.current(o.UPLOAD) === 1) return SEE_OTHER
  const posts = draft.method === 'post' || draft.method === 'form'
  if (posts) return (MOVED | SEE_OTHER) & ~(draft.current<number>(o.POSTREDIR) ?? 0)
  return draft.has(o.CUSTOMREQUEST) ? SEE_OTHER : 0
}

/** A proxy's URL with its host in ASCII, for a libcurl that cannot convert it. */
function toAsciiProxy(proxy: string): string {
  return proxy.replace(/^((?:[a-z\d]+:\/\/)?(?:[^@/]*@)?)([^:/]+)/i, (all, before: string, host: string) =>
    MAYBE_INTERNATIONAL.test(host) && !host.startsWith('[') ? before + (domainToASCII(host) || host) : all,
  )
}
