// Programs and test suites match on the messages of Node's fetch, so these keep its wording.
import { CurlEasyError } from '../errors'
import { CurlCode } from '../generated/enums'
import { withoutSecrets } from '../support/show'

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

/** `Request`, `Headers` and `URL` quote what they refuse, be it a token or a URL with a password. */
export function withoutQuotedSecrets(error: unknown): unknown {
  if (!(error instanceof TypeError) || error instanceof CurlEasyError) return error
  const message = withoutSecrets(error.message)
    .replace(/".*"(?= is an invalid header value)/s, 'That')
    .replace(/"([^:]*:).+"(?= is an invalid header name)/s, '"$1…"')
    .replace(/(?<=^Failed to parse URL from )(?:\S*(@)|([^?]*\?).+)/s, (_, at, path) => at ?? `${path}…`)
  if (message !== error.message) {
    error.stack = error.stack?.replace(error.message, () => message)
    error.message = message
  }
  for (const each of [error, error.cause]) {
    if (each instanceof TypeError) for (const key of ['input', 'base']) Reflect.deleteProperty(each, key)
  }
  return error
}
