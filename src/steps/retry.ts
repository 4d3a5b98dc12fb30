import { AsyncResource } from 'node:async_hooks'
import type { Received } from '../binding/addon'
import { CurlEasyError, cancelled, transferError } from '../errors'
import { CurlCode } from '../generated/enums'
import { options as o } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { wasSent } from '../request/attempt'
import type { Call, Dispatch, Handler, Step } from '../request/dispatch'
import { describeFailure } from '../request/failure'
import type { Request } from '../request/request'
import { retryAfterOf } from '../request/retry-after'
import type { ResponseHead } from '../response/headers'
import { type AbortWatcher, unwatch, watch } from '../support/signals'
import { queueMicrotask } from '../support/timers'
import { Collector } from './collector'
import { HeldBody } from './held-body'
import {
  askFor,
  asksForRange,
  describesSameBody,
  lengthIfRest,
  PARTIAL_CONTENT,
  RANGE_NOT_SATISFIABLE,
  type Rest,
  restOf,
} from './resume'
import { delayOf, isTransient, type RetryEvent, type RetryPolicy, waitToRetry } from './retry-policy'

const IDEMPOTENCY_KEY = /^idempotency-key:\s*\S/i
const HTTP_URL = /^https?:\//i
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:\//i
const HOST_OF_OTHER_PROTOCOL = /^(?:[^/]*@)?(?:ftp|dict|ldap|imap|smtp|pop3)\./i

/**
 * The step that sends a request again, and asks for the rest of a download that was cut. Its handler hears of one
 * response. It puts `redirects` inside itself, since each request of theirs must ask for that rest.
 */
export function retry(policy: RetryPolicy, redirects?: Step): Step {
  return (dispatch) => (request, handler) => new Retrier(policy, dispatch, redirects, request, handler)
}

class Retrier implements Call, Handler, AbortWatcher {
  readonly #dispatch: Dispatch
  readonly #request: Request
  /** The handler, or a collector in front of it. */
  readonly #reader: Handler
  readonly #body: HeldBody | undefined
  /** Whether the request may be sent again once a server could have acted on it. */
  #isRepeatable: boolean
  #isReaderFull = false
  #isOver = false

  #attempts = 0
  /** The retries that count toward the limit, and the waits since the last progress. */
  #retries = 0
  #waits = 0

  /** The attempt that is running. */
  #call: Call | undefined
  /** What follows the end of an attempt that has been dropped. */
  #afterDrop: (() => void) | undefined
  #wait: AbortController | undefined
  /** The attempt that waits for the reader to want more. */
  #startWhenRead: (() => void) | undefined

  /** The response that the reader has, and how many bytes of it. */
  #head: ResponseHead | undefined
  #received = 0
  #mostReceived = 0
  #cut: CurlEasyError | undefined
  /** What the attempt asks for, and what `#received` must come to once the server has agreed. */
  #rest: Rest | undefined
  #wholeSize: number | undefined

