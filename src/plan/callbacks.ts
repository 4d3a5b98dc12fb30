import { ownError, sizeMismatch, wrongType } from '../errors'
import { CurlCode, CurlReadFunc } from '../generated/enums'
import { type Option, options as o, optionCatalog } from '../options/catalog'
import { toTrailers } from '../options/lists'
import type { ReadonlyOptionSet } from '../options/option-set'
import { PROBE_SIZE, Seek, type SyncSource } from '../streams/callback-source'
import { speaksHttp } from './checks'

type Callback = (this: object, ...values: unknown[]) => unknown

function toInteger(option: Option, result: unknown): number {
  if (typeof result === 'number' && Number.isFinite(result)) return Math.trunc(result)
  throw wrongType(`The result of ${option.name}`, 'a number', result)
}

/** Calls the user's function for a callback option, and checks what it returns. `progress` outranks the options. */
export function callUser(
  options: ReadonlyOptionSet,
  thisArg: object,
  id: number,
  values: unknown[],
  progress: unknown,
): unknown {
  let option = optionCatalog.find(id) as Option
  const isProgress = option === o.XFERINFOFUNCTION
  if (isProgress && !progress && !options.has(option)) option = o.PROGRESSFUNCTION
  const callback = ((isProgress && progress) || options.get(option)) as Callback | undefined
  if (option === o.WRITEFUNCTION || option === o.HEADERFUNCTION) {
    const bytes = values[0] as Buffer
    // A listener may have removed the function since libcurl made the call.
    return callback ? toInteger(option, callback.call(thisArg, bytes, 1, bytes.length)) : bytes.length
  }
  const result = callback ? callback.apply(thisArg, values) : 0
  if (option === o.TRAILERFUNCTION) return result === false ? result : toTrailers(result)
  return toInteger(option, result)
}

/** `READFUNCTION` and `SEEKFUNCTION` as the source of a request's body. */
export class BodyCallbacks implements SyncSource {
  #position = 0

  /** With `mustEnd`, it is an error if the callback has more than `size` bytes. */
  constructor(
    private readonly options: ReadonlyOptionSet,
    private readonly thisArg: object,
    private readonly size: number,
    private readonly mustEnd: boolean,
  ) {}

  /** libcurl never reads a body of size 0, so what it has would be dropped unseen. */
  prepare(): void {
    if (this.mustEnd && this.size === 0) this.#callRead(PROBE_SIZE)
  }

  read(room: number): Uint8Array | number {
    const result = this.#callRead(room)
    // libcurl stops asking at the declared size, so ask once more before the last bytes go out.
    const isLast = typeof result !== 'number' && result.length > 0 && this.#position === this.size
    if (this.mustEnd && isLast) this.#callRead(PROBE_SIZE)
    return result
  }

  seek(offset: number, origin: number): number {
    const callback = this.options.get<Callback>(o.SEEKFUNCTION)
    if (!callback) return offset === this.#position && origin === Seek.FromStart ? Seek.Ok : Seek.Cannot
    const result = toInteger(o.SEEKFUNCTION, callback.call(this.thisArg, offset, origin))
    if (result === Seek.Ok) this.#position = offset
    return result
  }

  #callRead(room: number): Uint8Array | number {
    // Zeroed, because a callback may count bytes that it did not write.
    const buffer = Buffer.alloc(room)
    const callback = this.options.get<Callback>(o.READFUNCTION)
    const count = callback
      ? toInteger(o.READFUNCTION, callback.call(this.thisArg, buffer, 1, room))
      : CurlReadFunc.Abort
    if (count === CurlReadFunc.Pause || count === CurlReadFunc.Abort) return count
    if (count < 0 || count > buffer.length) {
      const message = `READFUNCTION returned ${count} for a buffer of ${buffer.length} bytes. Return the number that it wrote`
      throw ownError(message, CurlCode.CURLE_READ_ERROR)
    }
    this.#position += count
    // libcurl would drop the excess, or send it as the start of another request.
    const isOver = this.size >= 0 && this.#position > this.size && speaksHttp(this.options)
    if (isOver || (count === 0 && this.#position < this.size))
      throw sizeMismatch('the body', this.size, this.#position)
    return buffer.subarray(0, count)
  }
}
