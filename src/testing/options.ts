// What becomes of each of libcurl's options. One that is in neither list is refused, so a new one is never dropped unseen.
import { cannotCarry } from '../core/detour'
import { options as o } from '../options/catalog'
import type { Request } from '../request/request'

const anyOf = (patterns: string): RegExp => new RegExp(`^(?:${patterns.trim().split(/\s+/).join('|')})$`)

const CARRIED = anyOf(`
  CUSTOMREQUEST HTTPGET NOBODY POST PUT UPLOAD POSTFIELDS POSTFIELDSIZE.* INFILESIZE.* READDATA READFUNCTION SEEKFUNCTION
  DEFAULT_PROTOCOL PORT PROTOCOLS.* USERAGENT REFERER RANGE ACCEPT_ENCODING HTTP_CONTENT_DECODING
  USERPWD USERNAME PASSWORD XOAUTH2_BEARER HTTPAUTH COOKIE.* SHARE HSTS.*
  FOLLOWLOCATION MAXREDIRS POSTREDIR AUTOREFERER UNRESTRICTED_AUTH REDIR_PROTOCOLS.*
  FAILONERROR MAXFILESIZE.* TIMEOUT TIMEOUT_MS HEADERFUNCTION WRITEFUNCTION NOPROGRESS PROGRESSFUNCTION XFERINFOFUNCTION`)

/** Line by line: trust, the route, connections, pace, logging, and other protocols. None changes what a mock gets or gives. */
const IGNORED = anyOf(`
  CAINFO.* CAPATH CA_CACHE_TIMEOUT CERTINFO CRLFILE ISSUERCERT.* PINNEDPUBLICKEY KEYPASSWD SSL.* TLS.* ECH
  .*PROXY.* SOCKS5_.* SUPPRESS_CONNECT_HEADERS HEADEROPT RESOLVE CONNECT_TO DNS_.* DOH_.* IPRESOLVE ALTSVC.* .*UNIX_SOCKET.*
  INTERFACE LOCALPORT.* ADDRESS_SCOPE HTTP_VERSION HTTP09_ALLOWED TCP_.* FRESH_CONNECT FORBID_REUSE PIPEWAIT MAXCONNECTS .*_CONN
  CONNECTTIMEOUT.* .+_TIMEOUT(_MS)? UPKEEP_INTERVAL_MS .*BUFFERSIZE .*_SPEED_.* KEEP_SENDING_ON_ERROR
  VERBOSE DEBUGFUNCTION NOSIGNAL FILETIME
  FTP.* SSH_.* MAIL_.* TFTP_.* SASL_.* USE_SSL ACCEPTTIMEOUT_MS NEW_.*_PERMS`)

export function refuseUncarriedOptions({ options, url }: Request): void {
  for (const [option, value] of options.values) {
    const isDefault = value === (option.initial ?? 0)
    if (isDefault || CARRIED.test(option.name) || IGNORED.test(option.name)) continue
    // Our `fetch` sets it to keep the spelling of its URL, which Node's keeps anyway.
    if (option === o.REQUEST_TARGET && url.replace(/^[^/]*\/\/[^/]*/, '') === value) continue
    throw cannotCarry(`the option ${option.camel ?? option.name}`, 'Leave it out')
  }
}
