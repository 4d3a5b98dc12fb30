import { mustBe, wrongType } from '../errors'
import { show } from '../support/show'

export interface CurlAgentOptions {
  /**
   * The most connections to one origin, idle ones included. Further requests wait in order, unless they can share
   * a connection over HTTP/2 or 3.
   * @defaultValue Infinity
   * @example
   * new CurlAgent({ maxSockets: 8 })
   */
  maxSockets?: number | undefined
  /**
   * The most connections in all.
   * @defaultValue Infinity
   * @example
   * new CurlAgent({ maxSockets: 8, maxTotalSockets: 256 })
   */
  maxTotalSockets?: number | undefined
  /**
   * An idle connection is closed after this long.
   * @defaultValue 64 idle connections stay, and any others close after 4 seconds
   * @example
   * new CurlAgent({ idleTimeoutMs: 4000 })
   */
  idleTimeoutMs?: number | undefined
  /**
   * Judges each address after the look-up and before connecting, for URLs that come from others. `'public'` refuses
   * what is not globally reachable. A function must return `true` or `false` at once. Such an agent speaks only HTTP
   * and HTTPS, and uses no proxy, Unix socket or DNS over HTTPS.
   * @defaultValue every address is allowed
   * @example
   * new CurlAgent({ allowAddress: 'public' })
   */
  allowAddress?: 'public' | ((address: string, port: number) => boolean) | undefined
}

export interface CurlAgentStats {
  /** Requests that have had their turn, and have not ended. */
  running: number
  /** Requests that wait for their turn. */
  queued: number
  /** Open connections, idle ones included. */
  sockets: number
}

const NAMES = ['maxSockets', 'maxTotalSockets', 'idleTimeoutMs', 'allowAddress']
/** Native code counts in 32 bits, and nobody can tell a larger number from this one. */
const LARGEST = 2 ** 31 - 1

/** A limit that is absent stands for none. */
export function checkAgentOptions(given: CurlAgentOptions): CurlAgentOptions {
  if (typeof given !== 'object' || given === null || Symbol.iterator in given)
    throw wrongType('The options of a CurlAgent', 'an object', given)
  const unknown = Object.keys(given).find((key) => !NAMES.includes(key))
  if (unknown !== undefined)
    throw new TypeError(`A CurlAgent has no option ${show(unknown)}. It takes ${NAMES.join(', ')}`)
  const { maxSockets, maxTotalSockets, idleTimeoutMs, allowAddress } = given
  // Not even null switches the guard off, since it may stand for a setting that failed to load.
  if (allowAddress !== undefined && allowAddress !== 'public' && typeof allowAddress !== 'function')
    throw wrongType('allowAddress', "'public' or a function", allowAddress)
  return {
    maxSockets: checkLimit('maxSockets', maxSockets),
    maxTotalSockets: checkLimit('maxTotalSockets', maxTotalSockets),
    idleTimeoutMs: checkTime(idleTimeoutMs),
    allowAddress,
  }
}

function checkLimit(name: string, value: unknown): number | undefined {
  if (value === undefined || value === Infinity) return undefined
  const wanted = 'a whole number of at least 1, or Infinity'
  if (typeof value !== 'number') throw wrongType(name, wanted, value)
  if (!Number.isInteger(value) || value < 1) throw new RangeError(mustBe(name, wanted, value))
  return Math.min(value, LARGEST)
}

function checkTime(value: unknown): number | undefined {
  if (value === undefined) return undefined
  const wanted = 'a number of milliseconds that is not negative'
  if (typeof value !== 'number') throw wrongType('idleTimeoutMs', wanted, value)
  if (!(value >= 0)) throw new RangeError(mustBe('idleTimeoutMs', wanted, value))
  return Math.min(Math.max(Math.ceil(value), 1), LARGEST)
}
