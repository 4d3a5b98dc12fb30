import { statSync } from 'node:fs'
import type { NativeEasy } from '../../binding/addon'
import { ownError } from '../../errors'
import { CurlCode } from '../../generated/enums'
import { attempt } from '../../support/attempt'
import { isNullDevice, planDraft, toAbsolute } from '../../support/draft'
import { queueMicrotask } from '../../support/timers'
import { infos, type Option, options as o } from '../catalog'
import type { PlainValue } from '../values'
import { findAltSvcFaults } from './alt-svc'
import { findCookieFaults } from './cookies'
import { describeFault, type Fault, faultsOf } from './faults'
import { defaultNetrc, findNetrcFaults } from './netrc'
import { isStream, Save } from './saving'

const ALTSVC_READ_ONLY = 0b100
const MAX_WARNED = 1024

/** Each file is warned of once for each kind of problem. */
const warned = new Set<string>()

/** What a handle's options say about its files. */
interface State {
  /** As in libcurl, each `COOKIEFILE` adds to those before. */
  cookieFiles: readonly string[]
  jar?: string | undefined
  altSvc?: string | undefined
  isAltSvcReadOnly?: boolean
  usesNetrc?: boolean
  netrc?: string | undefined
  /** Whether a transfer or `COOKIELIST` has had the chance to give the handle cookies, and it has not lost them. */
  cookies: 'unused' | 'used' | 'lost'
}

/** The cookie, Alt-Svc and .netrc files of one handle: it checks them before a transfer, and saves them safely. */
export class HandleFiles {
  /** Whether the last transfer failed for a fault in a file, and so read none of them. */
  #wasRefused = false
  #hasRun = false

  constructor(
    private readonly native: NativeEasy,
    private readonly state: State = { cookieFiles: [], cookies: 'unused' },
  ) {}

  copyFor(duplicate: NativeEasy): HandleFiles {
    return new HandleFiles(duplicate, { ...this.state, cookies: 'unused' })
  }

  /** The value that libcurl is to get in place of `given`. Nothing if all is done already. */
  take(option: Option, given: PlainValue): PlainValue | undefined {
    const { state } = this
    const text = typeof given === 'string' ? given : undefined
    let value = given
    if (option === o.COOKIEFILE && text !== undefined) {
      value = pinned(text)
      if (state.cookies === 'lost') state.cookies = 'unused'
      if (value && !state.cookieFiles.includes(value)) state.cookieFiles = [...state.cookieFiles, value]
    } else if (option === o.COOKIEFILE) {
      state.cookieFiles = []
      this.noteLossOfCookies()
    } else if (option === o.COOKIEJAR) {
      state.jar = text && pinned(text)
      value = this.#lastResortJar()
    } else if (option === o.COOKIELIST) {
      state.cookies = 'used'
      if (/^reload$/i.test(text ?? '')) this.#checkCookies(undefined)
      if (/^flush$/i.test(text ?? '') && this.#saveJar(this.#lastResortJar())) return undefined
    } else if (option === o.ALTSVC && text !== undefined) {
      // libcurl keeps this name through `null` and a reset.
      state.altSvc = pinned(text)
      value = targetOf(state.altSvc) ?? state.altSvc
    } else if (option === o.ALTSVC_CTRL) state.isAltSvcReadOnly = (Number(given) & ALTSVC_READ_ONLY) !== 0
    else if (option === o.NETRC) state.usesNetrc = Boolean(given)
    else if (option === o.NETRC_FILE) state.netrc = text
    return value
  }

  /** The handle has left a share, or switched its cookies off. */
  noteLossOfCookies(): void {
    this.state.cookies = 'lost'
  }

  reset(): void {
    Object.assign(this.state, { cookieFiles: [], jar: undefined, usesNetrc: false, netrc: undefined })
  }

  /** Throws for a fault that would spoil a request to `url`, and warns of any other. */
  check(url: string): void {
    const { altSvc, usesNetrc, netrc } = this.state
    this.#wasRefused = true
    this.#checkCookies(url)
    if (altSvc) {
      const faults = faultsOf(altSvc, findAltSvcFaults)
      if (faults.length > 0) this.native.set(o.ALTSVC.id, '')
      report(o.ALTSVC, altSvc, faults, url)
    }
    if (usesNetrc) {
      const path = netrc ?? defaultNetrc()
      // The file in the home folder may be another user's, and not meant for this program.
      const faults = faultsOf(path, findNetrcFaults).filter(({ line }) => line || netrc)
      report(netrc ? o.NETRC_FILE : o.NETRC, path, faults, url)
    }
    this.#wasRefused = false
    this.#hasRun = true
    if (this.state.cookies === 'unused') this.state.cookies = 'used'
  }

  saveAndClose(): void {
    const { native } = this
    const { altSvc, isAltSvcReadOnly } = this.state
    this.#saveJar(null)
    let save: Save | undefined
    if (altSvc && !isAltSvcReadOnly && !isStream(altSvc)) {
      if (this.#maySave) save = Save.begin(o.ALTSVC.name, altSvc, findAltSvcFaults, true)
      native.set(o.ALTSVC.id, save?.draft.path ?? '')
    }
    native.close()
    if (!save || save.isWritten) {
      save?.finish()
      return
    }
    // libcurl writes as it frees the handle, which it cannot do inside a callback.
    queueMicrotask(() => {
      native.close()
      save.finish()
    })
  }

  /** A handle that was only ever refused has learned nothing, and its error has named a line that must not move. */
  get #maySave(): boolean {
    return this.#hasRun || !this.#wasRefused
  }

  #checkCookies(url: string | undefined): void {
    for (const path of this.state.cookieFiles) {
      const faults = faultsOf(path, findCookieFaults)
      if (faults.length > 0 && this.#jarIs(path)) this.native.set(o.COOKIEJAR.id, null)
      report(o.COOKIEFILE, path, faults, url)
    }
  }

  /** Where libcurl writes by itself if the handle is never closed, when no JavaScript runs. */
  #lastResortJar(): string | null {
    const { jar } = this.state
    return jar === undefined ? null : (targetOf(jar) ?? (isStream(jar) ? jar : null))
  }

