import { AsyncResource } from 'node:async_hooks'
import {
  type NativeAgent,
  type NativeEasy,
  type NativeHstsIndex,
  type NativeWarden,
  type Outcome,
  type Received,
  TransferFlag,
} from '../binding/addon'
import { type CurlEasyError, errorFromThrown, isRefusal, refusal } from '../errors'
import { CurlCode, CurlPause } from '../generated/enums'
import type { HstsPolicy } from '../hsts/policy'
import type { AppliedOptions } from '../options/applied'
import { infos, type Option, options as o, optionCatalog } from '../options/catalog'
import type { HandleFiles } from '../options/files/handle-files'
import { hasSources, type OptionSet } from '../options/option-set'
import { MAYBE_INTERNATIONAL } from '../options/url'
import { optionError } from '../options/values'
import { type Attached, attachSources, type Sender, type UploadedSource } from '../plan/body'
import type { Plan } from '../plan/draft'
import { plan, planNextUrl } from '../plan/plan'
import type { Report } from '../request/report'
import type { Manners, ProgressListener, Request } from '../request/request'
import { UploadBudget } from '../streams/upload-budget'
import { Uploader } from '../streams/uploader'
import { queueMicrotask, setImmediate } from '../support/timers'
import { detour, refuseHandle } from './detour'
import { describeTransfer, errorOfTransfer, explain } from './failures'
import { type NativeFindings, readFindings } from './findings'

/** The handle, as its transfer sees it. */
export interface TransferOwner extends Sender {
  readonly options: OptionSet
  readonly applied: AppliedOptions
  readonly hstsIfAny: HstsPolicy | undefined
  readonly files: HandleFiles | undefined
  /** Tells libcurl of a value that is not among the handle's options. */
  tell(option: Option, value: unknown): CurlCode
  /** `isStopped` if libcurl had not finished. */
  endTransfer(isStopped: boolean): void
}

/** What a caller wants from a transfer, and where its one outcome goes. */
export interface Receiver {
  /** `TransferFlag` bits. */
  readonly flags: number
  readonly manners?: Manners | undefined
  /** In place of `READFUNCTION` and the progress callback, for this transfer alone. */
  readonly upload?: UploadedSource | undefined
  readonly progress?: ProgressListener | null | undefined
  readonly output?: Request['output']
  readonly report?: Report | undefined
  onHeaders?(bytes: Buffer): void
  onBody?(chunk: Buffer): void
  /** `url` is the one that libcurl was given, unless it has moved on from there. */
  onEnd(status: number, url: string | undefined, headers?: Received, body?: Received): void
  onError(error: CurlEasyError): void
}

/** Where transfers run: an agent, or a user's `Multi`. */
export interface Venue {
  readonly native: NativeAgent
  /** How many handles are in it. */
  readonly size: number
  /** Whether it gives a pool of their own to requests that must not share connections. */
  readonly separates: boolean
  /** These two are for an agent with limits or `allowAddress`. */
  readonly warden?: NativeWarden | undefined
  readonly judgesAddresses?: boolean
}

const NO_INDEXES: readonly NativeHstsIndex[] = []
const NO_MANNERS: Partial<Manners> = {}
/** Users' code runs as a transfer is prepared, and may change an option every time. */
const MOST_ROUNDS = 3

/** One `perform()`, from its start to its outcome. With no `venue` it is blocking. */
export class Transfer {
  readonly native: NativeEasy
  uploader: Uploader | undefined
  budget: UploadBudget | undefined
  progress: ProgressListener | null | undefined
  connectsOnly = false
  readonly #context = new AsyncResource('curlwire')
  #hsts: readonly NativeHstsIndex[] | undefined
  #attached: Attached | undefined
  #plan: Plan | undefined
  #refusal: CurlEasyError | undefined
  #round = 0
  /**
   * It goes through these in order, and can go to `over` from any. A change of an option leads from `preparing` to
   * `outdated`, and from that, `refused` or `queued` to `preparing` again. A plan that can be made skips `refused`.
   * libcurl takes the transfer some time during `queued`.
   */
  #stage: 'waiting' | 'preparing' | 'outdated' | 'refused' | 'queued' | 'over' = 'waiting'

