// From a request's options to all that libcurl must be told. Planning touches no handle and changes no option, so it
// can be done again from the start. Besides its arguments it reads only Node's settings and the files that are named.
import { type NativeHstsIndex, TransferFlag } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { CurlHttpVersion } from '../generated/enums'
import { options as o, optionsThatAre } from '../options/catalog'
import type { ReadonlyOptionSet } from '../options/option-set'
import { isNormalUrl } from '../options/url'
import type { Manners } from '../request/request'
import { USUAL_BUFFER } from '../streams/upload-budget'
import { type Attached, describeBody } from './body'
import { checkRequest } from './checks'
import { Draft, type Plan } from './draft'
import { guardRequest, guardUrl } from './guard'
import { confineFiles, confineUrl } from './node-settings/confinement'
import { followNodeSettings, routeAnew } from './node-settings/node-settings'
import { hasPermissionModel } from './node-settings/permissions'
import { goesDirect } from './node-settings/route'
import { confineIdentity, keepBodyOfVerb, watchUrls } from './redirects'
import { keepApart } from './reuse/reuse'
import { prepareSigning } from './signing/signing'
import { applyTrust } from './trust/trust'
import { applyWorkarounds } from './workarounds'

/** What a plan depends on, besides the options. */
export interface Circumstances {
  /** The URL as the user gave it, with the scheme that libcurl would. */
  readonly givenUrl: string
  /** The same, upgraded under HSTS and with its host in ASCII. */
  readonly url: string
  readonly hsts: readonly NativeHstsIndex[]
  readonly manners: Partial<Manners>
  /** Absent unless the request reads a form, a stream, a file or a callback. */
  readonly attached: Attached | undefined
  readonly uploadBufferSize: number | undefined
  /** It stands for the connections of a `Multi` or a blocking `Easy`, and is absent for those of an agent. */
  readonly usersPool: object | undefined
  /** How many transfers run beside this one. */
  readonly load: number
  /** Whether its agent has `allowAddress`. */
  readonly isGuarded: boolean
}

