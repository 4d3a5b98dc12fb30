import { wrongSecret } from '../errors'
import { type CurlAgentOptions, type CurlAgentStats, checkAgentOptions } from './agent-options'
import { OwnedAgent } from './owned-agent'

/** @internal It throws for anything but a `CurlAgent`. */
export let agentOf: (value: unknown) => OwnedAgent

/**
 * Owns connections, as the `agent` option of `curly`, `createFetch` and `init.curl`. Two agents share no connection,
 * name cache or TLS session.
 * @example
 * await using agent = new CurlAgent({ maxSockets: 8 })
 * const { data } = await curly.get(url, { agent })
 */
export class CurlAgent {
  readonly #agent: OwnedAgent

  static {
    agentOf = (value) => {
      if (typeof value === 'object' && value !== null && #agent in value) return value.#agent
      const error = wrongSecret('agent', 'a CurlAgent', value)
      error.message +=
        '. An http.Agent or a dispatcher cannot serve libcurl. ' +
        'Use a CurlAgent for its limits, and proxy, caInfo or sslCert for the rest'
      throw error
    }
  }

  constructor(options: CurlAgentOptions = {}) {
    this.#agent = new OwnedAgent(checkAgentOptions(options))
  }

  /** The counts at this moment. */
  get stats(): CurlAgentStats {
    return this.#agent.stats
  }

  /** Refuses new requests, lets the accepted ones finish with their redirects and retries, and closes every connection. */
  close(): Promise<void> {
    return this.#agent.drainAndClose()
  }

  /** As `close`, but the accepted requests fail at once, with `reason` if there is one. It may follow `close`. */
  destroy(reason?: unknown): Promise<void> {
    return this.#agent.destroy(reason)
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}
