import { newHandle } from '../api/easy'
import type { NativeHstsIndex } from '../binding/addon'
import { options as o } from '../options/catalog'
import { OptionSet } from '../options/option-set'
import { checkRequest } from '../plan/checks'
import type { Request } from '../request/request'
import { learnCookies, loadCookieFiles } from './cookies'
import { learnHsts } from './hsts'

/** The cookies and HSTS entries of a request or a session. They are in a handle that never runs a transfer. */
export class State {
  readonly handle = newHandle()
  #hsts: readonly NativeHstsIndex[] = []
  #isNew = true

  load({ options: given, body, hooks, url, headers }: Request): void {
    const { handle } = this
    const options = new OptionSet(given)
    options.form = body?.kind === 'form' ? body.form : undefined
    // The handle would write this file as it closes, though nothing was learned for it.
    options.take(o.ALTSVC)
    options.set(o.URL, url)
    options.set(o.HTTPHEADER, headers)
    checkRequest(options)
    handle.load(options)
    if (hooks.hstsStore) handle.hsts.setStore(hooks.hstsStore)
    if (hooks.hstsRead) handle.hsts.setRead(hooks.hstsRead, true)
    if (hooks.hstsWrite) handle.hsts.setWrite(hooks.hstsWrite, true)
    handle.files?.check(url)
    if (this.#isNew) loadCookieFiles(handle)
    this.#isNew = false
  }

  /** Runs the user's HSTS read callback. */
  readHsts(): void {
    this.#hsts = this.handle.hstsIfAny?.prepare(this.handle.thisArg) ?? []
  }

  readonly upgrade = (url: string): string => this.handle.native.rewriteUrl(url, this.#hsts)

  learn(url: URL, headers: Headers): void {
    const { options } = this.handle
    learnCookies(this.handle, url, headers)
    if (options.get(o.SSL_VERIFYPEER) !== 0 && options.get(o.SSL_VERIFYHOST) !== 0)
      learnHsts(this.#hsts, url, headers)
  }

  /** Throws what the HSTS write callback or the saving of a file does. */
  close(): void {
    this.handle.close()
  }
}
