// The workaround for a libcurl that sends no login to a proxy which it was given in the middle of a transfer.
import { unescape as percentDecode } from 'node:querystring'
import { ownError } from '../../errors'
import { CurlAuth, CurlCode, CurlHeader } from '../../generated/enums'
import { options as o } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'

/** The value of `PROXYHEADER` that logs in to `proxy`, if that has a login. Throws where a header cannot do so. */
export function headersToLogIn(options: ReadonlyOptionSet, proxy: string): string[] | null {
  const own = options.get<string[]>(o.PROXYHEADER) ?? null
  const login = proxy === '' || /^socks/i.test(proxy) ? undefined : loginOf(options, proxy)
  if (login === undefined || own?.some((line) => /^proxy-authorization:/i.test(line))) return own
  const isBasic = (options.get(o.PROXYAUTH) ?? CurlAuth.Basic) === CurlAuth.Basic
  if (isBasic && options.get(o.HEADEROPT) !== CurlHeader.Unified) {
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
function loginOf(options: ReadonlyOptionSet, proxy: string): string | undefined {
  const inUrl = /^(?:[a-z\d]+:\/\/)?([^/?#@]*)@/i.exec(proxy)?.[1]
  const user = options.get<string>(o.PROXYUSERNAME)
  const apart = user === undefined ? undefined : `${user}:${options.get(o.PROXYPASSWORD) ?? ''}`
  return inUrl ?? apart ?? options.get<string>(o.PROXYUSERPWD)
}
