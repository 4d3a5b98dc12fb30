import { binding } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { explainMissing } from '../binding/version'
import type { Handle } from '../core/handle'
import { MultiCore } from '../core/multi-core'
import type { Receiver } from '../core/transfer'
import { type CurlEasyError, CurlMultiError, checkCode, mustBe, wrongType } from '../errors'
import { CurlCode, CurlMultiCode, CurlPush } from '../generated/enums'
import { multiOptionCatalog } from '../options/catalog'
import type { Http2PushFrameHeaders, PushCallback } from './callback-types'
import { type Easy, handleOf, newHandle } from './easy'
import type { MultiOptionName, MultiOptionValue } from './option-types'

export interface MultiOptions {
  /** Accepted for node-libcurl's sake. Completions are always collected once for each wake-up. */
  shouldUseNotificationsApi?: boolean
}

type MessageListener = (this: Multi, error: Error, easyHandle: Easy, errorCode: CurlCode) => void

/** @internal `undefined` for anything but a `Multi`. */
export let coreOf: (value: unknown) => MultiCore | undefined

let multisMade = 0

function badArgument(what: string, wanted: string, found: unknown): CurlMultiError {
  return new CurlMultiError(mustBe(what, wanted, found), CurlMultiCode.CURLM_BAD_FUNCTION_ARGUMENT)
}

/**
 * Runs `Easy` handles on the event loop, with a connection pool of its own. A handle stays in the multi until
 * `removeHandle`, also after its transfer has ended.
 */
export class Multi {
  readonly id = multisMade++
  readonly #core = new MultiCore()
  #onMessage: MessageListener | null = null

  static {
    coreOf = (value) =>
      typeof value === 'object' && value !== null && #core in value ? value.#core : undefined
  }

  // biome-ignore lint/complexity/noUselessConstructor: it declares the argument that node-libcurl takes
  constructor(_options?: MultiOptions) {}

  /** libcurl's text for a code. */
  static strError(errorCode: CurlMultiCode): string {
    return binding.describeMultiCode(checkCode(errorCode))
  }

  strError(errorCode: CurlMultiCode): string {
    return Multi.strError(errorCode)
  }

  /** Sets an option; `null` restores its default. */
  setOpt<Name extends MultiOptionName>(option: Name, value: MultiOptionValue<Name, Easy>): CurlMultiCode {
    this.#core.assertOpen()
    const row = multiOptionCatalog.find(option)
    if (!row) return CurlMultiCode.CURLM_UNKNOWN_OPTION
    // libcurl dropped pipelining, and ignores these too.
    if (row.name.startsWith('PIPELINING_')) return CurlMultiCode.CURLM_OK
    if (row.kind === 'refused') throw new TypeError(`The option ${row.name} is not supported. Leave it out`)
    if (row.kind === 'callback') return this.#setPushCallback(value)
    const number = value === null ? (row.initial ?? 0) : typeof value === 'boolean' ? Number(value) : value
    if (typeof number !== 'number' || !Number.isFinite(number)) throw badArgument(row.name, 'a number', value)
    // Rounded down, a limit below 1 would mean none.
    return this.#core.native.setNumber(row.id, number > 0 ? Math.max(number, 1) : number)
  }

  /** Starts the handle's transfer. Rejects with a `CurlEasyError` if it fails or is cancelled. */
  perform(handle: Easy): Promise<Easy> {
    let receiver!: Receiver
    const outcome = new Promise<Easy>((resolve, reject) => {
      receiver = { flags: 0, onEnd: () => resolve(handle), onError: reject }
    })
    this.#core.start(this.#coreOfEasy(handle), receiver)
    return outcome
  }

  /** Starts the handle's transfer, whose end goes to the {@link Multi.onMessage} callback. */
  addHandle(handle: Easy): CurlMultiCode {
    const core = this.#coreOfEasy(handle)
    this.#core.assertCanStart(core)
    this.#core.start(core, this.#messageReceiver(core))
    return CurlMultiCode.CURLM_OK
  }

