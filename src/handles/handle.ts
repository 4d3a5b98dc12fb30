import { domainToASCII } from 'node:url'
import { type Body, binding, type EasyListener, type NativeEasy, type NativeMulti } from '../binding'
import { badArgument, CurlEasyError } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { type Option, options as o } from '../options/lookup'
import { type PlainValue, setPlainValue } from '../options/values'
import { Seek } from '../streams/callback-source'
import { queueMicrotask } from '../support/timers'
import { callUser } from './callbacks'
import type { Easy } from './easy'
import { checkOption } from './option-check'
import { confineIdentity } from './redirects'
import { Settings } from './settings'
import { type Receiver, type Runner, Transfer } from './transfer'

/** What libcurl can have changed under a running transfer. It holds pointers into most of the rest. */
const LIVE_OPTIONS = new Set([
  o.COOKIELIST,
  o.LOW_SPEED_LIMIT,
  o.LOW_SPEED_TIME,
  o.MAX_RECV_SPEED_LARGE,
  o.MAX_SEND_SPEED_LARGE,
  o.NOPROGRESS,
  o.TIMEOUT,
  o.TIMEOUT_MS,
  o.VERBOSE,
])

/** libcurl 7.88 would call `TRAILERFUNCTION` even if it had just been removed. */
const isLiveOption = (option: Option): boolean =>
  option.kind === 'callback' ? option !== o.TRAILERFUNCTION : LIVE_OPTIONS.has(option)

/** What `perform()` reads before it returns. */
const READ_AT_ONCE = new Set([o.CONNECT_ONLY, o.HTTPPOST, o.MIMEPOST, o.READDATA, o.SHARE])

export const CLOSED = 'The handle is closed. Make a new one'

type Change = (handle: Handle) => void

const reset: Change = (handle) => {
  handle.isLikeNew = handle.native.reset()
  handle.settings.clear()
}

export function cancelled(reason: string, options?: ErrorOptions): CurlEasyError {
  return new CurlEasyError(
    `The transfer was cancelled: ${reason}`,
    CurlCode.CURLE_ABORTED_BY_CALLBACK,
    options,
  )
}

/** The core that `Easy`, `Curl` and `curly` share: a native handle, its options, and its transfer if it has one. */
export class Handle implements EasyListener {
  readonly native: NativeEasy
  readonly settings: Settings
  isOpen = true
  /** After a reset: whether its transfers left nothing that the reset missed. */
  isLikeNew = true
  transfer: Transfer | undefined
  /** The multi that counts this handle as a member. */
  membership: { leave(handle: Handle): void } | undefined
  socketListener: EasyListener['onSocket'] | undefined
  /** Changes that wait for the transfer to end. */
  #backlog: Change[] = []
  /** A transfer was stopped from inside libcurl, which still has the handle. */
  #draining = false
  /** `CONNECT_ONLY` may have kept the handle in a multi. */
  #keepsConnection = false

