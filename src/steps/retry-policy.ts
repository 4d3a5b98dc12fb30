// What the `retry` option means: which failures are worth another attempt, and how long to wait for it.
import { badArgument, CurlEasyError, errorFromThrown, isRefusal, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import { show } from '../support/show'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { LONGEST_TIMER_MS, queueMicrotask, setTimeout } from '../support/timers'

/** What `onRetry` is told. It has either `error` or `statusCode`, and both with `failOnError`. */
export interface RetryEvent {
  /** The number of the attempt that has failed, from 1. */
  attempt: number
  /** How long the wait for the next one will be. */
  delayMs: number
  error: CurlEasyError | undefined
  statusCode: number | undefined
}

/**
 * When a request is sent again.
 * @example
 * await curly.post(url, { postFields: 'q=1', retry: { limit: 5, methods: ['POST'] } })
 */
export interface RetryOptions {
  /** The most further attempts. One that brought new bytes does not count. @defaultValue 3 */
  limit?: number | undefined
  /** Methods that are safe to repeat, besides GET, HEAD, OPTIONS, PUT and DELETE. */
  methods?: readonly string[] | undefined
  /** The statuses to retry, in place of the default. @defaultValue [408, 429, 500, 502, 503, 504] */
  statusCodes?: readonly number[] | undefined
  /** The first wait is a random time up to this, and the bound doubles with each failure. @defaultValue 250 */
  minDelayMs?: number | undefined
  /** The longest wait. A `Retry-After` beyond it ends the retries. @defaultValue 30000 */
  maxDelayMs?: number | undefined
  /** Runs before each wait. A promise that it returns is awaited, and what it throws fails the request. */
  onRetry?: ((event: RetryEvent) => unknown) | undefined
}

export interface RetryPolicy {
  readonly limit: number
  readonly methods: readonly string[]
  readonly statusCodes: readonly number[]
  readonly minDelayMs: number
  readonly maxDelayMs: number
  readonly onRetry: RetryOptions['onRetry']
}

export const DEFAULT_POLICY: RetryPolicy = {
  limit: 3,
  methods: ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'],
  statusCodes: [408, 429, 500, 502, 503, 504],
  minDelayMs: 250,
  maxDelayMs: 30_000,
  onRetry: undefined,
}

/** The failures of the network. Any other would only happen again. */
const TRANSIENT_CODES: ReadonlySet<CurlCode> = new Set([
  CurlCode.CURLE_COULDNT_RESOLVE_PROXY,
  CurlCode.CURLE_COULDNT_RESOLVE_HOST,
  CurlCode.CURLE_COULDNT_CONNECT,
  CurlCode.CURLE_PROXY,
  CurlCode.CURLE_SSL_CONNECT_ERROR,
  CurlCode.CURLE_QUIC_CONNECT_ERROR,
  CurlCode.CURLE_OPERATION_TIMEDOUT,
  CurlCode.CURLE_SEND_ERROR,
  CurlCode.CURLE_RECV_ERROR,
  CurlCode.CURLE_GOT_NOTHING,
  CurlCode.CURLE_PARTIAL_FILE,
  CurlCode.CURLE_HTTP2,
  CurlCode.CURLE_HTTP2_STREAM,
  CurlCode.CURLE_HTTP3,
])

/** A server that refuses the client's certificate says so in a TLS alert, which has no code of its own. */
const CERTIFICATE_ALERT = /alert (?:\w+ )?(?:certificate|unknown ca|access denied|handshake failure)/i

/** Checks the option, and gives nothing if it turns retries off. */
export function toRetryPolicy(given: unknown, defaults = DEFAULT_POLICY): RetryPolicy | undefined {
  if (given === undefined || given === null || given === false) return undefined
  const policy = isCount(given) ? { ...defaults, limit: given } : fromObject(given, defaults)
  return policy.limit > 0 ? policy : undefined
}

function fromObject(given: unknown, defaults: RetryPolicy): RetryPolicy {
  if (typeof given !== 'object' || Symbol.iterator in (given as object))
    throw wrongType('retry', 'a whole number of further attempts, or an object such as { limit: 3 }', given)
  const names = Object.keys(DEFAULT_POLICY)
  const unknown = Object.keys(given as object).find((key) => !names.includes(key))
  if (unknown !== undefined)
    throw badArgument(`retry has no option ${show(unknown)}. Use ${names.join(', ')}`)
  const read = <Value>(
    name: keyof RetryOptions,
    wanted: string,
    fits: (value: unknown) => value is Value,
  ) => {
    const value: unknown = (given as RetryOptions)[name] ?? undefined
    if (value === undefined || fits(value)) return value
    throw wrongType(`retry.${name}`, wanted, value)
  }
  const methods = read('methods', "a list of methods, such as ['POST']", listOf(isMethod)) ?? []
  const statusCodes = read('statusCodes', 'a list of statuses from 100 to 599', listOf(isStatus))
  const min = read('minDelayMs', 'a number of milliseconds', isDuration)
  const max = read('maxDelayMs', 'a number of milliseconds', isDuration)
  if (min !== undefined && max !== undefined && min > max)
    throw badArgument(`retry.minDelayMs (${min}) is more than retry.maxDelayMs (${max}). Change one of them`)
  return {
    limit: read('limit', 'a whole number of further attempts', isCount) ?? defaults.limit,
    methods: [...defaults.methods, ...methods.map((method) => method.toUpperCase())],
    statusCodes: statusCodes ? [...statusCodes] : defaults.statusCodes,
    minDelayMs: min ?? defaults.minDelayMs,
    maxDelayMs: max ?? Math.max(defaults.maxDelayMs, min ?? 0),
    onRetry: read('onRetry', 'a function', isListener),
  }
}

const isDuration = (value: unknown): value is number => typeof value === 'number' && value >= 0
const isCount = (value: unknown): value is number => isDuration(value) && Math.floor(value) === value
const isStatus = (value: unknown): value is number => isCount(value) && value >= 100 && value <= 599
const isMethod = (value: unknown): value is string => typeof value === 'string' && /^[\w-]+$/.test(value)
const isListener = (value: unknown): value is RetryOptions['onRetry'] => typeof value === 'function'

function listOf<Item>(isItem: (value: unknown) => value is Item) {
  return (value: unknown): value is Item[] => Array.isArray(value) && value.every(isItem)
}

/** Whether the network failed, so that another attempt may go better. */
export function isTransient(reason: unknown): reason is CurlEasyError {
  if (!(reason instanceof CurlEasyError) || isRefusal(reason)) return false
  return TRANSIENT_CODES.has(reason.code) && !CERTIFICATE_ALERT.test(reason.message)
}

/**
 * The milliseconds to wait, when this many `waits` have gone before with no progress since. Nothing if the server's
 * `Retry-After` asks for more than the policy allows.
 */
export function delayOf(policy: RetryPolicy, waits: number, retryAfter?: string): number | undefined {
  const longest = Math.min(policy.maxDelayMs, LONGEST_TIMER_MS)
  const asked = retryAfter === undefined ? Number.NaN : millisecondsOf(retryAfter)
  if (!Number.isNaN(asked)) return asked > longest ? undefined : Math.max(asked, 0)
  return Math.round(Math.random() * Math.min(policy.minDelayMs * 2 ** Math.min(waits, 64), longest))
}

function millisecondsOf(retryAfter: string): number {
  return /^\d+(?:\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : timeOf(retryAfter) - Date.now()
}

/** The time of an HTTP date in any of its three forms, or `NaN`. `Date.parse` alone finds a date in almost any text. */
export function timeOf(date: string | undefined): number {
  if (!date || !/^[a-z]{3,9},? .*\d\d:\d\d:\d\d/i.test(date)) return Number.NaN
  return Date.parse(/:\d\d \d{4}$/.test(date) ? `${date} GMT` : date)
}

/** Tells `onRetry`, and waits. It rejects with the reason of a signal as soon as that is aborted. */
export function waitToRetry(
  { onRetry }: RetryPolicy,
  event: RetryEvent,
  ...signals: (AbortSignal | null | undefined)[]
): Promise<void> {
  const { delayMs } = event
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined
    let isOver = false
    const end = (settle: () => void): void => {
      isOver = true
      timer?.close()
      for (const signal of signals) if (signal) unwatch(signal, watcher)
      settle()
    }
    const watcher: AbortWatcher = { onAbort: (reason) => end(() => reject(reason)) }
    const aborted = signals.find((signal) => signal?.aborted)
    if (aborted) return reject(reasonOf(aborted))
    for (const signal of signals) if (signal) watch(signal, watcher)
    queueMicrotask(async () => {
      try {
        if (!isOver) await onRetry?.(event)
        if (!isOver) timer = setTimeout(() => end(resolve), delayMs)
      } catch (thrown) {
        end(() => reject(errorFromThrown('onRetry failed', thrown)))
      }
    })
  })
}
