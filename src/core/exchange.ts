import { type Body, TransferFlag } from '../binding/addon'
import { type CurlEasyError, cancelled, wrongType } from '../errors'
import { CurlCode } from '../generated/enums'
import type { HstsStore } from '../hsts/store'
import { infos, type Option, options as o } from '../options/catalog'
import { isClearedByReset } from '../options/scope'
import type { Settings } from '../options/settings'
import { isNormalUrl } from '../options/url'
import { optionError } from '../options/values'
import { ResponseHead } from '../response/headers'
import { StreamSource, type UploadSource } from '../streams/stream-source'
import type { Handle } from './handle'
import { sharedMulti } from './multis'
import { giveBackHandle, takeHandle } from './pool'
import type { ProgressListener, Receiver, Transfer } from './transfer'

const BUFFERED = TransferFlag.KeepHeaders | TransferFlag.KeepBody
const STREAMED = BUFFERED | TransferFlag.Live | TransferFlag.Bounded

/** What a request has besides libcurl's options, under the names that users know. */
export interface ExchangeOptions {
  curlyStreamResponse?: boolean
  curlyStreamUpload?: UploadSource | Blob | null
  curlyProgressCallback?: ProgressListener | null
  hstsRead?: unknown
  hstsWrite?: unknown
  hstsStore?: HstsStore | null
  signal?: AbortSignal | null
}

/** A further request on the same handle, which still has the options of the one before. */
export interface NextRequest {
  upload: UploadSource | undefined
  configure(settings: Settings): void
}

/** Gets `onHead`, any `onData`, and `onEnd`. In place of any of them, it may get one `onError`. */
export interface ExchangeListener {
  /** `TransferFlag` bits in place of the usual ones. They are read for each request. */
  readonly transferFlags?: number
  /** Sees each head before `onHead` does, and may ask for another request in place of that response. */
  nextRequest?(head: ResponseHead): NextRequest | undefined
  /** The head of the final response is whole. With `hasEnded`, as always unless it is streamed, `onEnd` is next. */
  onHead(head: ResponseHead, hasEnded: boolean): void
  onData(chunk: Buffer): void
  /** `body` is absent if it was streamed, or written to `outputFile`. */
  onEnd(body: Body | undefined): void
  /** Gets a `CurlEasyError`, the reason of the signal, or what another method or an HSTS callback threw. */
  onError(reason: unknown): void
}

/** One request and its one response, on a pooled handle and the thread's shared multi. */
export class Exchange implements Receiver {
  upload: StreamSource | undefined
  readonly progress: ProgressListener | null | undefined
  outputFile: Receiver['outputFile']
  readonly #handle: Handle
  #isReusable: boolean
  #transfer: Transfer | undefined
  #headLines: Buffer[] | undefined
  /** Waits for the transfer that it replaces to stop. */
  #next: NextRequest | undefined
  #awaits: 'head' | 'end' | 'nothing' = 'head'

  constructor(
    private readonly options: ExchangeOptions,
    private readonly listener: ExchangeListener,
    newHandle: () => Handle,
  ) {
    const { curlyProgressCallback: progress, curlyStreamUpload: upload, signal } = options
    if (progress && typeof progress !== 'function')
      throw wrongType('curlyProgressCallback', 'a function', progress)
    if (signal && typeof signal.addEventListener !== 'function')
      throw wrongType('signal', 'an AbortSignal', signal)
    this.progress = progress
    this.upload = upload ? new StreamSource(upload) : undefined
    // A callback gets the handle as `this`, and could keep it.
    this.#isReusable = !(progress || options.hstsRead || options.hstsWrite)
    this.#handle = takeHandle() ?? newHandle()
  }

  get flags(): number {
    return this.listener.transferFlags ?? (this.options.curlyStreamResponse ? STREAMED : BUFFERED)
  }

  /** Starts the request, once `configure` has given it its options through `set`. */
  start(configure: (settings: Settings) => void): void {
    const { hstsRead, hstsWrite, hstsStore, signal } = this.options
    const { settings } = this.#handle
    try {
      configure(settings)
      if (hstsStore) settings.hsts.setStore(hstsStore)
      if (hstsRead) settings.hsts.setRead(hstsRead, true)
      if (hstsWrite) settings.hsts.setWrite(hstsWrite, true)
    } catch (error) {
      this.#handle.close()
      throw error
    }
    // It starts even if it is aborted already, so that its sources are released. Nothing is sent in this turn.
    this.#transfer = sharedMulti().start(this.#handle, this)
    if (signal?.aborted) this.handleEvent()
    else signal?.addEventListener('abort', this)
  }

