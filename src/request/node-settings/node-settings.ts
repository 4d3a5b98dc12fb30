// What Node was told at its start, or through its modules, holds for libcurl too. Its roots are in ../trust.
import type { NativeEasy } from '../../binding/addon'
import { quirks } from '../../binding/quirks'
import { options as o } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { confineFiles, confineUrl } from './confinement'
import { hasPermissionModel } from './permissions'
import { headersToLogIn } from './proxy-login'
import { decidesRoutes, type Route, routeTo } from './route'
import { tlsDefaults } from './tls-defaults'

/** `url` is the transfer's first. Throws if Node's permission model forbids the request. */
export function followNodeSettings(
  native: NativeEasy,
  settings: Settings,
  url: string,
  isFetch: boolean,
): void {
  if (hasPermissionModel) {
    confineFiles(settings)
    confineUrl(settings, url, false)
  }
  for (const [option, value] of tlsDefaults(settings)) settings.override(option, value)
  const routes = decidesRoutes(settings)
  if (routes) takeRoute(settings, routeTo(settings, url, settings.get<number>(o.PORT) ?? 0, isFetch))
  if ((routes || hasPermissionModel) && (settings.get(o.FOLLOWLOCATION) || settings.hstsIfAny))
    native.announceUrls()
}

/** The same for a URL that a redirect or an upgrade leads to. `port` is 0 unless `PORT` still applies. */
export function followNodeSettingsAt(settings: Settings, url: string, port: number, isFetch: boolean): void {
  if (hasPermissionModel) confineUrl(settings, url, true)
  if (!decidesRoutes(settings)) return
  const route = routeTo(settings, url, port, isFetch)
  if (quirks.forgetsProxyLogin && route.proxy !== settings.current(o.PROXY))
    settings.override(o.PROXYHEADER, headersToLogIn(settings, route.proxy ?? ''))
  takeRoute(settings, route)
}

function takeRoute(settings: Settings, { proxy, noProxy }: Route): void {
  if (proxy !== settings.current(o.PROXY)) settings.override(o.PROXY, proxy ?? null)
  if (noProxy !== settings.current(o.NOPROXY)) settings.override(o.NOPROXY, noProxy ?? null)
}
