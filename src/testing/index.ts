import { detour } from '../core/detour'
import { wrongType } from '../errors'
import type { Dispatch } from '../request/dispatch'
import { carrierFor } from './carrier'
import { FetchExchange } from './exchange'

/** Those that have not been restored. The last one serves. */
const routes: Dispatch[] = []

/**
 * Has `fetch` carry every request of this thread in libcurl's place, so that msw, nock and undici's `MockAgent` see it.
 * What cannot be carried so fails, and does not reach the network.
 *
 * @param fetch By default, whatever `globalThis.fetch` is as each request is sent.
 * @returns A function that undoes this call, and is also disposable.
 * @example
 * const restore = routeThroughFetch(async () => Response.json({ name: 'Zoë' }))
 * const { data } = await curly.get('https://api.test/users/7')
 * restore()
 */
export function routeThroughFetch(
  fetch?: (url: string, init: RequestInit) => Response | Promise<Response>,
): (() => void) & Disposable {
  if (fetch !== undefined && typeof fetch !== 'function')
    throw wrongType('The argument of routeThroughFetch', 'a function like fetch', fetch)
  const route: Dispatch = (request, handler) =>
    new FetchExchange(carrierFor(request, fetch), request, handler)
  routes.push(route)
  detour.dispatch = route
  const restore = (): void => {
    if (routes.includes(route)) routes.splice(routes.indexOf(route), 1)
    detour.dispatch = routes.at(-1)
  }
  return Object.assign(restore, { [Symbol.dispose]: restore })
}
