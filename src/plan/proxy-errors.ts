// libcurl's account of a failure may quote a proxy's URL, or a piece of its login that it took for the host.
import { options as o } from '../options/catalog'
import type { Draft } from './draft'

const REMEDY = "Percent-encode any @, /, ?, #, % or space in the proxy's user name and password"
/** libcurl cuts its account a little beyond this length. */
const SURELY_WHOLE = 240
const QUOTES_PROXY =
  /^((?:Unsupported (?:pre-)?proxy|Having a SOCKS pre-proxy)[^']*')((?:https?|socks\w{1,2}):\/\/)?(.*)$/s
/** A login with a bare `/`, `?` or `#`, and the piece of it that stands where libcurl looks for the host. */
const CUT_LOGIN = /^(?!socks\w+:\/\/localhost\/)(?:[a-z\d]+:\/+)?(?:[^/?#@]*@)?([^/?#@:]+)[^/?#@]*[/?#].*@/is

/** `detail` with no part of a proxy's login in it. */
export function withoutProxyLogin(draft: Draft, detail: string | undefined): string | undefined {
  if (!detail) return detail
  const [, before, scheme = '', rest = ''] = QUOTES_PROXY.exec(detail) ?? []
  if (before) {
    if (Buffer.byteLength(detail) > SURELY_WHOLE) return `${before}${scheme}***'. ${REMEDY}`
    return rest.includes('@')
      ? `${before}${scheme}***${rest.slice(rest.lastIndexOf('@'))}. ${REMEDY}`
      : detail
  }
  const words = detail.toLowerCase().split(/[\s':()]+/)
  const namesPiece = proxiesOf(draft).some((proxy) => {
    const piece = CUT_LOGIN.exec(proxy)?.[1]
    return piece !== undefined && spellingsOf(piece).some((host) => words.includes(host))
  })
  return namesPiece ? `A part of the proxy's login was taken for its host. ${REMEDY}` : detail
}

function proxiesOf(draft: Draft): string[] {
  const given = [o.PROXY, o.PRE_PROXY].flatMap((option) => draft.current<string>(option) ?? [])
  if (given.length > 0) return given
  return Object.keys(process.env).flatMap((name) => (/_proxy$/i.test(name) && process.env[name]) || [])
}

/** libcurl decodes a host, and writes a number as an address. */
function spellingsOf(host: string): string[] {
  const url = `http://${host}`
  return URL.canParse(url) ? [host.toLowerCase(), new URL(url).hostname] : [host.toLowerCase()]
}
