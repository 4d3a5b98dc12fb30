import { domainToASCII } from 'node:url'
import { binding, type EasyListener, type NativeEasy, type Outcome } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { badArgument, CurlEasyError, cancelled } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { type Option, options as o, optionsById } from '../options/catalog'
import { Settings } from '../options/settings'
import { type PlainValue, setPlainValue } from '../options/values'
import { confineIdentity } from '../redirect/redirects'
import { callUser } from '../request/callbacks'
import { confineOption } from '../request/node-settings/confinement'
import { Seek } from '../streams/callback-source'
import { queueMicrotask } from '../support/timers'
import { checkOption } from './option-values'
import { type MultiProvider, type Receiver, Transfer, type TransferOwner } from './transfer'

/** What libcurl can have changed under a running transfer. It holds pointers into most of the rest. */
// biome-ignore format: a plain list
const LIVE_OPTIONS = optionsById([
  'COOKIELIST', 'LOW_SPEED_LIMIT', 'LOW_SPEED_TIME', 'MAX_RECV_SPEED_LARGE', 'MAX_SEND_SPEED_LARGE',
  'NOPROGRESS', 'TIMEOUT', 'TIMEOUT_MS', 'VERBOSE',
])

const isLiveOption = (option: Option): boolean =>
  option.kind === 'callback'
    ? option !== o.TRAILERFUNCTION || !quirks.callsRemovedTrailers
    : LIVE_OPTIONS.has(option.id)

/** What `perform()` reads before it returns. */
const READ_AT_ONCE = new Set([o.CONNECT_ONLY, o.HTTPPOST, o.MIMEPOST, o.READDATA, o.SHARE])

export const CLOSED = 'The handle is closed. Make a new one'

type Change = (handle: Handle) => unknown