  set(option: Option, value: unknown): void {
    this.#isReusable &&= isClearedByReset(option)
    const code = this.#handle.setOption(option, value)
    if (code !== CurlCode.CURLE_OK) throw optionError('option', option.name, option, code)
  }

  setReaderFull(full: boolean): void {
    this.#transfer?.setReaderFull(full)
  }

  cancel(reason: string): void {
    this.#next = undefined
    this.#transfer?.stop(cancelled(reason))
  }

  /** The signal calls this when it is aborted. */
  handleEvent(): void {
    this.cancel('its signal was aborted')
    this.#fail(this.options.signal?.reason)
  }

  onHeaders(bytes: Buffer): void {
    if (this.#awaits !== 'head') return
    this.#headLines ??= []
    this.#headLines.push(bytes)
  }

  onBody(chunk: Buffer): void {
    if (this.#awaits === 'head') {
      const status = this.#handle.getInfo(infos.RESPONSE_CODE.id).data as number
      if (chunk.length === 0 && this.#mayBeWithheld(status)) return
      const head = this.#headOf(status)
      this.#next = this.listener.nextRequest?.(head)
      if (this.#next) {
        this.#transfer?.stop(cancelled('another request replaces it'))
        return
      }
      this.#awaits = 'end'
      this.listener.onHead(head, false)
    }
    if (chunk.length > 0) this.listener.onData(chunk)
  }

  onEnd(status: number, url: string | undefined, lines?: Body, body?: Body): void {
    try {
      const head = this.#awaits === 'head' ? this.#headOf(status, url, lines) : undefined
      const next = head && this.listener.nextRequest?.(head)
      if (next) {
        this.#sendNext(next)
        return
      }
      this.#release()
      if (head) this.listener.onHead(head, true)
      this.listener.onEnd(body)
    } catch (error) {
      this.#fail(error)
    }
  }

  onError(error: CurlEasyError): void {
    if (this.#next) this.#sendNext(this.#next)
    else this.#releaseAndFail(error)
  }

  #sendNext({ upload, configure }: NextRequest): void {
    this.#next = this.#headLines = undefined
    sharedMulti().leave(this.#handle)
    try {
      this.upload = upload && new StreamSource(upload)
      configure(this.#handle.settings)
      this.#transfer = sharedMulti().start(this.#handle, this)
    } catch (error) {
      this.#releaseAndFail(error)
    }
  }

  /** libcurl may yet answer a challenge or report a failure. A byte of the body shows that it has done neither. */
  #mayBeWithheld(status: number): boolean {
    const { settings } = this.#handle
    if (status >= 400 && settings.get(o.FAILONERROR)) return true
    return (status === 401 && settings.has(o.HTTPAUTH)) || (status === 407 && settings.has(o.PROXYAUTH))
  }

  #releaseAndFail(error: unknown): void {
    try {
      this.#release()
    } catch (cause) {
      process.emitWarning(new Error('The HSTS entries of a failed request could not be written', { cause }))
    }
    this.#fail(error)
  }

  /** `firstUrl` saves a call into libcurl, if that would give it back as it is. */
  #headOf(
    status: number,
    firstUrl?: string,
    lines: Body = Buffer.concat(this.#headLines ?? []),
  ): ResponseHead {
    const handle = this.#handle
    const isKnown = firstUrl !== undefined && isNormalUrl(firstUrl) && !handle.settings.has(o.PORT)
    const url = isKnown ? firstUrl : (handle.getInfo(infos.EFFECTIVE_URL.id).data as string)
    return new ResponseHead(status, url, lines)
  }

  #release(): void {
    this.options.signal?.removeEventListener('abort', this)
    sharedMulti().leave(this.#handle)
    giveBackHandle(this.#handle, this.#isReusable)
  }

  #fail(reason: unknown): void {
    if (this.#awaits === 'nothing') return
    this.#awaits = 'nothing'
    this.listener.onError(reason)
  }
}