  #jarIs(path: string): boolean {
    const [one, other] = [path, this.state.jar ?? ''].map((name) =>
      attempt(() => statSync(name, { bigint: true })),
    )
    return one !== undefined && one.ino === other?.ino && one.dev === other.dev
  }

  /** Gives false if the jar is left to libcurl. Otherwise libcurl's jar is `next` from now on. */
  #saveJar(next: string | null): boolean {
    const { native } = this
    const { jar, cookieFiles, cookies } = this.state
    if (!jar || isStream(jar)) return false
    const isBlank =
      cookies !== 'used' && !(native.getInfo(infos.COOKIELIST.id).data as string[] | null)?.length
    if (!isBlank && this.#maySave) {
      const wasRead = cookieFiles.some((path) => path === jar || this.#jarIs(path))
      const save = Save.begin(o.COOKIEJAR.name, jar, findCookieFaults, wasRead)
      if (save) {
        if (this.#wasRefused) native.set(o.COOKIELIST.id, 'RELOAD')
        native.set(o.COOKIEJAR.id, save.draft.path)
        native.set(o.COOKIELIST.id, 'FLUSH')
        save.finish()
      }
    }
    native.set(o.COOKIEJAR.id, next)
    return true
  }
}

/** A file is read and written at different times, and the working directory may change between them. */
function pinned(path: string): string {
  return path === '' || path === '-' || isNullDevice(path) ? path : (attempt(() => toAbsolute(path)) ?? path)
}

function targetOf(path: string): string | undefined {
  return isStream(path) ? undefined : attempt(() => planDraft(path, 'curlwire').target)
}

/** With no `url` it only warns. */
function report(option: Option, path: string, faults: Fault[], url: string | undefined): void {
  const [first] = faults
  if (!first) return
  const host = `.${attempt(() => new URL(url?.includes('://') ? url : `http://${url}`).hostname)}`
  const fatal = faults.find(({ domain }) => domain === undefined || host.endsWith(`.${domain.toLowerCase()}`))
  if (fatal && url !== undefined)
    throw ownError(describeFault(option.name, path, fatal), CurlCode.CURLE_READ_ERROR)
  const key = `${path} ${first.problem}`
  if (warned.has(key)) return
  if (warned.size === MAX_WARNED) warned.clear()
  warned.add(key)
  process.emitWarning(describeFault(option.name, path, first))
}
