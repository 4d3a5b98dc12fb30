import { type Received, TransferFlag } from '../binding/addon'
import { type CurlEasyError, cancelled, refusal } from '../errors'
import { infos, options as o } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { isNormalUrl } from '../options/url'
import type { UploadedSource } from '../plan/body'
import { type Body, sizeOf } from '../request/body'
import type { Call, Handler } from '../request/dispatch'
import { type Manners, type Request, warnOfUnsavedEntries } from '../request/request'
import { noteRetryAfter } from '../request/retry-after'
import { ResponseHead } from '../response/headers'
import { StreamSource } from '../streams/stream-source'
import { type AbortWatcher, reasonOf, unwatch, watch } from '../support/signals'
import { queueMicrotask } from '../support/timers'
import type { Handle } from './handle'
import type { Receiver, Transfer, Venue } from './transfer'

const STREAMED = TransferFlag.KeepsOutput | TransferFlag.Live | TransferFlag.Bounded
const FLAGS: Record<Manners['delivery'], number> = {
  whole: TransferFlag.KeepsOutput,
  stream: STREAMED,
  pieces: STREAMED | TransferFlag.GivesWholeAtEnd,
  eager:
    STREAMED |
    TransferFlag.AnnouncesEveryHead |
    TransferFlag.GivesWholeAtEnd |
    TransferFlag.AcceptsEarlySuccess,
}

/** The agent, as its exchanges see it. */
export interface Lender extends Venue {
  lend(): Handle
  /** Throws what the HSTS write callback or the saving of an HSTS file does. */
  takeBack(handle: Handle, isReusable: boolean): void
}

/** Carries one request through libcurl, on a borrowed handle. */
export class Exchange implements Call, Receiver, AbortWatcher {
  readonly flags: number
  readonly manners: Manners
  readonly progress: Receiver['progress']
  readonly output: Receiver['output']
  readonly report: Receiver['report']
  upload: UploadedSource | undefined
  readonly #handle: Handle
  #isReusable: boolean
  #transfer: Transfer | undefined
  #headLines: Buffer[] | undefined
  #awaits: 'head' | 'end' | 'nothing' = 'head'

