import { binding, type EasyListener, type MultiListener, type NativeMulti } from '../binding/addon'
import { CurlMultiError } from '../errors'
import { CurlMultiCode, CurlPush } from '../generated/enums'
import { multiKeyOf } from '../options/scope'
import type { Settings } from '../options/settings'
import type { Separation } from '../request/reuse/reuse'
import { CLOSED, type Handle } from './handle'
import type { MultiProvider, Receiver, Transfer } from './transfer'

/** A native multi and the handles that are in it. */
export class MultiCore implements MultiListener, MultiProvider {
  readonly native: NativeMulti
  /** It holds no receivers, since V8 keeps a busy collection's old entries until a full garbage collection. */
  readonly members = new Set<Handle>()
  /** Whether `multiFor` keeps requests apart. */
  readonly separates: boolean = false
  isOpen = true
  pushListener: (parent: EasyListener, headers: string[]) => number = () => CurlPush.Deny

  /** With `spreadsLoad`, the transfers of a busy origin are spread over further native multis. */
  constructor(spreadsLoad = false) {
    this.native = new binding.Multi(this, spreadsLoad)
  }

  get size(): number {
    return this.members.size
  }

  onPush(parent: EasyListener, headers: string[]): number {
    return this.pushListener(parent, headers)
  }

  multiFor(_settings: Settings, _separation?: Separation): NativeMulti {
    return this.native
  }

  assertOpen(): void {
    if (!this.isOpen)
      throw new CurlMultiError('The multi is closed. Make a new one', CurlMultiCode.CURLM_BAD_HANDLE)
  }

  assertCanStart(handle: Handle): void {
    this.assertOpen()
    if (!handle.isOpen) {
      throw new CurlMultiError(CLOSED, CurlMultiCode.CURLM_BAD_EASY_HANDLE)
    }
    if (handle.membership || handle.transfer) {
      const message = 'The handle is running or in a multi already. Wait for it, or remove it first'
      throw new CurlMultiError(message, CurlMultiCode.CURLM_ADDED_ALREADY)
    }
  }

  /** The handle stays a member until it leaves, even after the receiver has the outcome. */
  start(handle: Handle, receiver: Receiver): Transfer {
    this.assertCanStart(handle)
    this.join(handle, receiver)
    return handle.start(this, receiver)
  }

  join(handle: Handle, receiver: Receiver): void {
    handle.membership = { multi: this, receiver }
    this.members.add(handle)
  }

  leave(handle: Handle): void {
    if (this.members.delete(handle)) handle.membership = undefined
  }

  remove(handle: Handle, reason: string): void {
    if (!this.members.has(handle)) return
    this.leave(handle)
    handle.cancel(reason)
  }

  close(): void {
    this.isOpen = false
    for (const handle of this.members.keys()) this.remove(handle, 'its multi was closed')
    this.native.close()
  }
}

const MOST_SEPARATE_MULTIS = 32

interface SeparateMulti {
  readonly native: NativeMulti
  /** The changed files that it serves. All files that have changed equally often share a multi. */
  readonly files: Set<string>
}

/**
 * Requests that know nothing of each other run here, so one must not get the addresses or the connections that
 * another's options led to. Those whose options could do that run in a native multi for each set of values.
 */
class SharedMulti extends MultiCore {
  override readonly separates = true
  /** The least recently used comes first. */
  readonly #separate = new Map<string, SeparateMulti>()
  #lastKey = ''

  override multiFor(settings: Settings, separation?: Separation): NativeMulti {
    const { terms = '', versions = '', paths = '' } = separation ?? {}
    const values = multiKeyOf(settings.values)
    const key = terms === '' && versions === '' ? values : JSON.stringify([values, terms, versions])
    if (key === '') return this.native
    const multi = this.#use(key)
    if (versions !== '') this.#moveFiles(JSON.stringify([values, terms, paths]), multi)
    if (this.#separate.size > MOST_SEPARATE_MULTIS) this.#retire(this.#separate.keys().next().value as string)
    return multi.native
  }

  #use(key: string): SeparateMulti {
    const known = this.#separate.get(key)
    if (known && key === this.#lastKey) return known
    const multi = known ?? { native: new binding.Multi(this, true), files: new Set<string>() }
    this.#lastKey = key
    this.#separate.delete(key)
    this.#separate.set(key, multi)
    return multi
  }

  /** Closes the multi of the files' last version at once, so that a file that changes often crowds no other out. */
  #moveFiles(files: string, to: SeparateMulti): void {
    if (to.files.has(files)) return
    for (const [key, old] of this.#separate) {
      if (old.files.delete(files) && old.files.size === 0) this.#retire(key)
    }
    to.files.add(files)
  }

  #retire(key: string): void {
    this.#separate.get(key)?.native.closeWhenIdle()
    this.#separate.delete(key)
  }
}

let shared: MultiCore | undefined

/** The multi of `Curl` and `curly`, one for each thread. */
export function sharedMulti(): MultiCore {
  shared ??= new SharedMulti(true)
  return shared
}
