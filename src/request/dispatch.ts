// The one seam between the faces above and the transports below.
import type { Received } from '../binding/addon'
import type { ResponseHead } from '../response/headers'
import type { Request } from './request'

/**
 * Sends a request. It never throws, and the handler hears nothing before it has returned. Timings, waits and retries
 * go to `request.report` (report.ts). A transport gives its errors to `describeFailure` (failure.ts), and `wasSent`
 * (attempt.ts) tells a step whether the server may have seen the request.
 */
export type Dispatch = (request: Request, handler: Handler) => Call

/** Adds a behaviour to a dispatch, such as following redirects. */
export type Step = (dispatch: Dispatch) => Dispatch

/** Gets `onHead`, any `onData`, and `onEnd`. In place of any of them, it may get one `onError`. */
export interface Handler {
  /** The head of the final response is whole. With `hasEnded`, `onEnd` is next. */
  onHead(head: ResponseHead, hasEnded: boolean): void
  onData(chunk: Buffer): void
  /** Header lines that came after `onHead`. */
  onTrailers?(lines: Buffer): void
  /** `body` is absent if it came through `onData`, or went to the request's `output`. */
  onEnd(body: Received | undefined): void
  /** Gets a `CurlEasyError`, the reason of the signal, or what another of these methods or a hook threw. */
  onError(reason: unknown): void
}

/** A request that is under way. */
export interface Call {
  /** While the reader is full, the download is held back. */
  setReaderFull(isFull: boolean): void
  /** Drops the request, unless it has ended. The handler then gets an error that gives this reason. */
  cancel(reason: string): void
}

/** A handler that passes everything on. A step overrides what it needs to see. */
export class Relay implements Handler {
  constructor(protected readonly handler: Handler) {}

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
    this.handler.onEnd(body)
  }

  onError(reason: unknown): void {
    this.handler.onError(reason)
  }
}
