import type { NativeEasy, NativeValue } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { CurlCode } from '../generated/enums'
import type { ShareState } from '../share/share'
import { type Option, options as o, optionsThatAre } from './catalog'
import type { ReadonlyOptionSet } from './option-set'

/** The ids of options, each followed by its value. */
export type Settings = NativeValue[]

/** Defaults that neither the table's `initial` nor a null pointer restores. */
const DEFAULTS = new Map<Option, number | string>([
  [o.NOSIGNAL, 1],
  [o.PROTOCOLS_STR, 'all'],
  [o.REDIR_PROTOCOLS_STR, 'http,https,ftp,ftps'],
])
/** libcurl refuses 0 for `ALTSVC_CTRL`. These act as its default does with an `ALTSVC` file, and without one. */
const ALTSVC_EVERY_VERSION = 0b111000
const ALTSVC_NO_VERSION = 0b100
const VARYING = optionsThatAre('varies')
const UNKNOWN = Symbol('unknown')

/**
 * What libcurl's handle has been told. A plan says how a transfer differs from its options, and nothing is undone at
 * its end, so that infos still describe it. The next transfer is told whatever differs for it.
 */
export class AppliedOptions {
  #values: Map<Option, unknown>
  #mayHaveVaried: boolean

  constructor(original?: AppliedOptions) {
    this.#values = original ? new Map(original.#values) : new Map()
    this.#mayHaveVaried = original ? original.#mayHaveVaried : false
    // As in libcurl, a duplicate does not join the share.
    if (original) this.#values.delete(o.SHARE)
  }

  /** libcurl has accepted this value. */
  note(option: Option, value: unknown): void {
    if (option.twin) this.#values.delete(option.twin)
    if (value === null) this.#values.delete(option)
    else this.#values.set(option, value)
  }

  /** Native code has run something on the handle, and may have changed the options that vary. */
  noteVaried(): void {
    this.#mayHaveVaried = true
  }

  /** Gives libcurl `options`, and takes back whatever else an earlier transfer was given. */
  catchUp(options: ReadonlyOptionSet): Settings {
    const settings: Settings = []
    if (this.#mayHaveVaried) for (const option of VARYING) this.#forget(option)
    this.noteVaried()
    for (const option of this.#values.keys()) {
      if (!options.has(option) || option.is.has('derived')) this.add(settings, option, null, options)
    }
    for (const [option, value] of options.values) {
      if (this.#values.get(option) !== value && !option.is.has('derived'))
        this.add(settings, option, value, options)
    }
    return settings
  }

  /** Adds to `settings`, and takes it that libcurl will accept the value. */
  add(settings: Settings, option: Option, value: unknown, options: ReadonlyOptionSet): void {
    this.encode(settings, option, value, options)
    this.note(option, value)
  }

  /** Adds whatever libcurl must be told for `option` to have this value beside the other `options`. */
  encode(settings: Settings, option: Option, value: unknown, options: ReadonlyOptionSet): void {
    if (option.is.has('hsts')) return
    if (option === o.PROGRESSFUNCTION || option === o.XFERINFOFUNCTION) {
      // libcurl is given the newer callback for both.
      const other = option === o.PROGRESSFUNCTION ? o.XFERINFOFUNCTION : o.PROGRESSFUNCTION
      settings.push(o.XFERINFOFUNCTION.id, value !== null || options.has(other))
    } else if (option.kind === 'callback') settings.push(option.id, value !== null)
    else if (value === null) this.#encodeDefault(settings, option, options)
    else if (option === o.SHARE) settings.push(option.id, (value as ShareState).native)
    else if (typeof value !== 'number' || Number.isInteger(value))
      settings.push(option.id, value as NativeValue)
    // A positive number of seconds never becomes 0, which would mean no limit.
    else settings.push((option.twin as Option).id, Math.max(Math.round(value * 1000), 1))
  }

  #encodeDefault(settings: Settings, option: Option, options: ReadonlyOptionSet): void {
    if (option === o.PROXY_TLSAUTH_TYPE && quirks.refusesNullAuthType) return
    if (option === o.ALTSVC_CTRL) {
      if (this.#values.has(option))
        settings.push(option.id, options.has(o.ALTSVC) ? ALTSVC_EVERY_VERSION : ALTSVC_NO_VERSION)
      return
    }
    const empty =
      option.kind === 'number' || option.kind === 'offset' ? 0 : option.kind === 'list' ? [] : null
    settings.push(option.id, DEFAULTS.get(option) ?? option.initial ?? empty)
    if (option === o.HAPROXY_CLIENT_IP && quirks.nullEnablesHaproxy)
      settings.push(o.HAPROXYPROTOCOL.id, options.get<number>(o.HAPROXYPROTOCOL) ?? 0)
  }

  #forget(option: Option): void {
    this.note(option, UNKNOWN)
  }
}

/** Sets each at once, up to the first that libcurl refuses. */
export function setOn(native: NativeEasy, settings: Settings): CurlCode {
  let code = CurlCode.CURLE_OK
  for (let i = 0; i < settings.length && code === CurlCode.CURLE_OK; i += 2)
    code = native.set(settings[i] as number, settings[i + 1] ?? null)
  return code
}
