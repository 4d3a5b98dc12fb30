import { ignore } from '../streams/chunk-reader'
import { FetchCall } from './call'
import { type CurlOptions, mergeOptions, NO_OPTIONS } from './curl-options'
import { asTypeError } from './failures'
import { type FetchRequest, readRequest } from './request'
import type { Fetch, FetchCurlOptions, FetchInit } from './types'

/** Kept from the start, since a program may put ours in its place. It loads nothing until it is called. */
const nodeFetch = globalThis.fetch

/**
 * A `fetch` whose requests start from these options.
 * @example
 * const client = new OpenAI({ fetch: createFetch({ hstsStore }) })
 */
export function createFetch(curlOptions?: FetchCurlOptions): Fetch {
  const defaults = mergeOptions(NO_OPTIONS, curlOptions)
  // As a method it keeps its name through the bundler, and with the default its length is 1, like Node's.
  const named: { fetch: Fetch } = {
    fetch(input, init = undefined) {
      return send(defaults, input, init)
    },
  }
  return named.fetch
}

/** The standard `fetch`, on libcurl. `init.curl` takes libcurl's options. */
export const fetch: Fetch = createFetch()

/** These URLs need no network, and only Node knows its own `blob:` URLs. */
function fetchLocal({ url, method, headers, body, signal, integrity }: FetchRequest): Promise<Response> {
  if (body?.kind === 'stream') body.cancel()
  if (body?.kind === 'loading') body.ready.catch(ignore)
  return nodeFetch(url, { method, headers: [...headers.values()], signal, integrity })
}

function send(defaults: CurlOptions, input: unknown, init: FetchInit | undefined): Promise<Response> {
  return new Promise((resolve, reject) => {
    try {
      const curl = mergeOptions(defaults, init?.curl)
      const request = readRequest(input, init)
      const { protocol } = request.url
      if (protocol === 'data:' || protocol === 'blob:') resolve(fetchLocal(request))
      else new FetchCall(request, curl, { resolve, reject }).start()
    } catch (error) {
      reject(asTypeError(error))
    }
  })
}
