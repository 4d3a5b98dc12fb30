import { AsyncResource } from 'node:async_hooks'
import { type Body, type NativeEasy, type NativeMulti, TransferFlag } from '../binding'
import { blame, type CurlEasyError, transferError } from '../errors'
import { CurlCode, CurlPause } from '../generated/enums'
import type { NativeHstsIndex } from '../hsts/native-index'
import type { ProgressCallback } from '../options/callbacks'
import { options as o } from '../options/lookup'
import type { StreamSource } from '../streams/stream-source'
import { Uploader } from '../streams/uploader'
import { setImmediate } from '../support/timers'
import { prepareToConnectOnly } from './connect-only'
import { applyDefaults, originToShare } from './defaults'
import type { Handle } from './handle'
import { protectLargeHead } from './large-head'
import { flagsForUpload, keepHttp1Apart, protectUpload } from './old-http2'
import { keepBodyOfVerb, prepareUrls } from './redirects'
import { attachSources, describeBody, hasSources } from './request-body'
import { checkRequest } from './request-check'
import type { Settings } from './settings'

/** One face of a transfer: what it wants from it, and where the outcome goes. Exactly one outcome comes. */
export interface Receiver {
  /** `TransferFlag` bits. */
  readonly flags: number
  /** In place of `READFUNCTION` and the progress callback, for this transfer alone. */
  readonly upload?: StreamSource | undefined
  readonly progress?: ProgressCallback | null | undefined
  onHeaders?(bytes: Buffer): void
  onBody?(chunk: Buffer): void
  /** `url` is the one that libcurl was given, unless it has moved on from there. */
  onEnd(status: number, url: string | undefined, headers?: string, body?: Body): void
  onError(error: CurlEasyError): void
}

/** Where transfers run. */
export interface Runner {
  multiFor(settings: Settings): NativeMulti
}

const NO_INDEXES: readonly NativeHstsIndex[] = []

/** One `perform()`, from its start to its outcome. With no runner it is blocking. */
export class Transfer {
  readonly native: NativeEasy
  uploader: Uploader | undefined
  connectsOnly = false
  readonly #context = new AsyncResource('curlwire')
  #hsts = NO_INDEXES
  #firstUrl: string | undefined
  #origin: string | undefined
  #stage: 'waiting' | 'described' | 'configured' | 'started' | 'over' = 'waiting'

  constructor(
    private readonly handle: Handle,
    private readonly runner: Runner | undefined,
    readonly receiver: Receiver,
  ) {
    this.native = handle.native
  }

  get isOver(): boolean {
    return this.#stage === 'over'
  }

  /** Whether libcurl has yet to read the options, so that a change still applies to this transfer. */
  get isOpenToChange(): boolean {
    return this.#stage !== 'over' && (this.#stage === 'waiting' || !this.native.hasStarted())
  }

  /**
   * The one guard for users' code: runs it in the async context of `perform()`, and fails the transfer with
   * whatever it throws. Gives `undefined` then, or if the transfer is over.
   */
  guard<Result>(action: () => Result): Result | undefined {
    if (this.isOver) return undefined
    try {
      return this.#context.runInAsyncScope(action)
    } catch (thrown) {
      this.stop(blame('A callback failed', thrown))
      return undefined
    }
  }

