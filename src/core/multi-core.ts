import { binding, type EasyListener, type MultiListener, type NativeAgent } from '../binding/addon'
import { CurlMultiError } from '../errors'
import { CurlMultiCode, CurlPush } from '../generated/enums'
import { CLOSED, type Handle } from './handle'
import type { Receiver, Transfer, Venue } from './transfer'

/** What `Multi` and an agent have in common: native multis, and the users' handles that are in them. */
export class MultiCore implements MultiListener, Venue {
  readonly native: NativeAgent
  /** It holds no receivers, since V8 keeps a busy collection's old entries until a full garbage collection. */
  readonly members = new Set<Handle>()
  isOpen = true
  pushListener: (parent: EasyListener, headers: string[]) => number = () => CurlPush.Deny

  /** With `separates`, there are as many native multis as the transfers need, and otherwise one. */
  constructor(readonly separates = false) {
    this.native = new binding.Agent(separates)
  }

  get size(): number {
    return this.members.size
  }

  onPush(parent: EasyListener, headers: string[]): number {
    return this.pushListener(parent, headers)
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
