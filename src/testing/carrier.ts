// Chooses the function that carries a request. That may be our own `fetch`, or a mock that falls back on ours, and then
// the request comes here a second time and must go to Node's.
import { AsyncLocalStorage } from 'node:async_hooks'
import { cannotCarry } from '../core/detour'
import { nodeFetch } from '../fetch/node-fetch'
import type { Request } from '../request/request'

export type Carrier = (url: string, init: RequestInit) => Response | Promise<Response>

/** A mock's handler may make requests of its own, but none needs more than this many inside one another. */
const DEEPEST = 8

/** The method and URL of each request that the running code is carrying. */
const carried = new AsyncLocalStorage<readonly string[]>()
let isCallingCarrier = false

/** Call it as the request is dispatched. */
export function carrierFor({ method, url, manners }: Request, given: Carrier | undefined): Carrier {
  const outer = carried.getStore() ?? []
  const isOfFetch = manners.delivery === 'eager'
  if (isOfFetch && (isCallingCarrier || outer.includes(`${method} ${url}`))) return nodeFetch
  return (target, init) => {
    if (outer.length === DEEPEST)
      throw cannotCarry('a request whose mock keeps calling curlwire', "Give it Node's own fetch")
    isCallingCarrier = true
    try {
      return carried.run([...outer, `${init.method} ${target}`], given ?? globalThis.fetch, target, init)
    } finally {
      isCallingCarrier = false
    }
  }
}
