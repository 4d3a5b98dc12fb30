import type { NativeHstsIndex } from '../binding/addon'
import { binding, type NativeShare } from '../binding/addon'
import { CurlSharedError, checkCode, wrongType } from '../errors'
import { CurlShareCode, CurlShareLock, CurlShareOption } from '../generated/enums'

/** @internal */
export interface ShareState {
  native: NativeShare
  hsts: NativeHstsIndex | null
  hasConnections: boolean
  isOpen: boolean
}

/** @internal `undefined` for anything but a `Share`. */
export let stateOfShare: (value: unknown) => ShareState | undefined

/** Cookies, DNS answers, TLS sessions, connections or HSTS entries that handles have in common. Set it as their `SHARE`. */
export class Share {
  readonly #state: ShareState = {
    native: new binding.Share(),
    hsts: null,
    hasConnections: false,
    isOpen: true,
  }

  static {
    stateOfShare = (value) =>
      typeof value === 'object' && value !== null && #state in value ? value.#state : undefined
  }

  /** libcurl's text for a code. */
  static strError(errorCode: CurlShareCode): string {
    return binding.describeShareCode(checkCode(errorCode))
  }

  strError(errorCode: CurlShareCode): string {
    return Share.strError(errorCode)
  }

  /** Starts or stops sharing one kind of data. Gives `CURLSHE_IN_USE` while a handle uses the share. */
  setOpt(option: CurlShareOption | keyof typeof CurlShareOption, value: CurlShareLock): CurlShareCode {
    this.#assertOpen()
    const state = this.#state
    if (typeof value !== 'number') throw wrongType('The data to share', 'a CurlShareLock', value)
    const id: unknown = typeof option === 'string' ? CurlShareOption[option.toUpperCase() as 'SHARE'] : option
    if (id !== CurlShareOption.SHARE && id !== CurlShareOption.UNSHARE)
      return CurlShareCode.CURLSHE_BAD_OPTION
    const shares = id === CurlShareOption.SHARE
    const code = state.native.setShared(value, shares)
    if (code === CurlShareCode.CURLSHE_OK && value === CurlShareLock.DataHsts) {
      state.hsts = shares ? (state.hsts ?? new binding.HstsIndex()) : null
    }
    if (code === CurlShareCode.CURLSHE_OK && value === CurlShareLock.DataConnect)
      state.hasConnections = shares
    return code
  }

  /** Lets go of the share. Handles that use it go on doing so. */
  close(): void {
    this.#assertOpen()
    this[Symbol.dispose]()
  }

  /** Closes the share, unless it is closed already. */
  [Symbol.dispose](): void {
    this.#state.isOpen = false
    this.#state.native.close()
  }

  #assertOpen(): void {
    if (this.#state.isOpen) return
    throw new CurlSharedError('The share is closed. Make a new one', CurlShareCode.CURLSHE_INVALID)
  }
}
