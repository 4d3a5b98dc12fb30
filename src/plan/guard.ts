// An agent with `allowAddress` judges each socket that libcurl opens for a transfer. These rules close the ways by
// which a request could reach an address that no such socket shows.
import { badRequest, ownError } from '../errors'
import { CurlCode, CurlProtocol } from '../generated/enums'
import { options as o } from '../options/catalog'
import { hostOfUrl, schemeOfUrl } from '../options/url'
import { Draft } from './draft'
import { isExempt } from './node-settings/no-proxy'
import { noProxyIn, proxyIn } from './node-settings/proxy-variables'
import { routeTo } from './node-settings/route'

const BITS = { http: CurlProtocol.HTTP, https: CurlProtocol.HTTPS }
/** libcurl opens the sockets of DNS over HTTPS on handles of its own, which nobody is asked about. */
const UNSEEN = [o.UNIX_SOCKET_PATH, o.ABSTRACT_UNIX_SOCKET, o.DOH_URL]

export function guardRequest(draft: Draft, isFetch: boolean | undefined): void {
  const unseen = UNSEEN.find((option) => draft.has(option))
  if (unseen) {
    throw badRequest(
      `An agent with allowAddress cannot judge where ${unseen.camel} connects to. Remove it, or use another agent`,
    )
  }
  guardUrl(draft, draft.get<number>(o.PORT) ?? 0, isFetch)
  // libcurl is bound to the same rules, so that they hold even where it reads a URL or a variable otherwise.
  draft.set(o.PROTOCOLS_STR, schemesOf(draft).join())
  draft.set(o.PROXY, '')
}

/** For each URL of a request. `port` is 0 for that of the URL. */
export function guardUrl(draft: Draft, port: number, isFetch = false): void {
  const scheme = schemeOfUrl(draft.url)
  draft.isGuarded = true
  if (!schemesOf(draft).includes(scheme)) {
    throw ownError(
      Object.hasOwn(BITS, scheme)
        ? `The request's own list of protocols leaves out ${scheme}. Add it to protocolsStr`
        : `An agent with allowAddress speaks only HTTP and HTTPS. Use another agent for ${scheme}`,
      CurlCode.CURLE_UNSUPPORTED_PROTOCOL,
    )
  }
  if (!draft.get(o.PRE_PROXY) && !wouldUseProxy(draft, scheme, port, isFetch)) return
  throw badRequest(
    'The request would go through a proxy, where allowAddress cannot see its address. ' +
      `Set proxy: ''${draft.get(o.PRE_PROXY) ? ' and remove preProxy' : ''} to connect directly`,
  )
}

/** HTTP and HTTPS, as far as the user's own options allow them. */
function schemesOf(draft: Draft): string[] {
  const names = (draft.get<string>(o.PROTOCOLS_STR) ?? 'all').toLowerCase().split(',')
  const bits = draft.get<number>(o.PROTOCOLS) ?? -1
  return Object.entries(BITS)
    .filter(([name, bit]) => (bits & bit) !== 0 && (names.includes('all') || names.includes(name)))
    .map(([name]) => name)
}

function wouldUseProxy(draft: Draft, scheme: string, port: number, isFetch: boolean): boolean {
  // A new draft has the user's own options, without the route that was planned.
  const route = routeTo(new Draft(draft, draft.url), draft.url, port, isFetch)
  if (!(route.proxy ?? proxyIn(process.env, scheme, 'libcurl'))) return false
  const target = hostOfUrl(draft.url)
  const noProxy = route.noProxy ?? noProxyIn(process.env)
  return !(target && noProxy && isExempt(noProxy, target.host, port || target.port, isFetch))
}