const KIB = 1024
/** Native code raises it as a download proves to be moving, where libcurl allows that. */
const START_OF_RECEIVE_BUFFER = (quirks.keepsReceiveBuffer ? 90 : 32) * KIB
const SMALL_RECEIVE_BUFFER = 16 * KIB
const ORIGIN = /^https?:\/\/[^/?#]*/i
const ROUTE = optionsThatAre('route')
/** With fewer transfers than this, no origin has enough to be spread over multis. */
const BUSY = 32

/** Throws if the options cannot be sent together, or if Node's permission model forbids the request. */
export function plan(options: ReadonlyOptionSet, circumstances: Circumstances): Plan {
  const { attached, hsts, manners, usersPool, isGuarded } = circumstances
  const draft = new Draft(options, circumstances.url)
  const isPlain = isPlainRequest(draft, circumstances)
  let signedUrl = circumstances.givenUrl
  if (!isPlain) {
    checkRequest(draft)
    if (manners.redirectsVerb) keepBodyOfVerb(draft)
    describeBody(draft, attached)
    signedUrl = prepareSigning(draft, signedUrl, attached?.source !== undefined)
  }
  if (hasPermissionModel) {
    confineFiles(draft)
    confineUrl(draft, draft.url, false)
  }

  const needsTls = mayUseTls(draft, hsts.length > 0)
  // This also spares libcurl its own search of the environment.
  if (!needsTls) draft.set(o.PROXY, '')
  const routes = needsTls && followNodeSettings(draft, manners.usesProxyRulesOfFetch)
  if (isGuarded) guardRequest(draft, manners.usesProxyRulesOfFetch)
  if (!isPlain) {
    watchUrls(draft, signedUrl, hsts, manners, routes || hasPermissionModel || isGuarded)
    applyWorkarounds(draft, attached?.size)
  }
  const separation = isPlain ? undefined : keepApart(draft, usersPool)
  if (needsTls) applyTrust(draft, separation)
  const lines = manners.hasLatin1Headers && draft.current<string[]>(o.HTTPHEADER)
  if (lines) draft.set(o.HTTPHEADER, lines.map(toLatin1))
  chooseBuffers(draft, circumstances.uploadBufferSize)
  joinOrigin(draft, circumstances.load)
  if (!draft.has(o.DNS_CACHE_TIMEOUT)) draft.flags |= TransferFlag.ForgetsFailedLookups
  return draft
}

/** What changes as libcurl goes on to another URL. The arguments after the plan are those of `onNextUrl`. */
export function planNextUrl(
  options: ReadonlyOptionSet,
  { usesProxyRulesOfFetch }: Partial<Manners>,
  earlier: Plan,
  ...[url, port, isFirstOrigin]: [url: string, port: number, isFirstOrigin: boolean | undefined]
): Plan {
  const draft = new Draft(options, url, earlier)
  if (isFirstOrigin !== undefined) confineIdentity(draft, isFirstOrigin)
  if (hasPermissionModel) confineUrl(draft, url, true)
  if (earlier.isGuarded) guardUrl(draft, port, usesProxyRulesOfFetch)
  else routeAnew(draft, port, usesProxyRulesOfFetch)
  return draft
}

const toLatin1 = (line: string): Buffer => Buffer.from(line, 'latin1')

/** A GET with nothing for a rule to look at, as most requests are. */
function isPlainRequest(draft: Draft, { attached, hsts, usersPool, givenUrl }: Circumstances): boolean {
  if (attached || usersPool || hsts.length > 0 || !isNormalUrl(givenUrl)) return false
  for (const option of draft.values.keys()) if (!option.is.has('plain')) return false
  return (draft.get<string>(o.USERAGENT)?.length ?? 0) < KIB
}

/** Setting up trust takes milliseconds the first time, which a request that stays in clear is spared. */
function mayUseTls(draft: Draft, hasHsts: boolean): boolean {
  if (hasHsts || !draft.url.startsWith('http://') || draft.get(o.FOLLOWLOCATION)) return true
  return draft.has(o.DOH_URL) || draft.has(o.ALTSVC) || draft.has(o.ALTSVC_CTRL) || !goesDirect(draft)
}

function chooseBuffers(draft: Draft, uploadBufferSize = USUAL_BUFFER): void {
  if (uploadBufferSize !== USUAL_BUFFER && !draft.current(o.UPLOAD_BUFFERSIZE))
    draft.set(o.UPLOAD_BUFFERSIZE, uploadBufferSize)
  if (draft.has(o.BUFFERSIZE)) return
  // What was read is inflated whole even if the reader has paused, and may grow a thousandfold. And libcurl cuts a
  // large read of a WebSocket into several calls of `WRITEFUNCTION`, but describes them to `wsMeta` as one.
  const staysSmall = draft.has(o.ACCEPT_ENCODING) || (draft.has(o.WRITEFUNCTION) && /^wss?:/i.test(draft.url))
  draft.set(o.BUFFERSIZE, staysSmall ? SMALL_RECEIVE_BUFFER : START_OF_RECEIVE_BUFFER)
  if (!staysSmall && !quirks.keepsReceiveBuffer) draft.flags |= TransferFlag.GrowsReceiveBuffer
}

/** Groups the transfer with others that go to the same place (native/easy/origin.h), if it may wait for them or be one of many. */
function joinOrigin(draft: Draft, load: number): void {
  const multiplexes = mayMultiplex(draft)
  if ((!multiplexes && load < BUSY) || draft.has(o.PIPEWAIT) || draft.get(o.CONNECT_ONLY)) return
  if (multiplexes) draft.flags |= TransferFlag.MayMultiplex
  draft.origin = ORIGIN.exec(draft.url)?.[0]
  for (const option of ROUTE) if (draft.origin && draft.get(option)) draft.origin += ` ${draft.get(option)}`
}

/** Whether the request's connection shows, as it opens, if other requests can share it. */
function mayMultiplex(draft: Draft): boolean {
  const version = draft.current(o.HTTP_VERSION)
  const sharesInClear = version === CurlHttpVersion.V2PriorKnowledge && !quirks.sharesH2cLate
  if (!sharesInClear && !/^https:/i.test(draft.url)) return false
  return (
    version !== CurlHttpVersion.V1_0 && version !== CurlHttpVersion.V1_1 && !draft.current(o.FRESH_CONNECT)
  )
}