  /** Takes the handle out, and cancels its transfer if that is still running. */
  removeHandle(handle: Easy): CurlMultiCode {
    const core = this.#coreOfEasy(handle)
    this.#core.remove(core, 'its handle was removed from the multi')
    return CurlMultiCode.CURLM_OK
  }

  /** Sets the function that hears of each transfer that `addHandle` or a push began. `error` is `null` on success. */
  onMessage(callback: MessageListener | null): this {
    this.#core.assertOpen()
    if (callback !== null && typeof callback !== 'function')
      throw badArgument('The callback', 'a function or null', callback)
    this.#onMessage = callback
    return this
  }

  /** How many handles are in the multi. */
  getCount(): number {
    this.#core.assertOpen()
    return this.#core.members.size
  }

  /** Cancels every transfer and closes every connection. The handles stay open. Safe in a callback too. */
  close(): void {
    this.#core.assertOpen()
    this.#core.close()
  }

  /** Closes the multi, unless it is closed already. */
  [Symbol.dispose](): void {
    this.#core.close()
  }

  #coreOfEasy(value: unknown): Handle {
    this.#core.assertOpen()
    const handle = handleOf(value)
    if (!handle) throw badArgument('The handle', 'an Easy', value)
    return handle
  }

  #messageReceiver(handle: Handle): Receiver {
    const tell = (error: CurlEasyError | null): void => {
      if (handle.membership?.receiver !== receiver) return
      this.#onMessage?.call(this, error as Error, handle.thisArg as Easy, error?.code ?? CurlCode.CURLE_OK)
    }
    const receiver: Receiver = { flags: 0, onEnd: () => tell(null), onError: tell }
    return receiver
  }

  #setPushCallback(callback: unknown): CurlMultiCode {
    if (callback !== null && typeof callback !== 'function')
      throw badArgument('PUSHFUNCTION', 'a function or null', callback)
    if (callback !== null && quirks.crashesOnPush) {
      const message = `The option PUSHFUNCTION cannot be used: ${explainMissing('8.1.0')}`
      throw new CurlMultiError(message, CurlMultiCode.CURLM_UNKNOWN_OPTION)
    }
    this.#core.pushListener = (listener, headers) => {
      const parent = listener as Handle
      return (
        parent.transfer?.guard(() => this.#offerPush(callback as PushCallback<Easy>, parent, headers)) ??
        CurlPush.Deny
      )
    }
    return this.#core.native.offerPushesTo(callback === null ? null : this.#core)
  }

  #offerPush(callback: PushCallback<Easy>, parent: Handle, lines: string[]): CurlPush {
    const pushed = newHandle()
    const receiver = this.#messageReceiver(pushed)
    pushed.adoptPush(parent, this.#core, receiver)
    this.#core.join(pushed, receiver)
    let answer: unknown = CurlPush.Deny
    try {
      answer = callback.call(this, parent.thisArg as Easy, pushed.thisArg as Easy, describePush(lines))
      if (typeof answer !== 'number') throw wrongType('The result of PUSHFUNCTION', 'a CurlPush', answer)
    } catch (error) {
      // As in node-libcurl, a throw declines the push and leaves the parent running.
      process.emitWarning(error instanceof Error ? error : new Error('PUSHFUNCTION threw', { cause: error }))
    }
    if (answer === CurlPush.Ok && pushed.transfer && parent.transfer) return answer
    // libcurl frees a handle that it is refused.
    pushed.close()
    return answer === CurlPush.ErrorOut ? answer : CurlPush.Deny
  }
}

function describePush(lines: string[]): Http2PushFrameHeaders {
  return {
    numberOfHeaders: lines.length,
    getByIndex: (index) => lines[index] ?? null,
    getByName: (name) => lines.find((line) => line.startsWith(`${name}:`))?.slice(name.length + 1) ?? null,
  }
}
