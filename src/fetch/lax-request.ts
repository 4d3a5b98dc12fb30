import { TOKEN } from './header-list'

interface Fields {
  readonly url: URL
  method: string
  integrity: string
  referrer: string
  referrerPolicy: string
}

const STANDARD_METHOD = /^(DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i
const FORBIDDEN_METHOD = /^(CONNECT|TRACE|TRACK)$/i

/**
 * The `Request` of Bun and Deno accepts some of what the standard refuses. Bun's also forgets `integrity` and the
 * referrer, and makes a GET of a method that it cannot read. So those are taken from the fields that the caller gave.
 */
export function correctLaxRequest(request: Fields, given: Record<string, unknown>, hasBody: boolean): void {
  if (given.method !== undefined) {
    const method = `${given.method}`
    if (!TOKEN.test(method)) throw new TypeError(`'${method}' is not a valid HTTP method.`)
    request.method = STANDARD_METHOD.test(method) ? method.toUpperCase() : method
  }
  if (FORBIDDEN_METHOD.test(request.method))
    throw new TypeError(`'${request.method}' HTTP method is unsupported.`)
  if (hasBody && (request.method === 'GET' || request.method === 'HEAD'))
    throw new TypeError('A GET or HEAD request cannot have a body.')
  if (request.url.username || request.url.password)
    throw new TypeError('The URL of a request cannot hold credentials. Send an Authorization header.')
  const {
    integrity = request.integrity,
    referrer = request.referrer,
    referrerPolicy = request.referrerPolicy,
  } = given
  request.integrity = `${integrity}`
  request.referrer = referrer === '' ? '' : new URL(`${referrer}`).href
  request.referrerPolicy = `${referrerPolicy}`
}