  /** `face` is the `this` of users' callbacks. */
  constructor(
    readonly face: Easy,
    original?: Handle,
  ) {
    // First, since it runs the user's HSTS read callback, which may close the original.
    const hsts = original?.settings.hstsIfAny?.duplicate(original.face)
    original?.assertOpen()
    this.native = new binding.Easy(this, original?.native)
    this.settings = new Settings(this.native)
    if (!original) return
    this.settings.copyFrom(original.settings, hsts)
    this.settings.restore()
    for (const change of original.#backlog) change(this)
  }

  assertOpen(): void {
    if (!this.isOpen) throw badArgument(CLOSED)
  }

  setOption(option: Option, given: unknown): CurlCode {
    const value = checkOption(option, given)
    this.assertOpen()
    if (this.#setHstsOption(option, value)) return CurlCode.CURLE_OK
    if (this.#isIdle()) return this.settings.set(option, value)

    const { transfer } = this
    const isInTime = !this.#draining && !READ_AT_ONCE.has(option) && transfer?.isOpenToChange
    const isLive = !this.#draining && isLiveOption(option)
    const code = isInTime || isLive ? this.settings.set(option, value) : this.#tryOut(option, value)
    if (isInTime) transfer.reconfigure()
    // A change that applies now is repeated if a reset may be waiting.
    if (code === CurlCode.CURLE_OK && (!(isInTime || isLive) || this.#backlog.length > 0)) {
      const kept = value instanceof Uint8Array ? Buffer.from(value) : value
      this.#backlog.push((handle) => handle.settings.set(option, kept))
    }
    return code
  }

  getInfo(id: number): ReturnType<NativeEasy['getInfo']> {
    this.assertOpen()
    return this.native.getInfo(id)
  }

  /** With no runner, returns when the receiver has the outcome. */
  start(runner: Runner | undefined, receiver: Receiver): Transfer {
    const isReady = this.#vacate()
    // A `free` callback of what was waiting may have used the handle.
    this.assertOpen()
    if (this.transfer || (!isReady && !runner)) {
      throw new CurlEasyError(
        'The handle is running a transfer. Wait for its end',
        CurlCode.CURLE_RECURSIVE_API_CALL,
      )
    }
    const transfer = new Transfer(this, runner, receiver)
    this.transfer = transfer
    if (isReady) transfer.launch()
    // Microtasks never run inside libcurl.
    else queueMicrotask(() => this.#launchAfterDraining(transfer))
    return transfer
  }

  /** Takes over the transfer that libcurl offers as a copy of `parent`. */
  adoptPush(parent: Handle, multi: NativeMulti, receiver: Receiver): void {
    this.native.adoptPush(multi)
    this.settings.copyFrom(parent.settings, undefined)
    this.transfer = new Transfer(this, { multiFor: () => multi }, receiver)
    this.transfer.adoptPush()
  }

  /** From the transfer, when it is over. */
  endTransfer(abandon: boolean): void {
    this.#keepsConnection = this.transfer?.connectsOnly ?? false
    this.transfer = undefined
    if (abandon) this.#draining = !this.native.abandon()
  }

  /** Stops any transfer, and closes a connection that `CONNECT_ONLY` has kept in a multi. */
  cancel(reason: string): void {
    if (this.transfer) this.transfer.stop(cancelled(reason))
    else this.#vacate()
  }

  /** A running transfer keeps its options to its end. */
  reset(): void {
    this.assertOpen()
    this.settings.hstsIfAny?.reset()
    this.isLikeNew = false
    // Options that are about to be reset need not be restored first.
    const isPlain = !this.transfer && !this.#draining && !this.#keepsConnection && this.#backlog.length === 0
    if (isPlain || this.#vacate()) reset(this)
    else this.#backlog.push(reset)
  }

  close(): void {
    if (!this.isOpen) return
    this.isOpen = false
    this.#backlog = []
    this.transfer?.stop(cancelled('its handle was closed'))
    this.membership?.leave(this)
    this.native.close()
    this.settings.clear()
    this.settings.closeHsts(this.face)
  }

  onCallback(option: number, ...values: unknown[]): unknown {
    return this.transfer?.guard(() => callUser(this.settings, this.face, option, values)) ?? 0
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

  onDone(
    code: number,
    detail: string | undefined,
    status: number,
    hasMoved: boolean,
    headers?: string,
    body?: Body,
  ): void {
    this.transfer?.finish(code, detail, status, hasMoved, headers, body)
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

  /** Whether options may be changed now. If so, those that were waiting have been. */
  #isIdle(): boolean {
    // A reset also ends the connection that `CONNECT_ONLY` has kept in a multi.
    this.#draining ||= !this.transfer && this.#backlog.includes(reset)
    if (this.#draining) {
      this.#draining = !this.native.abandon()
      this.settings.expectOverrides()
    }
    if (this.transfer || this.#draining) return false
    // Only now, so that infos read after a transfer still describe it.
    this.settings.restore()
    while (!this.transfer && this.#backlog.length > 0) this.#backlog.shift()?.(this)
    return this.isOpen && !this.transfer
  }

  /** Like `#isIdle`, and takes a handle that `CONNECT_ONLY` has kept in a multi out of it. */
  #vacate(): boolean {
    this.#draining ||= !this.transfer && this.#keepsConnection
    return this.#isIdle()
  }

  #launchAfterDraining(transfer: Transfer): void {
    if (transfer.isOver) return
    this.transfer = undefined
    this.#vacate()
    const other = this.transfer as Transfer | undefined
    other?.stop(cancelled('its handle was already about to start another'))
    this.transfer = transfer
    if (this.isOpen) transfer.launch()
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
