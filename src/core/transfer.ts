import { AsyncResource } from 'node:async_hooks'
import type { NativeHstsIndex } from '../binding/addon'
import { type Body, type NativeEasy, type NativeMulti, type Outcome, TransferFlag } from '../binding/addon'
import { type CurlEasyError, errorFromThrown, transferError } from '../errors'
import { CurlCode, CurlPause } from '../generated/enums'
import { options as o } from '../options/catalog'
import { explainByFiles } from '../options/files/explain'
import type { Settings } from '../options/settings'
import { keepBodyOfVerb, prepareUrls } from '../redirect/redirects'
import { type AttachedBody, attachSources, describeBody, hasSources, type Sender } from '../request/body'
import { checkRequest } from '../request/checks'
import { applyDefaults, mayGrowReceiveBuffer, mayMultiplex, originOf } from '../request/defaults'
import { followNodeSettings, followNodeSettingsAt } from '../request/node-settings/node-settings'
import { withoutProxyLogin } from '../request/proxy-errors'
import { type Separation, separationOf } from '../request/reuse/reuse'
import { prepareSigning } from '../request/signing/signing'
import { applyWorkarounds, flagsForUpload } from '../request/workarounds'
import type { StreamSource } from '../streams/stream-source'
import { UploadBudget } from '../streams/upload-budget'
import { Uploader } from '../streams/uploader'
import { setImmediate } from '../support/timers'

export type ProgressListener = (this: never, ...counts: [number, number, number, number]) => unknown

/** The handle, as its transfer sees it. */
export interface TransferOwner extends Sender {
  /** `isStopped` if libcurl had not finished. */
  endTransfer(isStopped: boolean): void
}

/** What a caller wants from a transfer, and where its one outcome goes. */
export interface Receiver {
  /** `TransferFlag` bits. */
  readonly flags: number
  /** In place of `READFUNCTION` and the progress callback, for this transfer alone. */
  readonly upload?: StreamSource | undefined
  readonly progress?: ProgressListener | null | undefined
  /** Takes the body of a success, in place of `onEnd`. */
  readonly outputFile?: { readonly descriptor: number; readonly path: string } | undefined
  onHeaders?(bytes: Buffer): void
  onBody?(chunk: Buffer): void
  /** `url` is the one that libcurl was given, unless it has moved on from there. */
  onEnd(status: number, url: string | undefined, headers?: Body, body?: Body): void
  onError(error: CurlEasyError): void
}

/** Where transfers run. */
export interface MultiProvider {
  /** How many handles are in it. */
  readonly size: number
  /** Whether `multiFor` keeps requests apart. */
  readonly separates: boolean
  multiFor(settings: Settings, separation?: Separation): NativeMulti
}

const NO_INDEXES: readonly NativeHstsIndex[] = []

/** One `perform()`, from its start to its outcome. With no `multis` it is blocking. */
export class Transfer {
  readonly native: NativeEasy
  uploader: Uploader | undefined
  budget: UploadBudget | undefined
  connectsOnly = false
  readonly #context = new AsyncResource('curlwire')
  #hsts = NO_INDEXES
  #body: AttachedBody | undefined
  #firstUrl = ''
  #separation: Separation | undefined
  /** It goes through these in order, and can go to `over` from any. libcurl has it from `started` on. */
  #stage: 'waiting' | 'described' | 'configured' | 'started' | 'over' = 'waiting'

  constructor(
    private readonly handle: TransferOwner,
    readonly multis: MultiProvider | undefined,
    readonly receiver: Receiver,
  ) {
    this.native = handle.native
  }

  get isOver(): boolean {
    return this.#stage === 'over'
  }