  constructor(
    private readonly handle: TransferOwner,
    readonly venue: Venue | undefined,
    readonly receiver: Receiver,
  ) {
    this.native = handle.native
    this.progress = receiver.progress
  }

  get isOver(): boolean {
    return this.#stage === 'over'
  }

  /** Whether libcurl has yet to read the options, so that a change still applies to this transfer. */
  get isOpenToChange(): boolean {
    if (this.#stage === 'queued') return !this.native.hasStarted()
    return !this.isOver && this.#round < MOST_ROUNDS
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
    this.#round++
    try {
      const pending = this.#prepare()
      if (pending) return void pending.then(() => this.#proceed())
    } catch (thrown) {
      this.stop(errorFromThrown('The transfer could not start', thrown))
    }
    this.#proceed()
  }

  /** For a transfer that libcurl has started itself. */
  adoptPush(): void {
    this.#stage = 'queued'
  }

  /** Plans again from the start, after a change that came in time. */
  replan(asksHstsAgain = false): void {
    if (asksHstsAgain) this.#hsts = undefined
    if (this.#stage === 'preparing') this.#stage = 'outdated'
    if (this.#stage !== 'queued' && this.#stage !== 'refused') return
    this.#round = 0
    this.#context.runInAsyncScope(() => this.launch())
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
  onNextUrl(url: string, port: number, isFirstOrigin: boolean | undefined): void {
    const { handle, receiver } = this
    this.guard(() => {
      const manners = receiver.manners ?? NO_MANNERS
      this.#plan = planNextUrl(handle.options, manners, this.#plan as Plan, url, port, isFirstOrigin)
      for (const [option, value] of this.#plan.changes) handle.tell(option, value)
    })
    // libcurl would open the URL before it noticed that the transfer has stopped.
    if (this.isOver) handle.tell(o.URL, '')
  }

  /** Drops the transfer at once. The receiver hears of it later, never from inside the caller. */
  stop(error: CurlEasyError): void {
    if (this.isOver) return
    const findings = this.noteFindings()
    if (!isRefusal(error)) this.#describe(error, findings, false)
    this.#end(true)
    if (this.venue) setImmediate(() => this.#context.runInAsyncScope(() => this.receiver.onError(error)))
    else this.receiver.onError(error)
  }

  /** libcurl has finished. */
  finish(outcome: Outcome): void {
    this.#context.runInAsyncScope(this.#settle, this, outcome)
  }

  /** Brings the report up to date. Gives nothing while native code does not have the transfer. */
  noteFindings(address = this.native.reportFacts()): NativeFindings | undefined {
    const findings = address === undefined ? undefined : readFindings(address)
    this.receiver.report?.note(findings)
    return findings
  }

  #describe(error: CurlEasyError, findings: NativeFindings | undefined, hasMoved: boolean): void {
    const { options } = this.handle
    const told = (id: number): string | undefined =>
      hasMoved ? (this.native.getInfo(id).data as string) : undefined
    const url = told(infos.EFFECTIVE_URL.id) || (this.#plan?.url ?? options.get<string>(o.URL) ?? '')
    const method = (/^http/i.test(url) && told(infos.EFFECTIVE_METHOD.id)) || options.verb
    describeTransfer(error, { method, url, report: this.receiver.report }, findings)
  }

  #settle([code, detail, status, hasMoved, address, headers, body]: Outcome): void {
    const { receiver, handle, uploader } = this
    const hasFailed = code !== CurlCode.CURLE_OK
    const findings = hasFailed || receiver.report ? this.noteFindings(address) : undefined
    const error = hasFailed ? errorOfTransfer(code, detail, handle.options, this.#plan, uploader) : undefined
    if (error) this.#describe(explain(error, status, findings as NativeFindings), findings, hasMoved)
    this.#end(false, !error)
    if (error) receiver.onError(error)
    else receiver.onEnd(status, hasMoved ? undefined : this.#plan?.url, headers, body)
  }

  #end(isStopped: boolean, succeeded = false): void {
    this.#stage = 'over'
    this.handle.endTransfer(isStopped)
    this.budget?.release()
    this.uploader?.release(succeeded)
  }

  /** Takes the sources and the HSTS entries. Users' code runs only after the form has been read as `perform()` found it. */
  #prepare(): Promise<unknown> | undefined {
    const { handle, receiver } = this
    const { options, hstsIfAny } = handle
    const uploads = receiver.upload !== undefined || hasSources(options)
    const isFirst = this.#stage === 'waiting'
    const earlier = this.#attached
    this.#stage = 'preparing'
    this.#attached = undefined
    this.connectsOnly = Boolean(options.get(o.CONNECT_ONLY))
    if (!uploads && !hstsIfAny && isFirst) return undefined

    if (uploads || !isFirst || hstsIfAny?.callsUser) this.native.begin(this.connectsOnly)
    this.uploader?.startAgain()
    if (uploads) {
      this.uploader ??= new Uploader(this, this.venue === undefined)
      this.#attached = attachSources(handle, this.uploader, receiver.upload, earlier)
      this.budget?.release()
      if (!this.isOver) this.budget = new UploadBudget(this.uploader.totalSize)
    }
    this.#hsts ??= hstsIfAny?.prepare(handle.thisArg)
    const isLive = (): boolean => !this.isOver
    const pending = this.uploader?.prepare(isLive)
    const hashing = isLive() && this.#attached?.payloadHash?.compute(this.uploader as Uploader, isLive)
    return hashing ? Promise.all([pending, hashing]) : pending
  }

  #proceed(): void {
    if (this.#stage === 'outdated') this.launch()
    if (this.#stage !== 'preparing') return
    try {
      this.#start()
    } catch (thrown) {
      // What a blocking transfer's receiver throws is not a failure to start.
      if (this.isOver) throw thrown
      this.#refuse(errorFromThrown('The transfer could not start', thrown))
    }
  }

  /** The caller may yet set the option that is missing, until its own code has returned. */
  #refuse(error: CurlEasyError): void {
    this.#stage = 'refused'
    this.#refusal = error
    if (!this.venue) this.stop(error)
    else queueMicrotask(() => this.#stage === 'refused' && this.#refusal === error && this.stop(error))
  }

  #start(): void {
    const { handle, native, receiver, venue } = this
    if (detour.dispatch && !receiver.manners) refuseHandle()
    const { options, applied } = handle
    const hsts = this.#hsts ?? NO_INDEXES
    const givenUrl = withScheme(options.get<string>(o.URL) ?? '', options.get(o.DEFAULT_PROTOCOL))
    const mayChange =
      (hsts.length > 0 && !givenUrl.startsWith('https:')) || MAYBE_INTERNATIONAL.test(givenUrl)
    const made = plan(options, {
      givenUrl,
      url: mayChange ? native.rewriteUrl(givenUrl, hsts) : givenUrl,
      hsts,
      manners: receiver.manners ?? NO_MANNERS,
      attached: this.#attached,
      uploadBufferSize: this.budget?.bufferSize,
      usersPool: venue?.separates ? undefined : (venue ?? handle),
      load: venue?.size ?? 0,
      isGuarded: venue?.judgesAddresses === true,
    })
    this.#plan = made
    handle.files?.check(made.url)

    const settings = applied.catchUp(options)
    const checked = settings.length
    for (const [option, value] of made.changes) applied.add(settings, option, value, options)
    if (this.progress) {
      applied.add(settings, o.XFERINFOFUNCTION, this.progress, options)
      applied.add(settings, o.NOPROGRESS, 0, options)
    }
    const flags = receiver.flags | made.flags | (this.connectsOnly ? TransferFlag.ConnectOnly : 0)
    const { origin, pool, urls, body, fields } = made
    const output = receiver.output && ([receiver.output.descriptor, receiver.output.path] as const)
    this.#stage = 'queued'
    const refused = native.start(
      venue?.native,
      venue?.warden,
      flags,
      origin,
      pool,
      urls,
      body,
      fields,
      output,
      checked,
      ...settings,
    )
    const option = refused && optionCatalog.find(refused.option)
    if (option) this.stop(refusal(optionError('option', option.name, option, refused.code)))
  }
}

function withScheme(url: string, scheme: string | undefined): string {
  return scheme && !/^[a-z][a-z\d+.-]*:\//i.test(url) ? `${scheme}://${url}` : url
}
