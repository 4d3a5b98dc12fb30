import { now } from '../support/clock'
import { hiddenProperty } from '../support/hidden-property'
import type { TransferInfo } from '../support/transfer-info'

/** What a transport has found out about one request. `firstByteAt` is a time of `now()`. */
export interface Findings {
  readonly queued?: number | undefined
  readonly dns?: number | undefined
  readonly connect?: number | undefined
  readonly tls?: number | undefined
  readonly firstByteAt?: number | undefined
  readonly remoteAddress?: string | undefined
  readonly remotePort?: number | undefined
  readonly httpVersion?: TransferInfo['httpVersion']
  readonly isReused?: boolean | undefined
}

export const addInfo = hiddenProperty('info', (report: Report) => report.info)

const NOTHING: Findings = {}

/**
 * Collects the `info` of one call, over all its requests. It travels in the `Request`, so no step need pass it on. A
 * result keeps it alive, so it refers to nothing else.
 */
export class Report {
  #findings = NOTHING
  #attempts = 1
  #waited: number | undefined
  #answeredAt: number | undefined
  #endedAt: number | undefined
  #info: TransferInfo | undefined

  constructor(private readonly calledAt = now()) {}

  /** It is made when it is first read, and kept up to date from then on. */
  get info(): TransferInfo {
    this.#info ??= this.snapshot()
    return this.#info
  }

  get findings(): Findings {
    return this.#findings
  }

  /** A step is about to try again. */
  noteRetry(): void {
    this.#attempts++
    this.note(NOTHING)
  }

  /** A request has waited this long in a queue before its transport. */
  noteWait(milliseconds: number): void {
    this.#waited = (this.#waited ?? 0) + milliseconds
    this.#refresh()
  }

  /** Replaces what was found before. */
  note(findings: Findings = NOTHING): void {
    this.#findings = findings
    this.#refresh()
  }

  /** The face has the head of its response. A download that is resumed later keeps this first byte. */
  noteHead(): void {
    this.#answeredAt ??= this.#findings.firstByteAt ?? now()
    this.#refresh()
  }

  /** The face has its outcome. */
  noteEnd(): void {
    this.#endedAt ??= now()
    this.#refresh()
  }

  snapshot(endedAt = this.#endedAt): TransferInfo {
    const { queued, dns, connect, tls, firstByteAt, remoteAddress, remotePort, httpVersion, isReused } =
      this.#findings
    const timings = {
      queued: this.#waited === undefined ? queued : this.#waited + (queued ?? 0),
      dns,
      connect,
      tls,
      firstByte: this.#sinceCall(this.#answeredAt ?? firstByteAt),
      total: this.#sinceCall(endedAt),
    }
    return { timings, remoteAddress, remotePort, httpVersion, isReused, attempts: this.#attempts }
  }

  #sinceCall(time: number | undefined): number | undefined {
    return time === undefined ? undefined : time - this.calledAt
  }

  /** A program may have frozen what it was given, and `Reflect.set` does not throw then. */
  #refresh(): void {
    if (!this.#info) return
    const { timings, ...rest } = this.snapshot()
    for (const [key, value] of Object.entries(timings)) Reflect.set(Object(this.#info.timings), key, value)
    for (const [key, value] of Object.entries(rest)) Reflect.set(this.#info, key, value)
  }
}
