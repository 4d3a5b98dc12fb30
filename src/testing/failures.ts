import { type CurlEasyError, errorFromThrown, transferError } from '../errors'
import { CurlCode } from '../generated/enums'
import { addHidden } from '../request/failure'

/** libcurl's code for each that Node gives, or for the message where Node gives none. The first that fits counts. */
const CODES: readonly (readonly [RegExp, CurlCode])[] = [
  [/^(?:ENOTFOUND|EAI_\w+)$/, CurlCode.CURLE_COULDNT_RESOLVE_HOST],
  [
    /^(?:ECONNREFUSED|E(?:HOST|NET)UNREACH|EADDRNOTAVAIL|E[MN]FILE|bad port)$/,
    CurlCode.CURLE_COULDNT_CONNECT,
  ],
  [/^(?:ETIMEDOUT|UND_ERR_\w+_TIMEOUT)$/, CurlCode.CURLE_OPERATION_TIMEDOUT],
  [/^(?:ECONNRESET|ECONNABORTED)$/, CurlCode.CURLE_RECV_ERROR],
  [/^EPIPE$/, CurlCode.CURLE_SEND_ERROR],
  [/^(?:UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH)$/, CurlCode.CURLE_PARTIAL_FILE],
  [/^(?:EPROTO$|ERR_SSL_)/, CurlCode.CURLE_SSL_CONNECT_ERROR],
  [/^(?:\w*CERT_\w+|\w+_CERT|UNABLE_TO_VERIFY_\w+)$/, CurlCode.CURLE_PEER_FAILED_VERIFICATION],
  [/^(?:HPE_|Response does not match the HTTP)/, CurlCode.CURLE_WEIRD_SERVER_REPLY],
  [/^(?:Z_\w+_ERROR$|ERR__ERROR_|ZSTD_error)/, CurlCode.CURLE_BAD_CONTENT_ENCODING],
]
/** A mock has no answer for the request, or Node will not send it. Another attempt would only hide that. */
const MISTAKE = /^(?:UND_MOCK_|ERR_NOCK_|UND_ERR_(?:INVALID_ARG|NOT_SUPPORTED))/
const NETWORK_ERROR = /^(?:fetch failed|Failed to fetch|terminated)$/
const BEFORE_SENDING = [
  CurlCode.CURLE_COULDNT_RESOLVE_HOST,
  CurlCode.CURLE_COULDNT_CONNECT,
  CurlCode.CURLE_SSL_CONNECT_ERROR,
  CurlCode.CURLE_PEER_FAILED_VERIFICATION,
]
const SYSTEM_CODES = new Map([
  [CurlCode.CURLE_OPERATION_TIMEDOUT, 'ETIMEDOUT'],
  [CurlCode.CURLE_GOT_NOTHING, 'ECONNRESET'],
  [CurlCode.CURLE_PARTIAL_FILE, 'ECONNRESET'],
  [CurlCode.CURLE_RECV_ERROR, 'ECONNRESET'],
])
const LONGEST_CHAIN = 8

/** It may be of another realm, as Node's own errors are under jest. */
type Failure = { code?: unknown; message?: unknown; cause?: unknown }

/** The error that libcurl would give where `fetch`, or with `hasHead` the body of its response, has thrown. */
export function errorOfFetch(thrown: unknown, hasHead: boolean): CurlEasyError {
  const chain: Failure[] = []
  for (let each = thrown; each && chain.length < LONGEST_CHAIN; each = (each as Failure).cause)
    chain.push(each)
  for (const cause of chain) {
    const name = String(cause.code ?? cause.message)
    if (MISTAKE.test(name)) return errorFromThrown('The fetch of routeThroughFetch failed', cause)
    let code = CODES.find(([pattern]) => pattern.test(name))?.[1]
    if (code === CurlCode.CURLE_PARTIAL_FILE && !hasHead) code = CurlCode.CURLE_GOT_NOTHING
    if (code) return transferError(code, String(cause.message ?? ''), { cause })
  }
  if (!hasHead && !NETWORK_ERROR.test(String(chain[0]?.message)))
    return errorFromThrown('The fetch of routeThroughFetch failed', thrown)
  const detail = chain.findLast(({ message }) => message)?.message
  return transferError(CurlCode.CURLE_RECV_ERROR, String(detail ?? ''), { cause: thrown })
}

export function precedesSending({ code, cause }: CurlEasyError): boolean {
  return BEFORE_SENDING.includes(code) || (cause as Failure | undefined)?.code === 'UND_ERR_CONNECT_TIMEOUT'
}

/** undici has codes of its own where libcurl's errors have the system's. */
export function addSystemCause(error: CurlEasyError): void {
  const { cause } = error
  const code = SYSTEM_CODES.get(error.code)
  if (code && !/^E[A-Z]+$/.test(String((cause as Failure | undefined)?.code)))
    addHidden(error, 'cause', Object.assign(new Error(error.message, cause ? { cause } : {}), { code }))
}
