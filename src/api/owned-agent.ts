import { isPromise } from 'node:util/types'
import { binding, type EasyListener, type NativeWarden, type WardenListener } from '../binding/addon'
import { Exchange } from '../core/exchange'
import type { Handle } from '../core/handle'
import { Queue } from '../core/queue'
import { QueuedCall } from '../core/queued-call'
import { badArgument, cancelled, mustBe, refusal } from '../errors'
import { options as o } from '../options/catalog'
import { hostOfUrl, schemeOfUrl } from '../options/url'
import type { Body } from '../request/body'
import type { Dispatch, Step } from '../request/dispatch'
import type { Request } from '../request/request'
import type { ShareState } from '../share/share'
import { isPublicAddress } from '../support/public-addresses'
import { queueMicrotask, setImmediate } from '../support/timers'
import { AcceptedCall } from './accepted-call'
import { Agent } from './agent'
import type { CurlAgentOptions, CurlAgentStats } from './agent-options'

type Accepted = Pick<AcceptedCall, 'fail'>

const MAPPED_IPV4 = /^::ffff:(?=\d+\.)/i

/** The agent behind a `CurlAgent`. It adds a queue, a guard and an end to what the default agent does. */
export class OwnedAgent extends Agent implements WardenListener {
  readonly warden: NativeWarden | undefined
  readonly judgesAddresses: boolean
  readonly #allowAddress: ((address: string, port: number) => unknown) | undefined
  readonly #hasLimits: boolean
  readonly #queue: Queue
  readonly #accepted = new Set<Accepted>()
  #isSendingAccepted = false
  #closed: Promise<void> | undefined
  #onDrained: (() => void) | undefined

  constructor({ maxSockets, maxTotalSockets, idleTimeoutMs, allowAddress }: CurlAgentOptions) {
    super()
    this.#queue = new Queue(maxSockets ?? Infinity, maxTotalSockets ?? Infinity)
    this.#allowAddress = allowAddress === 'public' ? isPublicAddress : allowAddress
    this.#hasLimits = maxSockets !== undefined || maxTotalSockets !== undefined
    this.judgesAddresses = allowAddress !== undefined
    if (this.#hasLimits || this.judgesAddresses)
      this.warden = new binding.Warden(this, maxSockets ?? 0, maxTotalSockets ?? 0, this.judgesAddresses)
    if (idleTimeoutMs !== undefined) this.native.setIdleTimeout(idleTimeoutMs)
  }

  get stats(): CurlAgentStats {
    const counter = this.#hasLimits && this.warden ? this.warden : this.native
    return { running: this.#queue.running, queued: this.#queue.queued, sockets: counter.socketCount() }
  }

  readonly #exchange: Dispatch = (request, handler) => new Exchange(this, request, handler)

  override readonly dispatch: Dispatch = (request, handler) => {
    const call = new QueuedCall(this.#queue, this.#exchange, request, handler)
    call.join(this.#hasLimits ? originOf(request) : '')
    return call
  }

  /** The outermost step, so that a request is accepted once, with its redirects and retries. */
  readonly accept: Step = (dispatch) => (request, handler) => {
    const call = new AcceptedCall(handler, this.#forget)
    const error = this.#refusalOf(request)
    if (error) call.fail(refusal(error))
    else this.#accepted.add(call)
    this.#isSendingAccepted = false
    return call.send(dispatch, request)
  }

  /** Accepts a request now, which `send` dispatches once its body has loaded. `fail` is for `destroy`. */
  acceptEarly(loading: Promise<Body>, send: (body: Body) => void, fail: (reason: unknown) => void): void {
    const early: Accepted = {
      fail: (reason) => {
        this.#forget(early)
        fail(reason)
      },
    }
    if (!this.#closed) this.#accepted.add(early)
    const sendAccepted = (body: Body): void => {
      this.#isSendingAccepted = this.#accepted.has(early)
      send(body)
      this.#isSendingAccepted = false
      this.#forget(early)
    }
    loading.then(sendAccepted, early.fail)
  }

  drainAndClose(): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      // This may be called from inside libcurl, where its connections cannot close.
      this.#onDrained = () =>
        setImmediate(() => {
          this.close()
          this.limitIdleHandles(0)
          resolve()
        })
    })
    this.#forget()
    return this.#closed
  }

  destroy(reason: unknown): Promise<void> {
    const closed = this.drainAndClose()
    // The last goes first, so that none takes the place of another that leaves the queue.
    for (const call of [...this.#accepted].reverse())
      call.fail(reason === undefined ? cancelled('its agent was destroyed') : reason)
    return closed
  }

  onAddress(handle: EasyListener, address: string, port: number): boolean {
    const allowAddress = this.#allowAddress
    const judge = (): boolean => checkVerdict(allowAddress?.(address.replace(MAPPED_IPV4, ''), port))
    return (handle as Handle).transfer?.guard(judge) ?? false
  }

  onMultiplexed(handle: EasyListener): void {
    const exchange = (handle as Handle).transfer?.receiver as Exchange | undefined
    const line = (exchange?.handler as QueuedCall | undefined)?.line
    // No transfer may start from inside libcurl, where users' code would run on its stack.
    if (line && !line.isMultiplexed) queueMicrotask(() => this.#queue.noteMultiplexed(line))
  }

  #refusalOf({ options }: Request): Error | undefined {
    if (this.#closed && !this.#isSendingAccepted) return badArgument('The agent is closed. Make a new one')
    if (!options.get<ShareState>(o.SHARE)?.hasConnections) return undefined
    return badArgument(
      'An agent owns its connections, and cannot use those of a Share. Stop sharing CurlShareLock.DataConnect',
    )
  }

  readonly #forget = (call?: Accepted): void => {
    if (call) this.#accepted.delete(call)
    if (this.#accepted.size > 0) return
    this.#onDrained?.()
    this.#onDrained = undefined
  }
}

function checkVerdict(verdict: unknown): boolean {
  if (typeof verdict === 'boolean') return verdict
  // The request fails for the promise itself, so its rejection must not end the process too.
  if (isPromise(verdict)) verdict.catch(() => {})
  const shown = isPromise(verdict) ? 'a promise' : undefined
  throw new TypeError(mustBe('The result of allowAddress', 'true or false', verdict, shown))
}

function originOf({ url, options }: Request): string {
  const target = hostOfUrl(url)
  const scheme = schemeOfUrl(url, options.get(o.DEFAULT_PROTOCOL))
  return `${scheme} ${target?.host} ${options.get(o.PORT) || target?.port}`
}
