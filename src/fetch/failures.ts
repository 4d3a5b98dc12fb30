// Programs and test suites match on the messages of Node's fetch, so these keep its wording.
import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'

/** For a failure before the response is handed out. */
export function fetchFailed(cause: unknown): TypeError {
  return new TypeError('fetch failed', { cause })
}

/** For a failure in the body of a response. */
export function terminated(cause: unknown): TypeError {
  return new TypeError('terminated', { cause })
}

/** A request or a response that the standard does not allow. */
export function networkError(message: string, code = CurlCode.CURLE_BAD_FUNCTION_ARGUMENT): TypeError {
  return fetchFailed(new CurlEasyError(message, code))
}

/** `fetch` reports every wrong argument as a `TypeError`. */
export function asTypeError(error: unknown): unknown {
  const isForeign = error instanceof CurlEasyError && !(error instanceof TypeError)
  return isForeign ? new TypeError(error.message, { cause: error }) : error
}
