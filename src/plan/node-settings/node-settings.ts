// What Node was told at its start, or through its modules, holds for libcurl too. Its roots are in ../trust.
import { quirks } from '../../binding/quirks'
import { options as o } from '../../options/catalog'
import type { Draft } from '../draft'
import { headersToLogIn } from './proxy-login'
import { decidesRoutes, type Route, routeTo } from './route'
import { tlsDefaults } from './tls-defaults'

/** Returns whether we choose the proxy in libcurl's place, and so must hear of each further URL. */
export function followNodeSettings(draft: Draft, isFetch = false): boolean {
  for (const [option, value] of tlsDefaults(draft)) draft.set(option, value)
  const routes = decidesRoutes(draft)
  if (routes) takeRoute(draft, routeTo(draft, draft.url, draft.get<number>(o.PORT) ?? 0, isFetch))
  return routes
}

/** For a URL that a redirect or an upgrade leads to. `port` is 0 unless `PORT` still applies. */
export function routeAnew(draft: Draft, port: number, isFetch = false): void {
  if (!decidesRoutes(draft)) return
  const route = routeTo(draft, draft.url, port, isFetch)
  if (quirks.forgetsProxyLogin && route.proxy !== draft.current(o.PROXY))
    draft.set(o.PROXYHEADER, headersToLogIn(draft, route.proxy ?? ''))
  takeRoute(draft, route)
}

function takeRoute(draft: Draft, { proxy, noProxy }: Route): void {
  if (proxy !== draft.current(o.PROXY)) draft.set(o.PROXY, proxy ?? null)
  if (noProxy !== draft.current(o.NOPROXY)) draft.set(o.NOPROXY, noProxy ?? null)
}
