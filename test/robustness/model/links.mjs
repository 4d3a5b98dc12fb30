// The ways to reach the origin through nginx and Caddy.
import { Curl, CurlHttpVersion } from 'curlwire'

const ALL = {
  'nginx h2': { gateway: 'nginx', protocol: 'HTTP/2.0', options: {} },
  'caddy h2': { gateway: 'caddy', protocol: 'HTTP/2.0', options: {} },
  'caddy h3': { gateway: 'caddy', protocol: 'HTTP/3.0', options: { HTTP_VERSION: CurlHttpVersion.V3Only } },
  // QUIC races TCP here, and either may win.
  'caddy h3 or h2': { gateway: 'caddy', options: { HTTP_VERSION: CurlHttpVersion.V3 } },
}

const { features, source } = Curl.getVersionInfo()

/** Caddy is fetched only for a libcurl with HTTP/3, and neither server is for Windows. */
export const GATEWAYS =
  process.platform === 'win32' ? [] : ['nginx', ...(features.includes('HTTP3') ? ['caddy'] : [])]

/** Whether a request may go over HTTP/3, where Caddy 2.6 passes on a body only if it is told its size. */
export const mayUseHttp3 = (link) => 'HTTP_VERSION' in (ALL[link]?.options ?? {})

/** Without our patches, libcurl's HTTP/3 does not survive aborted uploads. */
export const LINKS = Object.fromEntries(
  Object.entries(ALL).filter(
    ([link, { gateway }]) => GATEWAYS.includes(gateway) && (source === 'bundled' || !mayUseHttp3(link)),
  ),
)

/**
 * nginx keeps the reset of a cut reply to itself while another stream of the connection is open and silent. Before
 * 8.21, libcurl leaves an aborted upload so.
 */
export const tellsOfCuts = (link) => link !== 'nginx h2' || Curl.isVersionGreaterOrEqualThan(8, 21, 0)