function reset(handle: Handle): boolean {
  const isLikeNew = handle.native.reset()
  handle.settings.clear()
  return isLikeNew
}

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
  readonly settings: Settings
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
    const hsts = original?.settings.hstsIfAny?.duplicate(original.thisArg)
    original?.assertOpen()
    this.native = new binding.Easy(this, original?.native)
    this.settings = new Settings(this.native)
    if (!original) return
    this.settings.copyFrom(original.settings, hsts)
    this.settings.restore()
    for (const change of original.#deferred) change(this)
  }

  get isOpen(): boolean {
    return this.#state !== 'closed'
  }

  assertOpen(): void {
    if (!this.isOpen) throw badArgument(CLOSED)
  }

  setOption(option: Option, given: unknown): CurlCode {
    const value = checkOption(option, given)
    if (value !== null) confineOption(option, value)
    this.assertOpen()
    if (this.#setHstsOption(option, value)) return CurlCode.CURLE_OK
    // libcurl keeps the name of an engine that it has refused, and could not duplicate the handle afterwards.
    const engineCode = option === o.SSLENGINE ? this.#tryOut(option, value) : CurlCode.CURLE_OK
    if (engineCode !== CurlCode.CURLE_OK) return engineCode
    this.#catchUp()
    if (this.#isFree) return this.settings.set(option, value)

    const { transfer } = this
    const isStopping = this.#state === 'stopping'
    const isInTime = !isStopping && !READ_AT_ONCE.has(option) && transfer?.isOpenToChange
    const appliesNow = isInTime || (!isStopping && isLiveOption(option))
    const code = appliesNow ? this.settings.set(option, value) : this.#tryOut(option, value)
    if (isInTime) transfer.reconfigure()
    // A change that applies now is repeated if a reset may be waiting.
    if (code === CurlCode.CURLE_OK && (!appliesNow || this.#deferred.length > 0)) {
      const kept = value instanceof Uint8Array ? Buffer.from(value) : value
      this.#deferred.push((handle) => handle.settings.set(option, kept))
    }
    return code
  }

  getInfo(id: number): ReturnType<NativeEasy['getInfo']> {
    this.assertOpen()
    return this.native.getInfo(id)
  }

  /** With no `multis`, returns when the receiver has the outcome. */
  start(multis: MultiProvider | undefined, receiver: Receiver): Transfer {
    if (this.#state === 'connected') this.#detach()
    this.#leaveMulti()
    // A `free` callback that a deferred change ran may have used the handle.
    this.assertOpen()
    const isFree = this.#isFree
    if (this.transfer || (!isFree && !multis)) {
      const message = 'The handle is running a transfer. Wait for its end'
      throw new CurlEasyError(message, CurlCode.CURLE_RECURSIVE_API_CALL)
    }
    const transfer = new Transfer(this, multis, receiver)
    this.transfer = transfer
    if (isFree) this.#launch(transfer)
    // Microtasks never run inside libcurl, so by then it has let go of the handle.
    else queueMicrotask(() => this.#launchAfterStopping(transfer))
    return transfer
  }

  /** Takes over the transfer that libcurl offers as a copy of `parent`. */
  adoptPush(parent: Handle, multis: MultiProvider, receiver: Receiver): void {
    this.native.adoptPush(multis.multiFor(parent.settings))
    this.settings.copyFrom(parent.settings, undefined)
    this.#state = 'running'
    this.transfer = new Transfer(this, multis, receiver)
    this.transfer.adoptPush()
  }

  endTransfer(isStopped: boolean): void {
    const { connectsOnly, multis } = this.transfer as Transfer
    this.transfer = undefined
    if (this.isOpen) this.#state = !connectsOnly ? 'idle' : multis ? 'parked' : 'connected'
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
    this.settings.hstsIfAny?.reset()
    // This is skipped where it would only restore options that are about to be reset.
    if (this.#state !== 'idle' || this.#deferred.length > 0) this.#leaveMulti()
    if (this.#isFree) return reset(this)
    this.#deferred.push(reset)
    return false
  }

  close(): void {
    if (!this.isOpen) return
    this.#state = 'closed'
    this.#deferred = []
    this.transfer?.stop(cancelled('its handle was closed'))
    this.membership?.multi.leave(this)
    if (this.settings.files) this.settings.files.saveAndClose()
    else this.native.close()
    this.settings.clear()
    this.settings.closeHsts(this.thisArg)
  }

  onCallback(option: number, ...values: unknown[]): unknown {
    return this.transfer?.guard(() => callUser(this.settings, this.thisArg, option, values)) ?? 0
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

  confineIdentity(isFirstOrigin: boolean): void {
    confineIdentity(this.settings, isFirstOrigin)
  }

  onNextUrl(url: string, port: number): void {
    this.transfer?.onNextUrl(url, port)
  }

  onDone(...outcome: Outcome): void {
    this.transfer?.finish(outcome)
  }

  onSocket(error: string | null, events: number): void {
    this.socketListener?.(error, events)
  }

  /** These never reach libcurl. */
  #setHstsOption(option: Option, value: unknown): boolean {
    if (option === o.HSTS_CTRL) this.settings.hsts.setControl((value as number | null) ?? 0)
    else if (option === o.HSTS) this.settings.hsts.setFile(value as string | null)
    else if (option === o.HSTSREADFUNCTION) this.settings.hsts.setRead(value, false)
    else if (option === o.HSTSWRITEFUNCTION) this.settings.hsts.setWrite(value, false)
    else return false
    return true
  }

  get #isFree(): boolean {
    return !this.transfer && this.#state !== 'stopping' && this.isOpen
  }

  /** Takes the handle out of its multi, which libcurl forbids inside a callback. */
  #detach(): void {
    const isDetached = this.native.abandon()
    this.settings.expectOverrides()
    if (this.isOpen) this.#state = isDetached ? 'idle' : 'stopping'
  }

  /** Does what had to wait for the last transfer to end, as far as it can be done now. */
  #catchUp(): void {
    // A reset also closes the connection that `CONNECT_ONLY` has kept.
    const closesConnection = this.#state === 'parked' && this.#deferred.includes(reset)
    if (closesConnection || this.#state === 'stopping') this.#detach()
    // Options are restored no sooner, so that infos read after a transfer still describe it.
    if (this.#isFree) this.settings.restore()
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
    if (option.kind === 'special' || option.kind === 'callback') return CurlCode.CURLE_OK
    const scratch = new binding.Easy(this)
    // A handle with a cookie jar or an Alt-Svc file writes it when it closes.
    const writesFile = option === o.COOKIEJAR || option === o.ALTSVC
    const code = setPlainValue(scratch, option, writesFile ? null : (value as PlainValue))
    scratch.close()
    return code
  }
}
