import { fstatSync } from 'node:fs'
import type { Received } from '../binding/addon'
import { errorFromThrown } from '../errors'
import { options as o } from '../options/catalog'
import { sizeOf } from '../request/body'
import type { Call, Dispatch, Handler, Step } from '../request/dispatch'
import type { ProgressHooks, TransferProgress } from '../request/progress'
import type { ProgressListener, Request } from '../request/request'
import type { ResponseHead } from '../response/headers'
import { setTimeout } from '../support/timers'
import { PARTIAL_CONTENT } from './resume'

const INTERVAL_MS = 100
const FIRST_STATUS_WITHOUT_CONTENT = 300
const RANGE_HEADER = /^range:\s*bytes=/i

/** What one trip to the server has brought so far. */
interface Trip {
  /** The bytes that earlier trips brought, if this one asks for the rest. */
  offset: number
  loaded: number
  total: number | undefined
  /** Whether libcurl counts for it. Under another transport only its data and its end tell of progress. */
  isCounted: boolean
  /** Whether its response is one that a redirect or a retry may replace. */
  mayBeReplaced: boolean
}

/** One direction of a request, as its callback hears of it. */
class Gauge {
  #last: TransferProgress | undefined

  constructor(private readonly callback: ProgressHooks['onUploadProgress']) {}

  /** Content that is sent again is no news until it has passed the earlier mark. */
  advance(loaded: number, total: number | undefined): void {
    const mark = this.#last && this.#last.total === total ? this.#last.loaded : 0
    if (loaded > mark) this.#tell(loaded, total)
  }

  finish(loaded: number, total: number): void {
    if (this.#last?.loaded !== loaded || this.#last.total !== total) this.#tell(loaded, total)
  }

  #tell(loaded: number, total: number | undefined): void {
    const { callback } = this
    this.#last = { loaded, total }
    callback?.({ loaded, total })
  }
}

/**
 * The progress of one call, as two steps. `count` goes next to the transport, where it sees each trip and only notes
 * numbers, since libcurl is on the stack. `report` goes outside all others, where it sees the one end.
 */
export class ProgressSteps implements Handler {
  readonly #upload: Gauge
  readonly #download: Gauge
  /** -1 while it is unknown. */
  #uploadSize: number
  #sent = 0
  /** Of a stream of unknown size. libcurl's own count of that includes the framing of chunks. */
  #read: number | undefined
  #trip: Trip | undefined
  #call!: Call
  #handler!: Handler
  #hasHead = false
  #delivered = 0
  #isTickDue = false
  #lastTick = -Infinity
  #isOver = false
  #failure: Error | undefined

  constructor(private readonly request: Request) {
    this.#upload = new Gauge(request.hooks.onUploadProgress)
    this.#download = new Gauge(request.hooks.onDownloadProgress)
    this.#uploadSize = request.body ? sizeOf(request.body) : -1
  }

  readonly count: Step = (dispatch) => (request, handler) => this.#send(dispatch, request, handler)

  readonly report: Step = (dispatch) => (request, handler) => {
    this.#handler = handler
    this.#call = dispatch(request, this)
    return this.#call
  }

  onHead(head: ResponseHead, hasEnded: boolean): void {
    this.#hasHead = true
    // A caller who has the response expects to have heard that the upload is done.
    this.#guard(() => (hasEnded ? this.#finishUpload() : this.#advanceUpload()))
    if (!this.#failure) this.#handler.onHead(head, hasEnded)
  }

  onData(chunk: Buffer): void {
    this.#delivered += chunk.length
    if (!this.#failure) this.#handler.onData(chunk)
  }

  onEnd(body: Received | undefined): void {
    const trip = this.#trip as Trip
    const loaded = trip.isCounted ? trip.offset + trip.loaded : this.#sizeOfResponse(body)
    this.#guard(() => {
      this.#finishUpload()
      this.#download.finish(loaded, loaded)
    })
    if (this.#failure) {
      this.onError(this.#failure)
      return
    }
    this.#handler.onEnd(body)
    this.#isOver = true
  }

  onError(reason: unknown): void {
    if (this.#isOver) return
    this.#isOver = true
    this.#handler.onError(this.#failure ?? reason)
  }

  #send(dispatch: Dispatch, request: Request, handler: Handler): Call {
    const offset = Math.max(startOfRange(request) - startOfRange(this.request), 0)
    const trip: Trip = { offset, loaded: 0, total: undefined, isCounted: false, mayBeReplaced: false }
    this.#trip = trip
    return dispatch(this.#counted(request, trip), {
      onHead(head, hasEnded) {
        if (head.status !== PARTIAL_CONTENT) trip.offset = 0
        trip.mayBeReplaced = head.status >= FIRST_STATUS_WITHOUT_CONTENT
        if (!trip.isCounted && !head.get('content-encoding'))
          trip.total = Number(head.get('content-length')) || undefined
        handler.onHead(head, hasEnded)
      },
      onData: (chunk) => {
        if (!trip.isCounted) trip.loaded += chunk.length
        this.#tickSoon()
        handler.onData(chunk)
      },
      onTrailers: (lines) => handler.onTrailers?.(lines),
      onEnd: (body) => handler.onEnd(body),
      onError: (reason) => handler.onError(reason),
    })
  }

