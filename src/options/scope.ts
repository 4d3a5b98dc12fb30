// How far the effect of each option reaches. An option that is in none of these lists, as a new one is, is taken
// to outlast its request both in the handle and in the multi.
import { type Option, type OptionName, optionsById } from './catalog'

/**
 * These shape one request. Where they shape its connection too, libcurl compares them before it reuses one, or else
 * request/reuse keeps the requests apart. That is also where callbacks and the content of files are dealt with.
 */
// biome-ignore format: a plain list
const LEAVES_NOTHING: readonly OptionName[] = [
  'ABSTRACT_UNIX_SOCKET', 'ACCEPT_ENCODING', 'AUTOREFERER', 'AWS_SIGV4', 'BUFFERSIZE', 'CAINFO', 'CAINFO_BLOB',
  'CAPATH', 'CONNECTTIMEOUT', 'CONNECTTIMEOUT_MS', 'CONNECT_TO', 'COOKIE', 'CRLF', 'CUSTOMREQUEST',
  'DEFAULT_PROTOCOL', 'DISALLOW_USERNAME_IN_URL', 'EXPECT_100_TIMEOUT_MS', 'FAILONERROR', 'FILETIME',
  'FOLLOWLOCATION', 'FORBID_REUSE', 'FRESH_CONNECT', 'HAPPY_EYEBALLS_TIMEOUT_MS', 'HEADER', 'HTTP09_ALLOWED',
  'HTTP200ALIASES', 'HTTPAUTH', 'HTTPGET', 'HTTPHEADER', 'HTTPPOST', 'HTTPPROXYTUNNEL', 'HTTP_CONTENT_DECODING',
  'HTTP_TRANSFER_DECODING', 'IGNORE_CONTENT_LENGTH', 'INFILESIZE', 'INFILESIZE_LARGE', 'KEEP_SENDING_ON_ERROR',
  'KEYPASSWD', 'LOW_SPEED_LIMIT', 'LOW_SPEED_TIME', 'MAXCONNECTS', 'MAXFILESIZE', 'MAXFILESIZE_LARGE', 'MAXREDIRS',
  'MAX_RECV_SPEED_LARGE', 'MAX_SEND_SPEED_LARGE', 'MIMEPOST', 'MIME_OPTIONS', 'NOBODY', 'NOPROGRESS', 'NOPROXY',
  'NOSIGNAL', 'PASSWORD', 'PATH_AS_IS', 'PINNEDPUBLICKEY', 'PIPEWAIT', 'PORT', 'POST', 'POSTFIELDS', 'POSTFIELDSIZE',
  'POSTFIELDSIZE_LARGE', 'POSTREDIR', 'PROTOCOLS', 'PROTOCOLS_STR', 'PROXY', 'PROXYAUTH', 'PROXYPASSWORD',
  'PROXYPORT', 'PROXYTYPE', 'PROXYUSERNAME', 'PROXYUSERPWD', 'PUT', 'RANGE', 'READDATA', 'REDIR_PROTOCOLS',
  'REDIR_PROTOCOLS_STR', 'REFERER', 'REQUEST_TARGET', 'RESUME_FROM', 'RESUME_FROM_LARGE', 'SSLCERT', 'SSLCERTTYPE',
  'SSLCERT_BLOB', 'SSLKEY', 'SSLKEYTYPE', 'SSLKEY_BLOB', 'SSL_VERIFYHOST', 'SSL_VERIFYPEER', 'TCP_KEEPALIVE',
  'TCP_KEEPCNT', 'TCP_KEEPIDLE', 'TCP_KEEPINTVL', 'TCP_NODELAY', 'TIMECONDITION', 'TIMEOUT', 'TIMEOUT_MS',
  'TIMEVALUE', 'TIMEVALUE_LARGE', 'UNIX_SOCKET_PATH', 'UNRESTRICTED_AUTH', 'UPLOAD',
  'UPLOAD_BUFFERSIZE', 'URL', 'USERAGENT', 'USERNAME', 'USERPWD', 'VERBOSE', 'XOAUTH2_BEARER',
  // These never reach libcurl.
  'HSTS', 'HSTS_CTRL',
]

/** These leave nothing in the multi, but may in the handle, even after a reset. */
// biome-ignore format: a plain list
const LINGERS_IN_HANDLE: readonly OptionName[] = [
  'ACCEPTTIMEOUT_MS', 'ALTSVC', 'ALTSVC_CTRL', 'APPEND', 'CERTINFO', 'CONNECT_ONLY', 'COOKIEFILE', 'COOKIEJAR',
  'COOKIELIST', 'COOKIESESSION', 'DIRLISTONLY', 'FTP_CREATE_MISSING_DIRS', 'FTP_FILEMETHOD', 'MAIL_AUTH',
  'MAIL_FROM', 'MAIL_RCPT', 'MAIL_RCPT_ALLOWFAILS', 'MAXAGE_CONN', 'MAXLIFETIME_CONN', 'NETRC', 'NETRC_FILE',
  'NEW_DIRECTORY_PERMS', 'NEW_FILE_PERMS', 'POSTQUOTE', 'PREQUOTE', 'QUOTE', 'RTSP_CLIENT_CSEQ', 'RTSP_REQUEST',
  'RTSP_SERVER_CSEQ', 'RTSP_SESSION_ID', 'RTSP_STREAM_URI', 'RTSP_TRANSPORT', 'SERVER_RESPONSE_TIMEOUT',
  'SERVER_RESPONSE_TIMEOUT_MS', 'SHARE', 'TRANSFERTEXT', 'TRANSFER_ENCODING', 'UPKEEP_INTERVAL_MS', 'UPLOAD_FLAGS',
  'WILDCARDMATCH', 'WS_OPTIONS',
]

/** These leave nothing in the handle, but do in the multi's names, connections or TLS sessions. */
// biome-ignore format: a plain list
const LINGERS_IN_MULTI: readonly OptionName[] = [
  'CA_CACHE_TIMEOUT', 'DNS_CACHE_TIMEOUT', 'HTTP_VERSION', 'INTERFACE', 'IPRESOLVE', 'PROXYHEADER', 'SSLVERSION',
  'SSL_CIPHER_LIST', 'SSL_OPTIONS',
]

const clearedByReset = optionsById([...LEAVES_NOTHING, ...LINGERS_IN_MULTI])
const absentFromMulti = optionsById([...LEAVES_NOTHING, ...LINGERS_IN_HANDLE])

export function isClearedByReset(option: Option): boolean {
  return clearedByReset.has(option.id)
}

/** Requests may share a multi if this is the same for them. It is empty for most. */
export function multiKeyOf(values: ReadonlyMap<number, unknown>): string {
  let parts: string[] | undefined
  for (const id of values.keys()) {
    if (absentFromMulti.has(id)) continue
    const value = values.get(id)
    if (typeof value === 'function') continue
    parts ??= []
    parts.push(`${id} ${typeof value === 'number' ? value : JSON.stringify(value)}`)
  }
  return parts?.sort().join() ?? ''
}
