import { AsyncResource } from 'node:async_hooks'
import { EventEmitter } from 'node:events'
import type { Received } from '../binding/addon'
import { cancelled, transferError } from '../errors'
import { CurlCode } from '../generated/enums'
import type { FormDescription } from '../mime/description'
import { snapshotOf } from '../mime/snapshot'
import { options as o } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { noteSent } from '../request/attempt'
import type { Call, Dispatch, Handler } from '../request/dispatch'
import { addHidden, describeFailure } from '../request/failure'
import type { Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { ignore } from '../streams/chunk-reader'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { LONGEST_TIMER_MS, queueMicrotask, setTimeout } from '../support/timers'
import { Place, type Queue } from './queue'

/** libcurl's own account of a time-out says more, so it gets this long to give one. */
const GRACE_MS = 200

/** One request on its way through an agent's queue. It has no handle until its turn comes. */
export class QueuedCall extends Place implements Call, Handler, AbortWatcher {
  #call: Call | undefined
  /** It is there only if the request has had to wait. */
  #context: AsyncResource | undefined
  #since = 0
  #timer: NodeJS.Timeout | undefined
  #form: FormDescription | undefined
  #isReaderFull = false
  /** It takes the place of the error of a transfer that was cancelled from here. */
  #failure: { reason: unknown } | undefined

  constructor(
    private readonly queue: Queue,
    private readonly dispatch: Dispatch,
    private request: Request,
    private readonly handler: Handler,
  ) {
    super()
  }

  join(origin: string): void {
    const { signal, body } = this.request
    this.queue.join(this, origin)
    if (this.stage === 'running') return
    this.#context = new AsyncResource('curlwire')
    this.#since = performance.now()
    // A stream that fails while it waits would end the process. Its error shows when it is read.
    if (body?.kind === 'stream' && body.source instanceof EventEmitter) body.source.on('error', ignore)
    // The user may go on changing a form once the call has returned.
    if (body?.kind === 'form') {
      this.#form = body.form
      this.#form.retain()
      this.request = { ...this.request, body: { ...body, form: snapshotOf(body.form) } }
    }
    this.#timeOutAfter(timeoutOf(this.request))
    if (signal?.aborted) this.onAbort(reasonOf(signal))
    else if (signal) watch(signal, this)
  }

  start(): void {
    if (this.#context) this.#context.runInAsyncScope(this.#send, this)
    else this.#send()
  }

  setReaderFull(isFull: boolean): void {
    this.#isReaderFull = isFull
    this.#call?.setReaderFull(isFull)
  }

  cancel(reason: string): void {
    if (this.#call) this.#call.cancel(reason)
    else this.#drop(cancelled(reason))
  }

  onAbort(reason: unknown): void {
    this.#drop(reason)
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    this.handler.onHead(head, hasEnded)
  }

  onData(chunk: Buffer): void {
    this.handler.onData(chunk)
  }

  onTrailers(lines: Buffer): void {
    this.handler.onTrailers?.(lines)
  }

  onEnd(body: Received | undefined): void {
    this.#end()
    this.handler.onEnd(body)
  }

  onError(reason: unknown): void {
    this.#end()
    this.handler.onError(this.#failure ? this.#failure.reason : reason)
  }

  #send(): void {
    let { request } = this
    let timeout = timeoutOf(request)
    this.#stopWatching()
    this.#noteWait()
    if (timeout > 0 && this.#context) {
      timeout = Math.max(Math.ceil(timeout - (performance.now() - this.#since)), 1)
      request = withTimeout(request, timeout)
    }
    // Native code may hold it back as well, and libcurl does not always count that time.
    if (timeout > 0) this.#timeOutAfter(timeout + GRACE_MS)
    this.#call = this.dispatch(request, this)
    if (this.#isReaderFull) this.#call.setReaderFull(true)
    if (this.#failure) this.#call.cancel('it was dropped as it started')
  }

  #timeOutAfter(milliseconds: number): void {
    if (milliseconds <= 0 || milliseconds > LONGEST_TIMER_MS) return
    this.#timer = setTimeout(() => {
      const phase = this.#call
        ? ''
        : ' of waiting for a connection. Raise the limits of the agent, or the time-out'
      const detail = `Operation timed out after ${timeoutOf(this.request)} milliseconds${phase}`
      const error = transferError(CurlCode.CURLE_OPERATION_TIMEDOUT, detail)
      addHidden(error, 'cause', Object.assign(new Error(detail), { code: 'ETIMEDOUT' }))
      noteSent(describeFailure(error, this.request), this.#call !== undefined)
      this.#drop(error)
    }, milliseconds)
    if (this.stage === 'running') this.#timer.unref()
  }

  #drop(reason: unknown): void {
    if (this.#failure || this.stage === 'left') return
    this.#failure = { reason }
    this.#call?.cancel('it timed out')
    if (this.stage === 'running') return
    this.#noteWait()
    this.#leave()
    this.#context?.runInAsyncScope(() => {
      const kind = this.request.body?.kind
      // Only a transfer lets go of the streams of a body. Nothing is sent in this turn.
      if (kind === 'stream' || kind === 'form') this.dispatch(this.request, this).cancel('it left the queue')
      else queueMicrotask(() => this.handler.onError(reason))
    })
  }

  #noteWait(): void {
    if (this.#context) this.request.report?.noteWait(performance.now() - this.#since)
  }

  #leave(): void {
    this.#stopWatching()
    this.queue.leave(this)
  }

  #end(): void {
    const form = this.#form
    this.#form = undefined
    this.#leave()
    form?.release()
  }

  #stopWatching(): void {
    this.#timer?.close()
    if (this.request.signal) unwatch(this.request.signal, this)
  }
}

/** It is 0 for none. */
function timeoutOf({ options }: Request): number {
  return options.get<number>(o.TIMEOUT_MS) ?? Math.ceil((options.get<number>(o.TIMEOUT) ?? 0) * 1000)
}

function withTimeout(request: Request, milliseconds: number): Request {
  const options = new OptionSet(request.options)
  options.take(o.TIMEOUT)
  options.set(o.TIMEOUT_MS, milliseconds)
  return { ...request, options }
}