  launch(): void {
    if (this.isOver) return
    let pending: Promise<unknown> | undefined
    try {
      pending = this.#prepare()
    } catch (thrown) {
      this.stop(blame('The transfer could not start', thrown))
    }
    if (pending) pending.then(() => this.#start())
    else this.#start()
  }

  /** For a transfer that libcurl has started itself. */
  adoptPush(): void {
    this.#stage = 'started'
  }

  /** Derives again all that depends on the options, after one was changed in time. */
  reconfigure(): void {
    const stage = this.#stage
    if (stage !== 'configured' && stage !== 'started') return
    this.handle.settings.restore()
    this.native.expectBody(null)
    this.native.setGate(false)
    this.native.setRedirectRules(false, false, false, 0, 0)
    this.guard(() => this.#configure())
    if (stage === 'started') this.#start()
  }

  pause(bits: number): void {
    if (this.#stage === 'waiting') return
    // node-libcurl's examples resume a part by clearing the receive bit, which was never set.
    const wakesPart = this.uploader?.pausedByPart && bits === this.native.pauseFlags()
    if (this.uploader) this.uploader.pausedByPart &&= !wakesPart && (bits & CurlPause.Send) !== 0
    this.native.pause(wakesPart ? bits & ~CurlPause.Send : bits)
  }

  setReaderFull(full: boolean): void {
    if (!this.isOver) this.native.setReaderFull(full)
  }

  /** Drops the transfer at once. The receiver hears of it later, never from inside the caller. */
  stop(error: CurlEasyError): void {
    if (this.isOver) return
    this.#end(true)
    if (this.runner) setImmediate(() => this.#context.runInAsyncScope(() => this.receiver.onError(error)))
    else this.receiver.onError(error)
  }

  /** libcurl has finished. */
  finish(
    code: CurlCode,
    detail: string | undefined,
    status: number,
    hasMoved: boolean,
    headers?: string,
    body?: Body,
  ): void {
    const { receiver } = this
    const rewindError =
      code === CurlCode.CURLE_SEND_FAIL_REWIND ? this.uploader?.explainFailedRewind() : undefined
    this.#context.runInAsyncScope(() => {
      this.#end(false)
      if (code === CurlCode.CURLE_OK)
        receiver.onEnd(status, hasMoved ? undefined : this.#firstUrl, headers, body)
      else receiver.onError(rewindError ? blame('', rewindError) : transferError(code, detail))
    })
  }

  #end(abandon: boolean): void {
    this.#stage = 'over'
    this.handle.endTransfer(abandon)
    this.uploader?.release()
  }

  /** Users' code runs only after the form has been read, so the request shows the form as `perform()` found it. */
  #prepare(): Promise<unknown> | undefined {
    const { handle, receiver } = this
    const { settings } = handle
    const uploads = receiver.upload !== undefined || hasSources(settings)
    this.connectsOnly = Boolean(settings.get(o.CONNECT_ONLY))
    const flags =
      receiver.flags |
      (this.connectsOnly ? TransferFlag.ConnectOnly : 0) |
      (settings.has(o.DNS_CACHE_TIMEOUT) ? 0 : TransferFlag.ForgetsFailedLookups)
    this.native.begin(uploads ? flags | flagsForUpload(settings) : flags)
    this.#stage = 'described'
    handle.socketListener = undefined
    if (uploads) {
      this.uploader = new Uploader(this, this.runner === undefined)
      attachSources(handle, this.uploader, receiver.upload)
    }
    this.#hsts = settings.hstsIfAny?.prepare(handle.face) ?? NO_INDEXES
    const pending = this.uploader?.prepare(() => !this.isOver)
    if (this.isOver) return undefined
    this.#stage = 'configured'
    this.#configure()
    return pending
  }

  #configure(): void {
    const { handle, native, receiver } = this
    const { settings } = handle
    settings.expectOverrides()
    const hasHsts = this.#hsts.length > 0
    const verifies = hasHsts && settings.get(o.SSL_VERIFYPEER) !== 0 && settings.get(o.SSL_VERIFYHOST) !== 0
    if (hasHsts) native.setGate(verifies, ...this.#hsts)

    checkRequest(settings)
    keepBodyOfVerb(settings)
    describeBody(handle, receiver.upload !== undefined)
    const url = prepareUrls(native, settings, this.#url(), hasHsts)
    if (this.connectsOnly) prepareToConnectOnly(settings, url)
    if (this.uploader) protectUpload(settings, this.uploader.totalSize)
    protectLargeHead(settings)
    keepHttp1Apart(settings)
    applyDefaults(settings, this.uploader?.totalSize ?? 0)
    this.#firstUrl = url
    this.#origin = originToShare(settings, url)
    if (receiver.progress) {
      settings.override(o.XFERINFOFUNCTION, receiver.progress)
      settings.override(o.NOPROGRESS, 0)
    }
  }

  /** The user's URL, with the scheme that libcurl would give it. */
  #url(): string {
    const { settings } = this.handle
    const url = settings.get<string>(o.URL) ?? ''
    const scheme = settings.get<string>(o.DEFAULT_PROTOCOL)
    return scheme && !/^[a-z][a-z\d+.-]*:\//i.test(url) ? `${scheme}://${url}` : url
  }

  #start(): void {
    if (this.isOver) return
    this.#stage = 'started'
    let multi: NativeMulti | undefined
    try {
      multi = this.runner?.multiFor(this.handle.settings)
    } catch (thrown) {
      this.stop(blame('The transfer could not start', thrown))
      return
    }
    this.native.start(multi, this.#origin)
  }
}