  get #isFetch(): boolean {
    return (this.receiver.flags & TransferFlag.LikeFetch) !== 0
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
      this.stop(errorFromThrown('A callback failed', thrown))
      return undefined
    }
  }

  launch(): void {
    if (this.isOver) return
    let pending: Promise<unknown> | undefined
    try {
      pending = this.#prepare()
    } catch (thrown) {
      this.stop(errorFromThrown('The transfer could not start', thrown))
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

  /** libcurl is about to go on to another URL. */
  onNextUrl(url: string, port: number): void {
    const { settings } = this.handle
    this.guard(() => followNodeSettingsAt(settings, url, port, this.#isFetch))
    // libcurl would open the URL before it noticed that the transfer has stopped.
    if (this.isOver) settings.override(o.URL, '')
  }

  /** Drops the transfer at once. The receiver hears of it later, never from inside the caller. */
  stop(error: CurlEasyError): void {
    if (this.isOver) return
    this.#end(true)
    if (this.multis) setImmediate(() => this.#context.runInAsyncScope(() => this.receiver.onError(error)))
    else this.receiver.onError(error)
  }

  /** libcurl has finished. */
  finish([code, account, status, hasMoved, headers, body]: Outcome): void {
    const { receiver } = this
    const detail = withoutProxyLogin(this.handle.settings, account)
    const rewindError =
      code === CurlCode.CURLE_SEND_FAIL_REWIND ? this.uploader?.explainFailedRewind() : undefined
    const reason = code === CurlCode.CURLE_OK ? detail : explainByFiles(this.handle.settings, code, detail)
    this.#context.runInAsyncScope(() => {
      this.#end(false, code === CurlCode.CURLE_OK)
      if (code === CurlCode.CURLE_OK)
        receiver.onEnd(status, hasMoved ? undefined : this.#firstUrl, headers, body)
      else receiver.onError(rewindError ? errorFromThrown('', rewindError) : transferError(code, reason))
    })
  }

  #end(isStopped: boolean, succeeded = false): void {
    this.#stage = 'over'
    this.handle.endTransfer(isStopped)
    this.budget?.release()
    this.uploader?.release(succeeded)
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
      (mayGrowReceiveBuffer(settings) ? TransferFlag.GrowsReceiveBuffer : 0) |
      (settings.has(o.DNS_CACHE_TIMEOUT) ? 0 : TransferFlag.ForgetsFailedLookups)
    this.native.begin(uploads ? flags | flagsForUpload(settings) : flags)
    this.#stage = 'described'
    if (uploads) {
      this.uploader = new Uploader(this, this.multis === undefined)
      this.#body = attachSources(handle, this.uploader, receiver.upload)
      if (!this.isOver) this.budget = new UploadBudget(this.uploader.totalSize)
    }
    if (receiver.outputFile)
      this.native.setOutputFile(receiver.outputFile.descriptor, receiver.outputFile.path)
    this.#hsts = settings.hstsIfAny?.prepare(handle.thisArg) ?? NO_INDEXES
    const pending = this.uploader?.prepare(() => !this.isOver)
    if (this.isOver) return undefined
    this.#stage = 'configured'
    this.#configure()
    const hashing = this.uploader && this.#body?.payloadHash?.compute(this.uploader, () => !this.isOver)
    return hashing ? Promise.all([pending, hashing]) : pending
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
    describeBody(handle, receiver.upload, this.#body)
    const signedUrl = prepareSigning(settings, this.#url(), receiver.upload !== undefined)
    const url = prepareUrls(native, settings, signedUrl, hasHsts)
    followNodeSettings(native, settings, url, this.#isFetch)
    settings.files?.check(url)
    applyWorkarounds(settings, url, this.uploader?.totalSize)
    this.#separation = separationOf(
      settings,
      url,
      this.multis?.separates ? undefined : (this.multis ?? handle),
    )
    applyDefaults(native, settings, this.#separation, this.budget?.bufferSize)
    this.#firstUrl = url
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
      multi = this.multis?.multiFor(this.handle.settings, this.#separation)
    } catch (thrown) {
      this.stop(errorFromThrown('The transfer could not start', thrown))
      return
    }
    const { settings } = this.handle
    const multiplexes = mayMultiplex(settings, this.#firstUrl)
    this.native.start(
      multi,
      originOf(settings, this.#firstUrl, multiplexes, this.multis?.size ?? 0),
      multiplexes,
    )
  }
}
