import { domainToASCII } from 'node:url'
import { binding, type EasyListener, type NativeEasy, type Outcome } from '../binding/addon'
import { slate } from '../binding/facts'
import { quirks } from '../binding/quirks'
import { badArgument, CurlEasyError, cancelled } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { HstsPolicy } from '../hsts/policy'
import type { FormDescription } from '../mime/description'
import { AppliedOptions, type Settings, setOn } from '../options/applied'
import { type Option, options as o } from '../options/catalog'
import { HandleFiles } from '../options/files/handle-files'
import { OptionSet } from '../options/option-set'
import { optionError, type PlainValue } from '../options/values'
import { callUser } from '../plan/callbacks'
import { confineOption } from '../plan/node-settings/confinement'
import type { ShareState } from '../share/share'
import { Seek } from '../streams/callback-source'
import { queueMicrotask } from '../support/timers'
import { checkOption } from './option-values'
import { type Receiver, Transfer, type TransferOwner, type Venue } from './transfer'

const isLiveOption = (option: Option): boolean =>
  option.kind === 'callback'
    ? option !== o.TRAILERFUNCTION || !quirks.callsRemovedTrailers
    : option.is.has('live')

export const CLOSED = 'The handle is closed. Make a new one'

type Change = (handle: Handle) => unknown

/**
 * What libcurl is doing with the handle. Options wait while it is `running` or `stopping`.
 *
 *     idle -> running -> idle         a transfer ends, or is stopped from outside libcurl
 *             running -> stopping     it is stopped in a callback, and libcurl has yet to return
 *             running -> connected    a blocking `CONNECT_ONLY` ends, and its connection stays open
 *             running -> parked       the same in a multi, which the handle cannot leave without closing it
 *     each of those three -> idle     `#detach`
 *     any -> closed
 */
type State = 'idle' | 'running' | 'stopping' | 'connected' | 'parked' | 'closed'

/** The core that `Easy`, `Curl` and `curly` share: a native handle, its options, and its transfer if it has one. */
export class Handle implements EasyListener, TransferOwner {
  readonly native: NativeEasy
  readonly slate = slate
  /** What the user has set, or what the request that has borrowed the handle asks for. */
  options: OptionSet
  applied: AppliedOptions
  /** These two are there once an option has needed them. */
  hstsIfAny: HstsPolicy | undefined
  files: HandleFiles | undefined
  /** It is running, unless the handle is still stopping the one before. */
  transfer: Transfer | undefined
  /** The multi that counts this handle as a member. */
  membership: { multi: { leave(handle: Handle): void }; receiver: Receiver } | undefined
  socketListener: EasyListener['onSocket'] | undefined
  #state: State = 'idle'
  /** Changes that wait for the transfer to end. */
  #deferred: Change[] = []

