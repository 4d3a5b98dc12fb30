import { Exchange, type Lender } from '../core/exchange'
import type { Handle } from '../core/handle'
import { MultiCore } from '../core/multi-core'
import type { Dispatch } from '../request/dispatch'
import { setTimeout } from '../support/timers'
import { newHandle } from './easy'

const USUAL_IDLE_HANDLES = 512
/** The next burst finds the handles of this one, if it comes within this time. */
const SURPLUS_MS = 3000

/**
 * The transport that sends requests through libcurl. It owns the handles, and through native/multi/agent.h the multis
 * with their connections. The transfers of `Curl` run on it too, as its members.
 */
export class Agent extends MultiCore implements Lender {
  readonly #idle: Handle[] = []
  #lentCount = 0
  #usersLimit: number | undefined
  #isTrimDue = false

  constructor() {
    super(true)
  }

  readonly dispatch: Dispatch = (request, handler) => new Exchange(this, request, handler)

  override get size(): number {
    return this.members.size + this.#lentCount
  }

  lend(): Handle {
    const handle = this.#idle.pop() ?? newHandle()
    this.#lentCount++
    return handle
  }

  takeBack(handle: Handle, isReusable: boolean): void {
    this.#lentCount--
    const isWanted = isReusable && this.#idle.length < (this.#usersLimit ?? Infinity)
    if (isWanted) handle.closeHsts()
    if (isWanted && handle.reset()) this.#idle.push(handle)
    else handle.close()
    if (this.#idle.length > USUAL_IDLE_HANDLES && !this.#isTrimDue) this.#trimSoon()
  }

  limitIdleHandles(count: number): void {
    this.#usersLimit = Math.max(Number(count) || 0, 0)
    this.#trim()
  }

  #trim(): void {
    for (const handle of this.#idle.splice(this.#usersLimit ?? USUAL_IDLE_HANDLES)) handle.close()
  }

  #trimSoon(): void {
    this.#isTrimDue = true
    setTimeout(() => {
      this.#isTrimDue = false
      this.#trim()
    }, SURPLUS_MS).unref()
  }
}

let agent: Agent | undefined

/** There is one for each thread. */
export function defaultAgent(): Agent {
  agent ??= new Agent()
  return agent
}