  #counted(request: Request, trip: Trip): Request {
    const users = progressCallbackOf(request)
    const note = (downloadTotal: number, downloaded: number, uploadTotal: number, uploaded: number): void => {
      trip.isCounted = true
      trip.loaded = downloaded
      trip.total = downloadTotal || undefined
      if (this.#uploadSize < 0 && uploadTotal > 0) this.#uploadSize = uploadTotal
      this.#sent = Math.max(this.#sent, uploaded)
      this.#tickSoon()
    }
    const curlyProgressCallback: ProgressListener = function (...counts) {
      note(...counts)
      return users ? users.apply(this, counts) : 0
    }
    const onRead = (count: number): void => {
      this.#read = Math.max(this.#read ?? 0, count)
    }
    const body = request.body?.kind === 'stream' ? { ...request.body, onRead } : request.body
    return { ...request, body, hooks: { ...request.hooks, curlyProgressCallback } }
  }

  #tickSoon(): void {
    if (this.#isTickDue) return
    this.#isTickDue = true
    const delay = Math.max(this.#lastTick + INTERVAL_MS - performance.now(), 0)
    setTimeout(() => this.#guard(() => this.#tick()), delay).unref()
  }

  #tick(): void {
    const { offset, loaded, total, mayBeReplaced } = this.#trip as Trip
    this.#isTickDue = false
    this.#lastTick = performance.now()
    this.#advanceUpload()
    if (this.#hasHead || !mayBeReplaced) this.#download.advance(offset + loaded, total && offset + total)
  }

  get #uploaded(): number {
    return Math.min(this.#sent, this.#uploadSize < 0 ? (this.#read ?? Infinity) : this.#uploadSize)
  }

  #advanceUpload(): void {
    this.#upload.advance(this.#uploaded, this.#uploadSize < 0 ? undefined : this.#uploadSize)
  }

  #finishUpload(): void {
    const size = this.#uploadSize
    const loaded = this.#trip?.isCounted ? this.#uploaded : Math.max(size, this.#read ?? 0)
    this.#upload.finish(loaded, size < 0 ? loaded : size)
  }

  #sizeOfResponse(body: Received | undefined): number {
    const { output } = this.request
    if (body !== undefined) return body.length
    return output ? fstatSync(output.descriptor).size : this.#delivered
  }

  /** Fails the request with whatever a callback throws. */
  #guard(action: () => void): void {
    if (this.#isOver || this.#failure || this.request.signal?.aborted) return
    try {
      action()
    } catch (thrown) {
      this.#failure = errorFromThrown('A progress callback failed', thrown)
      this.#call.cancel('a progress callback failed')
    }
  }
}

function startOfRange({ headers, options }: Request): number {
  const range =
    headers.find((line) => RANGE_HEADER.test(line))?.replace(RANGE_HEADER, '') ?? options.get<string>(o.RANGE)
  if (range === undefined)
    return options.get<number>(o.RESUME_FROM) ?? options.get<number>(o.RESUME_FROM_LARGE) ?? 0
  return Math.max(Number.parseInt(range, 10) || 0, 0)
}

/** libcurl has room for one callback, so ours calls the one that it displaces. */
function progressCallbackOf({ hooks, options }: Request): ProgressListener | undefined {
  if (hooks.curlyProgressCallback) return hooks.curlyProgressCallback
  if (options.get(o.NOPROGRESS) !== 0) return undefined
  return options.get<ProgressListener>(o.XFERINFOFUNCTION) ?? options.get(o.PROGRESSFUNCTION)
}
