import { attempt } from '../../support/attempt'
import { IS_WINDOWS } from '../../support/windows'

export type Variables = Readonly<Record<string, string | undefined>>

/** Those of libcurl alone, or with those of `node:http` or of Node's `fetch` added. */
export type Rules = 'libcurl' | 'http' | 'fetch'

/** The hosts that need no proxy. Like libcurl, these functions take an empty variable for an absent one. */
export function noProxyIn(variables: Variables): string {
  return variables.no_proxy || variables.NO_PROXY || ''
}

/** The proxy for URLs of a scheme, or an empty string. `usualPort` is the `PROXYPORT` option. */
export function proxyIn(variables: Variables, scheme: string, rules: Rules, usualPort?: number): string {
  if (scheme !== 'http' && scheme !== 'https') {
    const own = variables[`${scheme}_proxy`] || variables[`${scheme.toUpperCase()}_PROXY`]
    const isWebSocket = scheme === 'ws' || scheme === 'wss'
    return (
      own ||
      (isWebSocket ? proxyIn(variables, scheme.replace('ws', 'http'), rules, usualPort) : forAll(variables))
    )
  }
  const own = scheme === 'http' ? forHttp(variables, rules) : variables.https_proxy || variables.HTTPS_PROXY
  if (rules === 'libcurl') return own || forAll(variables)
  if (own) return asNodeReadsIt(own, usualPort)
  return forAll(variables) || (rules === 'fetch' ? asNodeReadsIt(forHttp(variables, rules), usualPort) : '')
}

/** A CGI server fills `HTTP_PROXY` from a header of its client, so libcurl skips it where names have a case. */
function forHttp(variables: Variables, rules: Rules): string {
  return variables.http_proxy || ((rules !== 'libcurl' || IS_WINDOWS) && variables.HTTP_PROXY) || ''
}

function forAll(variables: Variables): string {
  return variables.all_proxy || variables.ALL_PROXY || ''
}

/** Node takes a bare `@` in a password and an international host, and its usual port is 80 where libcurl's is 1080. */
function asNodeReadsIt(proxy: string, usualPort: number | undefined): string {
  // An `@` after the host is part of a login that was not encoded, and is kept so that errors can tell.
  const url = /^https?:\/\/[^/?#]*(?:[/?#][^@]*)?$/i.test(proxy) ? attempt(() => new URL(proxy)) : undefined
  if (!url) return proxy
  const login = url.username || url.password ? `${url.username}:${url.password}@` : ''
  const port =
    url.port || /:(\d+)\/?$/.exec(proxy)?.[1] || usualPort || (url.protocol === 'https:' ? 443 : 80)
  return `${url.protocol}//${login}${url.hostname}:${port}`
}