  /** `thisArg` is the `Easy` that users' callbacks get as `this`. */
  constructor(
    readonly thisArg: object,
    original?: Handle,
  ) {
    // This comes first because it runs the user's HSTS read callback, which may close the original.
    this.hstsIfAny = original?.hstsIfAny?.duplicate(original.thisArg)
    original?.assertOpen()
    this.native = new binding.Easy(this, original?.native)
    this.options = new OptionSet()
    this.applied = new AppliedOptions()
    if (!original) return
    this.#copyOptionsOf(original)
    for (const change of original.#deferred) change(this)
  }

  get hsts(): HstsPolicy {
    this.hstsIfAny ??= new HstsPolicy()
    return this.hstsIfAny
  }

  get isOpen(): boolean {
    return this.#state !== 'closed'
  }

  assertOpen(): void {
    if (!this.isOpen) throw badArgument(CLOSED)
  }

  setOption(named: Option, given: unknown): CurlCode {
    const value = checkOption(named, given)
    const option = named.usual
    confineOption(option, value)
    this.assertOpen()
    if (option.is.has('hsts')) return this.changeHsts(value, () => this.#apply(option, value))
    // libcurl keeps the name of an engine that it has refused, and could not duplicate the handle afterwards.
    const engineCode = option === o.SSLENGINE ? this.#tryOut(option, value) : CurlCode.CURLE_OK
    if (engineCode !== CurlCode.CURLE_OK) return engineCode
    this.#catchUp()
    if (this.#isFree) return this.#set(option, value)

    const { transfer } = this
    const isStopping = this.#state === 'stopping'
    const isInTime = !isStopping && !option.is.has('readAtOnce') && transfer?.isOpenToChange
    const appliesNow = isInTime || (!isStopping && isLiveOption(option))
    const code = appliesNow ? this.#set(option, value) : this.#tryOut(option, value)
    // A change that applies now is repeated if a reset may be waiting.
    if (code === CurlCode.CURLE_OK && (!appliesNow || this.#deferred.length > 0))
      this.#deferred.push((handle) => handle.#set(option, value))
    if (isInTime) transfer.replan()
    else if (appliesNow && transfer && option === o.XFERINFOFUNCTION) transfer.progress = undefined
    return code
  }

  /** A change applies to a transfer that libcurl does not have yet, unless it only takes protection away. */
  changeHsts<Result>(value: unknown, change: (policy: HstsPolicy) => Result): Result {
    this.assertOpen()
    const result = change(this.hsts)
    if (value && this.#state === 'running' && this.transfer?.isOpenToChange) this.transfer.replan(true)
    return result
  }

  /**
   * Takes a request's options in place of those that it has. Most reach libcurl with the plan, but those that have an
   * effect of their own are set now. Returns whether a reset will clear them all.
   */
  load(options: OptionSet): boolean {
    let isClearedByReset = true
    this.#catchUp()
    for (const option of this.options.values.keys()) if (!options.has(option)) this.#apply(option, null)
    for (const [option, value] of options.values) {
      if (!option.lingersInHandle && !option.is.has('hsts')) continue
      isClearedByReset &&= !option.lingersInHandle
      if (this.options.get(option) === value) continue
      confineOption(option, value)
      const code = this.#apply(option, value)
      if (code !== CurlCode.CURLE_OK) throw optionError('option', option.name, option, code)
    }
    this.#replaceOptions(options)
    return isClearedByReset
  }

  tell(option: Option, value: unknown): CurlCode {
    const code = setOn(this.native, this.#encode(option, value))
    if (code === CurlCode.CURLE_OK) this.applied.note(option, value)
    return code
  }

  getInfo(id: number): ReturnType<NativeEasy['getInfo']> {
    this.assertOpen()
    return this.native.getInfo(id)
  }

  /** With no `venue`, returns when the receiver has the outcome. */
  start(venue: Venue | undefined, receiver: Receiver): Transfer {
    if (this.#state === 'connected') this.#detach()
    this.#leaveMulti()
    // A `free` callback that a deferred change ran may have used the handle.
    this.assertOpen()
    const isFree = this.#isFree
    if (this.transfer || (!isFree && !venue)) {
      const message = 'The handle is running a transfer. Wait for its end'
      throw new CurlEasyError(message, CurlCode.CURLE_RECURSIVE_API_CALL)
    }
    const transfer = new Transfer(this, venue, receiver)
    this.transfer = transfer
    if (isFree) this.#launch(transfer)
    // Microtasks never run inside libcurl, so by then it has let go of the handle.
    else queueMicrotask(() => this.#launchAfterStopping(transfer))
    return transfer
  }

  /** Takes over the transfer that libcurl offers as a copy of `parent`. */
  adoptPush(parent: Handle, venue: Venue, receiver: Receiver): void {
    this.native.adoptPush(venue.native)
    this.#copyOptionsOf(parent)
    this.#state = 'running'
    this.transfer = new Transfer(this, venue, receiver)
    this.transfer.adoptPush()
  }

  endTransfer(isStopped: boolean): void {
    const { connectsOnly, venue } = this.transfer as Transfer
    this.transfer = undefined
    if (this.isOpen) this.#state = !connectsOnly ? 'idle' : venue ? 'parked' : 'connected'
    if (isStopped) this.#detach()
  }

  /** Stops any transfer, and closes a connection that `CONNECT_ONLY` has kept. */
  cancel(reason: string): void {
    if (this.transfer) this.transfer.stop(cancelled(reason))
    else this.#leaveMulti()
  }

  /** A running transfer keeps its options to its end. Returns whether the handle is now as good as a new one. */
  reset(): boolean {
    this.assertOpen()
    this.hstsIfAny?.reset()
    if (this.#state !== 'idle' || this.#deferred.length > 0) this.#leaveMulti()
    if (this.#isFree) return Handle.#reset(this)
    this.#deferred.push(Handle.#reset)
    return false
  }

  close(): void {
    if (!this.isOpen) return
    this.#state = 'closed'
    this.#deferred = []
    this.transfer?.stop(cancelled('its handle was closed'))
    this.membership?.multi.leave(this)
    if (this.files) this.files.saveAndClose()
    else this.native.close()
    this.#clear()
    this.closeHsts()
  }

  /** Runs the HSTS write callback and saves the file, and forgets all entries. */
  closeHsts(): void {
    const policy = this.hstsIfAny
    this.hstsIfAny = undefined
    policy?.close(this.thisArg)
  }

  onCallback(option: number, ...values: unknown[]): unknown {
    const { transfer } = this
    return transfer?.guard(() => callUser(this.options, this.thisArg, option, values, transfer.progress)) ?? 0
  }

  onRead(source: number, room: number): Uint8Array | number {
    const { transfer } = this
    return transfer?.guard(() => transfer.uploader?.read(source, room)) ?? CurlReadFunc.Abort
  }

  onSeek(source: number, offset: number, origin: number): number {
    const { transfer } = this
    return transfer?.guard(() => transfer.uploader?.seek(source, offset, origin)) ?? Seek.Fail
  }

  onSignal(source: number, signal: number): void {
    const { transfer } = this
    transfer?.guard(() => transfer.uploader?.onSignal(source, signal))
  }

  onHeaders(bytes: Buffer): void {
    const { transfer } = this
    transfer?.guard(() => transfer.receiver.onHeaders?.(bytes))
  }

  onBody(chunk: Buffer): void {
    const { transfer } = this
    transfer?.guard(() => transfer.receiver.onBody?.(chunk))
  }

  toAsciiHost(host: string): string {
    return domainToASCII(host)
  }

  onNextUrl(url: string, port: number, isFirstOrigin: boolean | undefined): void {
    this.transfer?.onNextUrl(url, port, isFirstOrigin)
  }

  onDone(...outcome: Outcome): void {
    this.transfer?.finish(outcome)
  }

  onSocket(error: string | null, events: number): void {
    this.socketListener?.(error, events)
  }

  #set(option: Option, value: unknown): CurlCode {
    const code = this.#apply(option, value)
    if (code !== CurlCode.CURLE_OK) return code
    const { form } = this.options
    this.options.set(option, value)
    this.#holdForm(form)
    return code
  }

  /** Gives the value to whoever acts on it at once: our HSTS, the handle's files, or libcurl. */
  #apply(option: Option, value: unknown): CurlCode {
    if (option.is.has('derived')) return CurlCode.CURLE_OK
    if (option === o.SHARE) return this.#joinShare(value as ShareState | null)
    if (option === o.HSTS_CTRL) this.hsts.setControl((value as number | null) ?? 0)
    else if (option === o.HSTS) this.hsts.setFile(value as string | null)
    else if (option === o.HSTSREADFUNCTION) this.hsts.setRead(value, false)
    else if (option === o.HSTSWRITEFUNCTION) this.hsts.setWrite(value, false)
    if (!option.is.has('handleFile')) return this.tell(option, value)
    this.files ??= new HandleFiles(this.native)
    const taken = this.files.take(option, value as PlainValue)
    const code = taken === undefined ? CurlCode.CURLE_OK : setOn(this.native, this.#encode(option, taken))
    if (code === CurlCode.CURLE_OK) this.applied.note(option, value)
    return code
  }

  #encode(option: Option, value: unknown): Settings {
    const settings: Settings = []
    this.applied.encode(settings, option, value, this.options)
    return settings
  }

  #joinShare(share: ShareState | null): CurlCode {
    const code = share?.isOpen === false ? CurlCode.CURLE_BAD_FUNCTION_ARGUMENT : this.tell(o.SHARE, share)
    if (!share) this.files?.noteLossOfCookies()
    if (code === CurlCode.CURLE_OK && (share?.hsts || this.hstsIfAny))
      this.hsts.setShared(share?.hsts ?? null)
    return code
  }

  /** For a handle that libcurl has made as a copy of another. */
  #copyOptionsOf(original: Handle): void {
    const options = new OptionSet(original.options)
    options.take(o.SHARE)
    this.applied = new AppliedOptions(original.applied)
    this.files = original.files?.copyFor(this.native)
    this.#replaceOptions(options)
  }

  #replaceOptions(options: OptionSet): void {
    const { form } = this.options
    this.options = options
    this.#holdForm(form)
  }

  /** A form counts the handles that have it set. */
  #holdForm(previous: unknown): void {
    ;(this.options.form as FormDescription | undefined)?.retain()
    ;(previous as FormDescription | undefined)?.release()
  }

  static #reset(handle: Handle): boolean {
    const isLikeNew = handle.native.reset()
    handle.#clear()
    return isLikeNew
  }

  /** HSTS entries are not options, and stay. */
  #clear(): void {
    this.applied = new AppliedOptions()
    this.files?.reset()
    this.#replaceOptions(new OptionSet())
  }

  get #isFree(): boolean {
    return !this.transfer && this.#state !== 'stopping' && this.isOpen
  }

  /** Takes the handle out of its multi, which libcurl forbids inside a callback. */
  #detach(): void {
    const isDetached = this.native.abandon()
    this.applied.noteVaried()
    if (this.isOpen) this.#state = isDetached ? 'idle' : 'stopping'
  }

  /** Does what had to wait for the last transfer to end, as far as it can be done now. */
  #catchUp(): void {
    // A reset also closes the connection that `CONNECT_ONLY` has kept.
    const closesConnection = this.#state === 'parked' && this.#deferred.includes(Handle.#reset)
    if (closesConnection || this.#state === 'stopping') this.#detach()
    while (this.#deferred.length > 0 && this.#isFree) this.#deferred.shift()?.(this)
  }

  #leaveMulti(): void {
    if (this.#state === 'parked') this.#detach()
    this.#catchUp()
  }

  #launch(transfer: Transfer): void {
    this.#state = 'running'
    // The native side ends the monitor, since the transfer may close the socket that it watches.
    this.socketListener = undefined
    transfer.launch()
  }

  #launchAfterStopping(transfer: Transfer): void {
    if (transfer.isOver) return
    this.transfer = undefined
    this.#leaveMulti()
    const other = this.transfer as Transfer | undefined
    other?.stop(cancelled('its handle was already about to start another'))
    this.transfer = transfer
    if (this.isOpen) this.#launch(transfer)
    else transfer.stop(cancelled('its handle was closed'))
  }

  /** What libcurl will say to an option that has to wait. */
  #tryOut(option: Option, value: unknown): CurlCode {
    if (option.kind === 'special' || option.kind === 'callback' || option.is.has('derived'))
      return CurlCode.CURLE_OK
    const scratch = new binding.Easy(this)
    // A handle with a cookie jar or an Alt-Svc file writes it when it closes.
    const writesFile = option === o.COOKIEJAR || option === o.ALTSVC
    const code = setOn(scratch, this.#encode(option, writesFile ? null : value))
    scratch.close()
    return code
  }
}
