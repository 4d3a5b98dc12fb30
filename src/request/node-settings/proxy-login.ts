// The workaround for a libcurl that sends no login to a proxy which it was given in the middle of a transfer.
import { unescape as percentDecode } from 'node:querystring'
import { ownError } from '../../errors'
import { CurlAuth, CurlCode, CurlHeader } from '../../generated/enums'
import { options as o } from '../../options/catalog'
import type { Settings } from '../../options/settings'

/** The value of `PROXYHEADER` that logs in to `proxy`, if that has a login. Throws where a header cannot do so. */
export function headersToLogIn(settings: Settings, proxy: string): string[] | null {
  const own = settings.get<string[]>(o.PROXYHEADER) ?? null
  const login = proxy === '' || /^socks/i.test(proxy) ? undefined : loginOf(settings, proxy)
  if (login === undefined || own?.some((line) => /^proxy-authorization:/i.test(line))) return own
  const isBasic = (settings.get(o.PROXYAUTH) ?? CurlAuth.Basic) === CurlAuth.Basic
  if (isBasic && settings.get(o.HEADEROPT) !== CurlHeader.Unified) {
    const pair = percentDecode(login) + (login.includes(':') ? '' : ':')
    return [...(own ?? []), `Proxy-Authorization: Basic ${Buffer.from(pair).toString('base64')}`]
  }
  throw ownError(
    'A redirect leads through another proxy, to which the linked libcurl may not log in with this PROXYAUTH or ' +
      'HEADEROPT. Set the PROXY option, give both schemes the same proxy, or use fetch or a bundled libcurl',
    CurlCode.CURLE_PROXY,
  )
}

/** The login in the proxy's URL comes before that of the options. */
function loginOf(settings: Settings, proxy: string): string | undefined {
  const inUrl = /^(?:[a-z\d]+:\/\/)?([^/?#@]*)@/i.exec(proxy)?.[1]
  const user = settings.get<string>(o.PROXYUSERNAME)
  const apart = user === undefined ? undefined : `${user}:${settings.get(o.PROXYPASSWORD) ?? ''}`
  return inUrl ?? apart ?? settings.get<string>(o.PROXYUSERPWD)
}
