import { ignore } from '../streams/chunk-reader'
import { FetchCall, type Settlers } from './call'
import { type CurlOptions, mergeOptions } from './curl-options'
import { nodeFetch } from './node-fetch'
import { type FetchRequest, readRequest } from './request'
import type { FetchInit } from './types'

export function startFetch(
  defaults: CurlOptions,
  input: unknown,
  init: FetchInit | undefined,
  settle: Settlers,
): void {
  const curl = mergeOptions(defaults, init?.curl)
  const request = readRequest(input, init)
  const { protocol } = request.url
  if (protocol === 'data:' || protocol === 'blob:') fetchLocal(request).then(settle.resolve, settle.reject)
  else new FetchCall(request, curl, settle).start()
}

/** These URLs need no network, and only Node knows its own `blob:` URLs. */
function fetchLocal({ url, method, headers, body, signal, integrity }: FetchRequest): Promise<Response> {
  if (body?.kind === 'stream') body.discard?.()
  if (body?.kind === 'loading') body.ready.catch(ignore)
  return nodeFetch(url, { method, headers: [...headers.values()], signal, integrity })
}
