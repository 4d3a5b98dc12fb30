import { binding } from './binding'
import { CurlCode, type CurlMultiCode, type CurlShareCode } from './generated/enums'
import { show } from './support/show'

/** The base of every error that has one of libcurl's codes. */
export class CurlError extends Error {
  /** @internal An `ArgumentTypeError` has the prototype of a `TypeError`, and an object can have only one. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    const judged = value instanceof ArgumentTypeError ? Object.create(CurlEasyError.prototype) : value
    // biome-ignore lint/complexity/noThisInStatic: `this` is the subclass on the right of instanceof
    return Function.prototype[Symbol.hasInstance].call(this, judged)
  }

  override get name(): string {
    return this.constructor.name
  }

  override set name(value: string) {
    Object.defineProperty(this, 'name', { value, writable: true, configurable: true })
  }
}

/** A transfer failed, or a handle or a part refused a call. What a callback or a stream threw is the `cause`. */
export class CurlEasyError extends CurlError {
  constructor(
    message: string,
    readonly code: CurlCode,
    errorOptions?: ErrorOptions,
  ) {
    super(message, errorOptions)
  }
}

/** A `Multi` refused a call. */
export class CurlMultiError extends CurlError {
  constructor(
    message: string,
    readonly code: CurlMultiCode,
    errorOptions?: ErrorOptions,
  ) {
    super(message, errorOptions)
  }
}

/** A `Share` refused a call. */
export class CurlSharedError extends CurlError {
  constructor(
    message: string,
    readonly code: CurlShareCode,
    errorOptions?: ErrorOptions,
  ) {
    super(message, errorOptions)
  }
}

/** Both a `TypeError` and a `CurlEasyError`, since programs test a wrong argument of a part for either. */
class ArgumentTypeError extends TypeError {
  readonly code = CurlCode.CURLE_BAD_FUNCTION_ARGUMENT
}
Object.defineProperties(ArgumentTypeError.prototype, {
  constructor: { value: CurlEasyError },
  name: { value: 'CurlEasyError', writable: true, configurable: true },
})

/** @internal The text of the code, then the detail. */
export function transferError(code: CurlCode, detail?: string, options?: ErrorOptions): CurlEasyError {
  const summary = binding.describeEasyCode(code)
  const adds = detail && detail.trim() !== summary
  return new CurlEasyError(adds ? `${summary}: ${detail.trim()}` : summary, code, options)
}

const faults = new WeakSet<object>()

/** @internal Something that we found wrong with a transfer, thrown from wherever it was found. */
export function fault(message: string, code: CurlCode): CurlEasyError {
  const error = new CurlEasyError(message, code)
  faults.add(error)
  return error
}

/** @internal The error for a transfer in which `cause` was thrown: a fault of ours, or any value of a user's. */
export function blame(what: string, cause: unknown): CurlEasyError {
  // Once only: a user's stream may later fail with the error of another transfer.
  if (faults.delete(cause as object)) return cause as CurlEasyError
  const reason = cause instanceof Error && typeof cause.message === 'string' ? cause.message : show(cause)
  return new CurlEasyError(`${what}: ${reason}`, CurlCode.CURLE_ABORTED_BY_CALLBACK, { cause })
}

/** @internal */
export function badArgument(message: string): CurlEasyError {
  return new CurlEasyError(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
}

/** @internal */
export function mustBe(what: string, wanted: string, found: unknown): string {
  return `${what} must be ${wanted}, not ${show(found)}`
}

/** @internal Like `wrongType`, for the calls whose every error is a `CurlEasyError`. */
export function wrongArgument(what: string, wanted: string, found: unknown): CurlEasyError {
  return new ArgumentTypeError(mustBe(what, wanted, found))
}

/** @internal */
export function wrongType(what: string, wanted: string, found: unknown): TypeError {
  return new TypeError(mustBe(what, wanted, found))
}
