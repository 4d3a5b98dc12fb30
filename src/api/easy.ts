import { AsyncResource } from 'node:async_hooks'
import { debuglog } from 'node:util'
import { binding, type CurlWsFrame } from '../binding/addon'
import { isSystemCause } from '../core/failures'
import { CLOSED, Handle } from '../core/handle'
import { badArgument, type CurlEasyError, checkCode, wrongArgument, wrongType } from '../errors'
import { CurlCode, CurlPause, type CurlWs, type SocketState } from '../generated/enums'
import type { HstsRead, HstsWrite } from '../hsts/entry'
import type { HstsStore } from '../hsts/store'
import { type MimePost, toMime } from '../mime/declarative'
import { infoCatalog, infos, optionCatalog, options } from '../options/catalog'
import { unsupported } from '../options/values'
import { viewOf } from '../support/bytes'
import type { CamelName, CurlInfoName, CurlOptionName, InfoValue, OptionValue } from './option-types'

export interface GetInfoReturn<DataType = number | string | null> {
  data: DataType
  code: CurlCode
}

/** Options as an object, under libcurl's names or their camelCase forms. */
export type CurlOptionValueType = {
  [Name in CurlOptionName as Name | CamelName<Name>]?: OptionValue<Name, Easy>
}

type SocketListener = (this: Easy, error: Error | null, events: SocketState) => void

/** @internal The core of an `Easy`; `undefined` for any other value. */
export let handleOf: (value: unknown) => Handle | undefined

/** @internal */
export const newHandle = (): Handle => handleOf(new Easy()) as Handle

let handlesMade = 0

function checkBytes(value: unknown): Uint8Array {
  const bytes = viewOf(value)
  if (!bytes) throw wrongArgument('The buffer', 'a Buffer', value)
  return bytes
}

function checkCount(what: string, value: unknown): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw wrongType(what, 'a whole number', value)
}

/**
 * A libcurl easy handle: the options of a transfer, run by the blocking {@link Easy.perform} or by a `Multi`.
 * Its methods return libcurl's codes; a value of the wrong type, or any use after `close()`, throws.
 */
export class Easy {
  /** Yours, to keep anything with the handle. */
  // biome-ignore lint/suspicious/noExplicitAny: node-libcurl's type, which programs read without a cast
  declare private: any
  readonly #handle: Handle
  readonly #serial = handlesMade++
  #socketListener: SocketListener | null = null

  static {
    handleOf = (value) =>
      typeof value === 'object' && value !== null && #handle in value ? value.#handle : undefined
  }

  /** A new handle, or a duplicate of `original`. */
  constructor(original?: Easy) {
    const source = handleOf(original)
    if (original !== undefined && !source) throw wrongArgument('The handle to duplicate', 'an Easy', original)
    this.#handle = new Handle(this, source)
  }

  /** libcurl's text for a code. */
  static strError(errorCode: CurlCode): string {
    return binding.describeEasyCode(checkCode(errorCode))
  }

  /** Unique in the process, across threads. */
  get id(): number {
    const { threadId }: typeof import('node:worker_threads') = require('node:worker_threads')
    return threadId * 2 ** 36 + this.#serial
  }

  get isOpen(): boolean {
    return this.#handle.isOpen
  }

