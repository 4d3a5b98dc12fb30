// The Fetch standard's rules for a redirect, which are not libcurl's.
import { CurlCode } from '../generated/enums'
import { type Body, canReopen } from '../request/body'
import type { ResponseHead } from '../response/headers'
import { isHttp } from './destination'
import { fetchFailed, networkError, withoutQuotedSecrets } from './failures'
import { policyIn } from './referrer'
import type { FetchRequest } from './request'

const MOST_REDIRECTS = 20
const BODY_HEADERS = [
  'content-encoding',
  'content-language',
  'content-length',
  'content-location',
  'content-type',
]
const CREDENTIAL_HEADERS = ['authorization', 'cookie', 'proxy-authorization']

export function isRedirect(status: number): boolean {
  return status === 301 || status === 302 || status === 303 || status === 307 || status === 308
}

/** Turns `request` into the one that the redirect asks for, and tells whether that goes to another origin. */
export function followRedirect(
  request: FetchRequest,
  head: ResponseHead,
  location: string,
  count: number,
): boolean {
  const url = parseLocation(location, request.url)
  const { status } = head
  const { method, headers } = request
  if (!isHttp(url))
    throw networkError('URL scheme must be a HTTP(S) scheme', CurlCode.CURLE_UNSUPPORTED_PROTOCOL)
  if (count === MOST_REDIRECTS)
    throw networkError('redirect count exceeded', CurlCode.CURLE_TOO_MANY_REDIRECTS)
  if (url.username || url.password) {
    if (request.mode === 'cors')
      throw networkError('cross origin not allowed for request mode "cors"', CurlCode.CURLE_URL_MALFORMAT)
    // libcurl would log in with them.
    url.username = url.password = ''
  }
  if (status !== 303 && !canReopen(request.body as Body | undefined)) {
    throw networkError(
      `A ${status} redirect needs the body again, but a stream can be read only once. Give a Blob, a FormData or a CurlMime, or a function that opens the stream`,
      CurlCode.CURLE_SEND_FAIL_REWIND,
    )
  }

  if (status === 303 ? method !== 'GET' && method !== 'HEAD' : status <= 302 && method === 'POST') {
    request.method = 'GET'
    request.body = undefined
    for (const name of BODY_HEADERS) headers.delete(name)
  }
  const leavesOrigin = url.origin !== request.url.origin
  if (leavesOrigin) for (const name of CREDENTIAL_HEADERS) headers.delete(name)
  request.url = url
  request.referrerPolicy = policyIn(head.get('referrer-policy')) ?? request.referrerPolicy
  return leavesOrigin
}

/** Servers send UTF-8 that is not percent-encoded, and browsers take it. */
function parseLocation(location: string, base: URL): URL {
  try {
    return new URL(Buffer.from(location, 'latin1').toString(), base)
  } catch (error) {
    throw fetchFailed(withoutQuotedSecrets(error))
  }
}
