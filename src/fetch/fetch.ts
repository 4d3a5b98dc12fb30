import { type CurlOptions, mergeOptions, NO_OPTIONS } from './curl-options'
import { asTypeError, withoutQuotedSecrets } from './failures'
// It keeps Node's `fetch` as the package loads, before a program can put ours in its place.
import './node-fetch'
import type { Fetch, FetchCurlOptions, FetchInit } from './types'

let start: typeof import('./start') | undefined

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

function send(defaults: CurlOptions, input: unknown, init: FetchInit | undefined): Promise<Response> {
  return new Promise((resolve, reject) => {
    try {
      // Many programs never call `fetch`, so its code, and Node's modules that it needs, wait for the first call.
      start ??= require('./start') as typeof import('./start')
      start.startFetch(defaults, input, init, { resolve, reject })
    } catch (error) {
      reject(asTypeError(withoutQuotedSecrets(error)))
    }
  })
}