  /** True while a `Curl` runs it, and in a `Multi` until it is removed. */
  get isInsideMultiHandle(): boolean {
    return (this.#handle.membership ?? this.#handle.transfer?.venue) !== undefined
  }

  get isMonitoringSockets(): boolean {
    return this.#handle.socketListener !== undefined && this.isOpen
  }

  /** What `pause()` or a callback's result has paused. Waits for a stream do not show here. */
  get pauseFlags(): CurlPause {
    return this.#handle.native.pauseFlags()
  }

  get isPausedRecv(): boolean {
    return (this.pauseFlags & CurlPause.Recv) !== 0
  }

  get isPausedSend(): boolean {
    return (this.pauseFlags & CurlPause.Send) !== 0
  }

  /**
   * Sets an option; `null` restores its default. Once a transfer is under way, only callbacks, timeouts, speed
   * limits, `NOPROGRESS`, `VERBOSE` and `COOKIELIST` apply to it, and the rest to the next.
   */
  setOpt<Name extends CurlOptionName>(option: Name, value: OptionValue<Name, Easy>): CurlCode {
    this.#handle.assertOpen()
    const row = optionCatalog.find(option)
    return row ? this.#handle.setOption(row, value) : CurlCode.CURLE_UNKNOWN_OPTION
  }

  /** Reads a fact about the running or the last transfer. */
  getInfo<Name extends CurlInfoName>(info: Name): GetInfoReturn<InfoValue<Name>> {
    const row = infoCatalog.find(info)
    if (row?.kind === 'refused') throw unsupported('info', row.name)
    return this.#handle.getInfo(row?.id ?? 0) as GetInfoReturn<InfoValue<Name>>
  }

  /** Sets a form as the request's body, like the `MIMEPOST` option. */
  setMimePost(parts: MimePost): this {
    this.#handle.assertOpen()
    this.#handle.setOption(options.MIMEPOST, toMime(parts))
    return this
  }

  /** Switches HSTS on, with entries from `callback`, which is asked at the start of each transfer. */
  hstsRead(callback: HstsRead<Easy> | null): this {
    this.#handle.changeHsts(callback, (policy) => policy.setRead(callback, true))
    return this
  }

  /** Switches HSTS on, and has `close()` give `callback` each live entry. */
  hstsWrite(callback: HstsWrite<Easy> | null): this {
    this.#handle.changeHsts(callback, (policy) => policy.setWrite(callback, true))
    return this
  }

  /** Switches HSTS on, with a store that the handle consults and teaches. */
  hstsStore(store: HstsStore | null): this {
    this.#handle.changeHsts(store, (policy) => policy.setStore(store))
    return this
  }

  /** Runs the transfer and blocks the thread until it ends. Throws what a callback threw. */
  perform(): CurlCode {
    const handle = this.#operable
    if (handle.transfer || handle.membership) return CurlCode.CURLE_FAILED_INIT
    let failure: CurlEasyError | undefined
    handle.start(undefined, {
      flags: 0,
      onEnd() {},
      onError(error) {
        failure = error
      },
    })
    if (failure && 'cause' in failure && !isSystemCause(failure.cause)) throw failure.cause
    return failure?.code ?? CurlCode.CURLE_OK
  }

  /** Pauses the directions in `bitmask`, and resumes the others. */
  pause(bitmask: CurlPause): CurlCode {
    const { transfer } = this.#operable
    if (typeof bitmask !== 'number') throw wrongType('The argument of pause', 'a CurlPause', bitmask)
    transfer?.pause(bitmask)
    return transfer ? CurlCode.CURLE_OK : CurlCode.CURLE_BAD_FUNCTION_ARGUMENT
  }

  /** Restores every option's default. Connections, cookies and HSTS entries stay. */
  reset(): CurlCode {
    this.#handle.reset()
    return CurlCode.CURLE_OK
  }

  /** A new handle with the same options and HSTS entries. */
  dupHandle(): Easy {
    return new Easy(this.#operable.thisArg as Easy)
  }

  /** Keeps idle connections alive, for HTTP/2 with a ping. */
  upkeep(): CurlCode {
    return this.#operable.native.upkeep()
  }

  /** Writes to the connection that `CONNECT_ONLY` opened. `CURLE_AGAIN` means: try later. */
  send(data: Buffer): { code: CurlCode; bytesSent: number } {
    return this.#open.native.send(checkBytes(data))
  }

  /** Reads from the connection that `CONNECT_ONLY` opened. */
  recv(storage: Buffer): { code: CurlCode; bytesReceived: number } {
    return this.#open.native.receive(checkBytes(storage))
  }

  /** Sends a WebSocket frame, or with `CurlWs.Offset` a piece of one of `fragsize` bytes. */
  wsSend(buffer: Buffer, flags: CurlWs | number, fragsize = 0): { code: CurlCode; bytesSent: number } {
    return this.#open.native.wsSend(
      checkBytes(buffer),
      checkCount('flags', flags),
      checkCount('fragsize', fragsize),
    )
  }

  /** Reads a WebSocket frame, or as much of it as fits. */
  wsRecv(buffer: Buffer): { code: CurlCode; bytesReceived: number; meta: CurlWsFrame | null } {
    return this.#open.native.wsReceive(checkBytes(buffer))
  }

  /** Inside `WRITEFUNCTION`: the frame that the data belongs to. */
  wsMeta(): CurlWsFrame | null {
    return this.#open.native.wsMeta()
  }

  /** Inside `READFUNCTION`: begins a frame of `frameLength` bytes. Needs libcurl 8.16. */
  wsStartFrame(flags: CurlWs | number, frameLength: number): CurlCode {
    return this.#open.native.wsStartFrame(checkCount('flags', flags), checkCount('frameLength', frameLength))
  }

  /** Sets the function that {@link Easy.monitorSocketEvents} calls. */
  onSocketEvent(callback: SocketListener | null): this {
    if (callback !== null && typeof callback !== 'function')
      throw wrongType('The callback', 'a function or null', callback)
    this.#socketListener = callback
    return this
  }

  /** Reports, on every turn of the event loop, whether the connection of `CONNECT_ONLY` can be read or written. */
  monitorSocketEvents(): this {
    const handle = this.#open
    if (this.isMonitoringSockets) throw badArgument('The socket is monitored already')
    if (handle.transfer || handle.getInfo(infos.ACTIVESOCKET.id).data === -1) {
      throw badArgument('The handle has no connection to monitor. Perform it with CONNECT_ONLY first')
    }
    handle.native.monitorSocket(true)
    handle.socketListener = AsyncResource.bind((error, events) => {
      // libuv stops watching a socket that has failed.
      if (error !== null) this.unmonitorSocketEvents()
      this.#socketListener?.call(this, error === null ? null : new Error(error), events)
    })
    return this
  }

  /** Stops what {@link Easy.monitorSocketEvents} began. */
  unmonitorSocketEvents(): this {
    this.#open.native.monitorSocket(false)
    this.#handle.socketListener = undefined
    return this
  }

  /** Writes to standard error when `NODE_DEBUG` includes `curlwire`. */
  debugLog(message: string): void {
    debuglog('curlwire')('[%d] %s', this.id, message)
  }

  /** Stops any transfer, hands HSTS entries to their callback and file, and frees the handle. Safe in a callback too. */
  close(): void {
    this.#open.close()
  }

  /** Closes the handle, unless it is closed already. */
  [Symbol.dispose](): void {
    this.#handle.close()
  }

  /** Like `#open`, for the four methods from which node-libcurl throws a `TypeError`. */
  get #operable(): Handle {
    if (!this.#handle.isOpen) throw new TypeError(CLOSED)
    return this.#handle
  }

  get #open(): Handle {
    this.#handle.assertOpen()
    return this.#handle
  }
}