  constructor(
    private readonly policy: RetryPolicy,
    dispatch: Dispatch,
    redirects: Step | undefined,
    request: Request,
    handler: Handler,
  ) {
    const send: Dispatch = (hop, listener) => dispatch(this.#rest ? askFor(this.#rest, hop) : hop, listener)
    const { manners, options, body } = request
    this.#dispatch = redirects ? redirects(send) : send
    this.#isRepeatable = isRepeatable(policy, request)
    this.#body = body && new HeldBody(body)
    this.#reader = handler
    if (!this.#isRepeatable) {
      this.#request = { ...request, manners: { ...manners, sendsOnce: true } }
    } else if (options.has(o.WRITEFUNCTION)) {
      this.#request = this.#watchingWrites(request)
    } else if (manners.delivery === 'whole' && (request.method === 'GET' || request.output)) {
      this.#request = { ...request, manners: { ...manners, delivery: 'pieces' }, output: undefined }
      this.#reader = new Collector(request, handler, this)
    } else {
      this.#request = request
    }
    this.#start()
  }

  setReaderFull(isFull: boolean): void {
    this.#isReaderFull = isFull
    this.#call?.setReaderFull(isFull)
    if (!isFull) this.#startWhenRead?.()
  }

  cancel(reason: string): void {
    if (!this.#isOver) this.fail(cancelled(reason))
  }

  /** Ends all attempts. The handler hears of it later, never from inside the caller. */
  fail(reason: unknown): void {
    this.#isRepeatable = false
    this.#stopWaiting(reason)
    if (this.#call) this.#drop(() => this.#fail(reason))
    else queueMicrotask(() => this.#fail(reason))
  }

  onAbort(reason: unknown): void {
    this.#fail(reason)
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    if (this.#afterDrop) return
    const { status } = head
    const isRetried = this.#isRepeatable && this.policy.statusCodes.includes(status)
    const event = isRetried && this.#grant(undefined, status, head.get('retry-after'))
    if (event) {
      this.#drop(() => this.#retry(event))
      return
    }
    if (isRetried) this.#isRepeatable = false
    const length = this.#rest && lengthIfRest(this.#rest, head)
    if (length !== undefined) {
      this.#wholeSize = this.#received + length
    } else if (this.#isCommitted) {
      const fits = this.#received === 0 && describesSameBody(this.#head as ResponseHead, head)
      if (!fits) this.#drop(() => this.#startAgain(status))
    } else if (this.#rest && this.#isAboutOurRange(status)) {
      this.#drop(() => this.#startAgain(status))
    } else {
      this.#forgetResponse()
      this.#head = head
      this.#request.report?.noteHead()
      this.#reader.onHead(head, hasEnded)
    }
  }

  onData(chunk: Buffer): void {
    if (this.#afterDrop) return
    this.#received += chunk.length
    if (this.#received <= (this.#wholeSize ?? Infinity)) this.#reader.onData(chunk)
    else this.#drop(() => this.#startAgain(PARTIAL_CONTENT))
  }

  onTrailers(lines: Buffer): void {
    if (!this.#afterDrop) this.#reader.onTrailers?.(lines)
  }

  onEnd(body: Received | undefined): void {
    // A body that came in one piece may be the rest of one that did not.
    const isPiece = this.#wholeSize !== undefined || (this.#cut !== undefined && this.#isCommitted)
    if (isPiece && body?.length) this.onData(Buffer.from(body))
    if (this.#endAttempt()) return
    if (this.#received >= (this.#wholeSize ?? 0)) this.#finish(isPiece ? undefined : body)
    else this.#onFailure(describeFailure(endedEarly(), this.#request))
  }

  onError(reason: unknown): void {
    if (this.#request.signal?.aborted) this.#fail(reason)
    else if (this.#endAttempt()) return
    else if (isTransient(reason)) this.#onFailure(reason)
    else if (isRefusedStatus(reason)) this.#onRefusedStatus(reason)
    else this.#fail(reason)
  }

  /** Whether the handler has had a head, which cannot be taken back. */
  get #isCommitted(): boolean {
    return this.#head !== undefined && !(this.#reader instanceof Collector)
  }

  /** Any other status is what the request itself would now get. */
  #isAboutOurRange(status: number): boolean {
    if (status === 200) return asksForRange(this.#request)
    return status === PARTIAL_CONTENT || status === RANGE_NOT_SATISFIABLE
  }

  #onFailure(error: CurlEasyError): void {
    const wentOn = this.#wholeSize !== undefined
    const earlier = this.#rest
    const rest = this.#head && restOf(this.#request, this.#head, this.#received)
    const isAhead = wentOn ? rest?.first !== earlier?.first : this.#received > this.#mostReceived
    this.#mostReceived = Math.max(this.#mostReceived, this.#received)
    this.#cut = error
    this.#rest = rest
    if (this.#received === this.#wholeSize || (rest?.last !== undefined && rest.first > rest.last)) {
      // Only the mark of the end was lost.
      this.#finish(undefined)
      return
    }
    const canGoOn = rest !== undefined || !this.#isCommitted || this.#received === 0
    const mayRetry = canGoOn && (this.#isRepeatable || !wasSent(error))
    const event = mayRetry && this.#grant(error, undefined, undefined, rest !== undefined && isAhead)
    if (event) this.#retry(event)
    else this.#fail(error)
  }

  /** With `failOnError`, a status comes as an error. */
  #onRefusedStatus(error: CurlEasyError): void {
    const status = error.statusCode ?? 0
    const isRetried = this.#isRepeatable && this.policy.statusCodes.includes(status)
    const event = isRetried && this.#grant(error, status, retryAfterOf(error))
    if (event) this.#retry(event)
    else if (this.#rest && status === RANGE_NOT_SATISFIABLE) this.#startAgain(status)
    else this.#fail(error)
  }

  /** The server's reply does not go on from what the reader has. */
  #startAgain(status: number): void {
    const cut = this.#cut as CurlEasyError
    const event = !this.#isCommitted && this.#grant(undefined, status, undefined)
    if (event) {
      this.#forgetResponse()
      this.#retry(event)
    } else {
      cut.message += `. The next reply (status ${status}) was not the rest of the same content, so request it anew`
      this.#fail(cut)
    }
  }

  #forgetResponse(): void {
    this.#head = this.#rest = this.#cut = undefined
    this.#received = 0
  }

  /** Takes one retry from the policy, if there is one to take and the body can be sent again. */
  #grant(
    error: CurlEasyError | undefined,
    statusCode: number | undefined,
    retryAfter: string | undefined,
    hasProgressed = false,
  ): RetryEvent | undefined {
    if (hasProgressed) this.#waits = 0
    else if (this.#retries++ >= this.policy.limit) return undefined
    const delayMs = delayOf(this.policy, this.#waits++, retryAfter)
    if (delayMs === undefined || this.#body?.isWhole === false) return undefined
    return { attempt: this.#attempts, delayMs, error, statusCode }
  }

  #retry(event: RetryEvent): void {
    const wait = new AbortController()
    this.#wait = wait
    // The reader's context must not become that of the request.
    const start = AsyncResource.bind(() => {
      this.#stopWaiting(undefined)
      this.#request.report?.noteRetry()
      this.#start()
    })
    if (this.#request.signal) watch(this.#request.signal, this)
    waitToRetry(this.policy, event, wait.signal, this.#request.signal).then(
      () => {
        if (wait.signal.aborted) return
        // Each attempt would time out in turn, and add what it had read to a buffer that nobody empties.
        if (this.#isReaderFull) this.#startWhenRead = start
        else start()
      },
      (reason) => this.#fail(reason),
    )
  }

  #stopWaiting(reason: unknown): void {
    if (!this.#wait) return
    if (this.#request.signal) unwatch(this.#request.signal, this)
    this.#wait.abort(reason)
    this.#wait = this.#startWhenRead = undefined
  }

  #start(): void {
    this.#attempts++
    this.#wholeSize = undefined
    this.#call = this.#dispatch(this.#request, this)
  }

  #drop(next: () => void): void {
    this.#afterDrop = next
    this.#call?.cancel('its response is not wanted')
  }

  /** Returns whether the attempt had been dropped, in which case all is done that follows from it. */
  #endAttempt(): boolean {
    const next = this.#afterDrop
    this.#call = this.#afterDrop = undefined
    next?.()
    return next !== undefined
  }

  #finish(body: Received | undefined): void {
    this.#close(undefined)
    try {
      this.#reader.onEnd(body)
    } catch (error) {
      this.#reader.onError(error)
    }
  }

  #fail(reason: unknown): void {
    if (this.#isOver) return
    this.#close(reason)
    this.#reader.onError(reason)
  }

  #close(reason: unknown): void {
    this.#isOver = true
    this.#call = undefined
    this.#stopWaiting(reason)
    this.#body?.release()
  }

  /** What a user's function has been given cannot be taken back. */
  #watchingWrites(request: Request): Request {
    const write = request.options.get(o.WRITEFUNCTION) as (...args: unknown[]) => unknown
    const options = new OptionSet(request.options)
    const onWrite = (): void => {
      this.#isRepeatable = false
    }
    options.set(o.WRITEFUNCTION, function (this: unknown, ...args: unknown[]) {
      onWrite()
      return write.apply(this, args)
    })
    return { ...request, options }
  }
}

function endedEarly(): CurlEasyError {
  return transferError(CurlCode.CURLE_PARTIAL_FILE, 'The response ended before its range did')
}

function isRefusedStatus(reason: unknown): reason is CurlEasyError {
  return reason instanceof CurlEasyError && reason.code === CurlCode.CURLE_HTTP_RETURNED_ERROR
}

/** The methods of other protocols promise nothing, and what a read callback has given is gone. */
function isRepeatable({ methods }: RetryPolicy, { url, method, headers, options }: Request): boolean {
  if (options.method !== 'get' && (options.has(o.READFUNCTION) || options.has(o.READDATA))) return false
  if (!HTTP_URL.test(url) && !isHttpByDefault(url, options.get(o.DEFAULT_PROTOCOL))) return false
  return (
    methods.includes(method) ||
    methods.includes(method.toUpperCase()) ||
    headers.some((line) => IDEMPOTENCY_KEY.test(line))
  )
}

/** libcurl gives a URL without a scheme the default one, or guesses by its host. */
function isHttpByDefault(url: string, scheme: string | undefined): boolean {
  if (HAS_SCHEME.test(url)) return false
  return scheme ? HTTP_URL.test(`${scheme}:/`) : !HOST_OF_OTHER_PROTOCOL.test(url)
}
