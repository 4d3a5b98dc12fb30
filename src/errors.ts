import { binding } from './binding/addon'
import { CurlCode, type CurlMultiCode, type CurlShareCode } from './generated/enums'
import { kindOf, show, withoutSecrets } from './support/show'
import type { TransferInfo } from './support/transfer-info'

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

/**
 * A transfer failed, or a handle or a part refused a call. The `cause` is what a callback or a stream threw, or
 * else the failure as Node would report it, with a `code` such as `'ECONNRESET'`.
 */
export class CurlEasyError extends CurlError {
  /** The method of the request, if a transfer failed. */
  declare method?: string
  /** The URL at which the transfer failed, with no login, query or fragment. */
  declare url?: string
  /** The status that `failOnError` refused. */
  declare statusCode?: number
  /** How far the transfer had come. It is not enumerable. */
  declare info?: TransferInfo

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

/** The text of the code, then the detail. */
export function transferError(code: CurlCode, detail?: string, options?: ErrorOptions): CurlEasyError {
  const summary = binding.describeEasyCode(code)
  const adds = detail && detail.trim() !== summary
  return new CurlEasyError(adds ? `${summary}: ${withoutSecrets(detail.trim())}` : summary, code, options)
}

const ownErrors = new WeakSet<object>()

/** An error that curlwire found itself, which fails the transfer as it is, wherever it is thrown. */
export function ownError(message: string, code: CurlCode): CurlEasyError {
  const error = new CurlEasyError(message, code)
  ownErrors.add(error)
  return error
}

/** The error for a transfer in which `cause` was thrown. What a user's code throws is wrapped, as code 42. */
export function errorFromThrown(what: string, cause: unknown): CurlEasyError {
  // The mark is used up, since a user's stream may later fail with the error of another transfer.
  if (ownErrors.delete(cause as object)) return cause as CurlEasyError
  const reason = cause instanceof Error && typeof cause.message === 'string' ? cause.message : show(cause)
  return new CurlEasyError(`${what}: ${reason}`, CurlCode.CURLE_ABORTED_BY_CALLBACK, { cause })
}

export function badArgument(message: string): CurlEasyError {
  return new CurlEasyError(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
}

/** Every error about a wrong value has this one wording. The functions below differ in their class, or in what they show. */
export function mustBe(what: string, wanted: string, found: unknown, shown = show(found)): string {
  return `${what} must be ${wanted}, not ${shown}`
}

/** For the calls whose every error is a `CurlEasyError`. */
export function wrongArgument(...words: Parameters<typeof mustBe>): CurlEasyError {
  return new ArgumentTypeError(mustBe(...words))
}

/** Text in the wrong place may be a header or a body, so only a short word is quoted. */
export function wrongType(what: string, wanted: string, found: unknown): TypeError {
  const mayBeSecret = typeof found === 'string' && !/^(?:[a-z ]{0,12}|[\d.-]{0,4})$/i.test(found)
  return mayBeSecret ? wrongSecret(what, wanted, found) : new TypeError(mustBe(what, wanted, found))
}

/** For a place where passwords, keys and tokens go. */
export function wrongSecret(what: string, wanted: string, found: unknown): TypeError {
  return new TypeError(mustBe(what, wanted, found, kindOf(found)))
}

export function checkCode(code: unknown): number {
  if (typeof code !== 'number') throw wrongType('An error code', 'a number', code)
  return code
}

/** libcurl would cut what is too long, and wait for ever on what is too short. */
export function sizeMismatch(label: string, declared: number, given: number): CurlEasyError {
  const count = given > declared ? `at least ${given}` : `only ${given}`
  return ownError(
    `The size of ${label} was declared as ${declared} bytes, but its source gave ${count}. ` +
      'Correct the size, or leave it out',
    CurlCode.CURLE_READ_ERROR,
  )
}

export function cannotReplay(label: string): CurlEasyError {
  return ownError(
    `The request must be sent again (for a redirect, authentication, a dead connection or a new transfer), ` +
      `but the source of ${label} was read and cannot be rewound. ` +
      'Give a function that opens the stream anew, a file, a Blob, or a seek callback',
    CurlCode.CURLE_SEND_FAIL_REWIND,
  )
}

/** Options that cannot be sent together, found as the transfer starts. */
export function badRequest(message: string): CurlEasyError {
  return ownError(message, CurlCode.CURLE_BAD_FUNCTION_ARGUMENT)
}

export function cancelled(reason: string, options?: ErrorOptions): CurlEasyError {
  const message = `The transfer was cancelled: ${reason}`
  return new CurlEasyError(message, CurlCode.CURLE_ABORTED_BY_CALLBACK, options)
}

const refusals = new WeakSet<object>()

/** Marks an error that is about the request itself, such as an option that libcurl refuses, and not about its transfer. */
export function refusal<Reason>(error: Reason): Reason {
  if (typeof error === 'object' && error !== null) refusals.add(error)
  return error
}

export const isRefusal = (error: unknown): boolean => refusals.has(error as object)