  constructor(
    private readonly lender: Lender,
    private readonly request: Request,
    readonly handler: Handler,
  ) {
    const { manners, hooks, session } = request
    const earlier = session?.kept instanceof Exchange ? session.kept : undefined
    if (session) session.kept = undefined
    this.flags = FLAGS[manners.delivery] | (manners.sendsOnce ? TransferFlag.SendsOnce : 0)
    this.manners = manners
    this.progress = hooks.curlyProgressCallback
    this.output = request.output
    this.report = request.report
    this.#handle = earlier ? earlier.#handle : lender.lend()
    // A callback gets the handle as `this`, and could keep it.
    this.#isReusable = earlier ? earlier.#isReusable : !(this.progress || hooks.hstsRead || hooks.hstsWrite)
    try {
      this.#start()
    } catch (error) {
      this.#isReusable = false
      queueMicrotask(() => this.#releaseAndFail(refusal(error)))
    }
  }

  setReaderFull(full: boolean): void {
    this.#transfer?.setReaderFull(full)
  }

  cancel(reason: string): void {
    if (this.#transfer && !this.#transfer.isOver) this.#transfer.stop(cancelled(reason))
  }

  onAbort(reason: unknown): void {
    this.cancel('its signal was aborted')
    this.#fail(reason)
  }

  onHeaders(bytes: Buffer): void {
    if (this.#awaits === 'end') this.handler.onTrailers?.(bytes)
    if (this.#awaits !== 'head') return
    this.#headLines ??= []
    this.#headLines.push(bytes)
  }

  onBody(chunk: Buffer): void {
    if (this.#awaits === 'head') {
      const status = this.#handle.getInfo(infos.RESPONSE_CODE.id).data as number
      if (chunk.length === 0 && this.#mayBeWithheld(status)) return
      this.#awaits = 'end'
      this.#transfer?.noteFindings()
      this.handler.onHead(this.#headOf(status), false)
    }
    if (chunk.length > 0) this.handler.onData(chunk)
  }

  onEnd(status: number, url: string | undefined, lines?: Received, body?: Received): void {
    try {
      const head = this.#awaits === 'head' ? this.#headOf(status, url, lines) : undefined
      this.#release()
      if (head) this.handler.onHead(head, true)
      this.handler.onEnd(body)
    } catch (error) {
      this.#fail(error)
    }
  }

  onError(error: CurlEasyError): void {
    if (error.statusCode) noteRetryAfter(error, this.#handle.getInfo(infos.RETRY_AFTER.id).data as number)
    this.#releaseAndFail(error)
  }

  /** Gives the handle back. A session calls this when it ends. */
  close(): void {
    this.lender.takeBack(this.#handle, this.#isReusable)
  }

  #start(): void {
    const { body, hooks, signal } = this.request
    const handle = this.#handle
    this.#isReusable = handle.load(optionsOf(this.request)) && this.#isReusable
    if (hooks.hstsStore) handle.hsts.setStore(hooks.hstsStore)
    if (hooks.hstsRead) handle.hsts.setRead(hooks.hstsRead, true)
    if (hooks.hstsWrite) handle.hsts.setWrite(hooks.hstsWrite, true)
    this.upload = body && sourceOf(body)
    // It starts even if it is aborted already, so that its sources are released. Nothing is sent in this turn.
    this.#transfer = handle.start(this.lender, this)
    if (signal?.aborted) {
      this.cancel('its signal was aborted')
      queueMicrotask(() => this.#fail(reasonOf(signal)))
    } else if (signal) watch(signal, this)
  }

  /** libcurl may yet answer a challenge or report a failure. A byte of the body shows that it has done neither. */
  #mayBeWithheld(status: number): boolean {
    const { options } = this.#handle
    if (status >= 400 && options.get(o.FAILONERROR)) return true
    return (status === 401 && options.has(o.HTTPAUTH)) || (status === 407 && options.has(o.PROXYAUTH))
  }

  /** `firstUrl` saves a call into libcurl, if that would give it back as it is. */
  #headOf(
    status: number,
    firstUrl?: string,
    lines: Received = Buffer.concat(this.#headLines ?? []),
  ): ResponseHead {
    const handle = this.#handle
    const isKnown = firstUrl !== undefined && isNormalUrl(firstUrl) && !handle.options.has(o.PORT)
    const url = isKnown ? firstUrl : (handle.getInfo(infos.EFFECTIVE_URL.id).data as string)
    return new ResponseHead(status, url, lines)
  }

  #release(): void {
    const { signal, session } = this.request
    if (signal) unwatch(signal, this)
    if (session && !session.isOver) session.kept = this
    else this.close()
  }

  #releaseAndFail(error: unknown): void {
    try {
      this.#release()
    } catch (cause) {
      warnOfUnsavedEntries(cause)
    }
    this.#fail(error)
  }

  #fail(reason: unknown): void {
    if (this.#awaits === 'nothing') return
    this.#awaits = 'nothing'
    this.handler.onError(reason)
  }
}

/** The request in libcurl's terms, as a `Curl` would hold it. */
function optionsOf({ url, method, headers, body, options: others }: Request): OptionSet {
  const options = new OptionSet(others)
  options.set(o.URL, url)
  if (headers.length > 0) options.set(o.HTTPHEADER, headers)
  if (body?.kind === 'bytes') options.set(o.POSTFIELDS, body.data)
  else if (body?.kind === 'form') options.set(o.MIMEPOST, body.form)
  else if (body) {
    const isUpload = options.method === 'upload'
    if (!isUpload) options.set(o.POST, 1)
    // A Blob's own size gives way to one that the user has declared.
    const size = body.kind === 'blob' ? -1 : sizeOf(body)
    if (size >= 0) options.set(isUpload ? o.INFILESIZE_LARGE : o.POSTFIELDSIZE_LARGE, size)
  } else if (method === 'HEAD' && options.verb !== method) options.set(o.NOBODY, 1)
  if (options.verb !== method) options.set(o.CUSTOMREQUEST, method)
  return options
}

function sourceOf(body: Body): UploadedSource | undefined {
  if (body.kind === 'file') return body.range
  if (body.kind === 'blob') return new StreamSource(body.blob)
  return body.kind === 'stream' ? new StreamSource(body.source, { onRead: body.onRead }) : undefined
}
