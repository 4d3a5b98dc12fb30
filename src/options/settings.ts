import type { NativeEasy } from '../binding/addon'
import { quirks } from '../binding/quirks'
import { CurlCode } from '../generated/enums'
import { HstsPolicy } from '../hsts/policy'
import type { ShareState } from '../share/share'
import { type Option, options as o, optionCatalog } from './catalog'
import { concernsFiles, HandleFiles } from './files/handle-files'
import { IN_MILLISECONDS, toMilliseconds } from './numbers'
import { type PlainValue, setPlainValue } from './values'

/** The kind of request, which libcurl derives from whichever of several options was set last. */
export type Method = 'get' | 'head' | 'post' | 'form' | 'upload'

/** The option that selects each. A form selects itself when it is attached. */
const SELECTORS: Record<Method, Option> = {
  get: o.HTTPGET,
  head: o.NOBODY,
  post: o.POST,
  form: o.HTTPGET,
  upload: o.UPLOAD,
}

/** Options that set the same thing. Remembering the one that was set last is enough. */
const TWINS = new Map<number, Option>(
  (
    [
      [o.CONNECTTIMEOUT, o.CONNECTTIMEOUT_MS],
      [o.INFILESIZE, o.INFILESIZE_LARGE],
      [o.POSTFIELDSIZE, o.POSTFIELDSIZE_LARGE],
      [o.REDIR_PROTOCOLS, o.REDIR_PROTOCOLS_STR],
      [o.RESUME_FROM, o.RESUME_FROM_LARGE],
      [o.SERVER_RESPONSE_TIMEOUT, o.SERVER_RESPONSE_TIMEOUT_MS],
      [o.TIMEOUT, o.TIMEOUT_MS],
    ] as const
  ).flatMap(([one, other]) => [
    [one.id, other],
    [other.id, one],
  ]),
)

const LARGE_BUNDLE = 16 * 1024

/**
 * libcurl has its own copy of bytes, which may be large or secret. A client certificate is kept, to be set again,
 * of `POSTFIELDS` the size, and of other bytes a digest, by which to tell them apart.
 */
function remembered(option: Option, value: unknown): unknown {
  if (option === o.SSLCERT_BLOB) return Buffer.from(value as Uint8Array)
  if (option === o.POSTFIELDS) return Buffer.byteLength(value as string | Uint8Array)
  if (!(value instanceof Uint8Array)) return value
  // A whole bundle of roots takes longer to digest than a request does, and libcurl compares it itself.
  if (option === o.CAINFO_BLOB && value.length > LARGE_BUNDLE && !quirks.ignoresStartTls) return value.length
  const { createHash }: typeof import('node:crypto') = require('node:crypto')
  return createHash('sha256').update(value).digest('base64')
}

/** libcurl refuses 0 for `ALTSVC_CTRL`. These act as its default does with an `ALTSVC` file, and without one. */
const ALTSVC_EVERY_VERSION = 0b111000
const ALTSVC_NO_VERSION = 0b100

/** A form counts the handles that have it set. */
interface RetainedForm {
  retain(): void
  release(): void
}

/** A handle's options: what the user set, and what the running transfer has put in its place. */
export class Settings {
  method: Method = 'get'
  form: RetainedForm | undefined
  /** Whether libcurl may still have what `setDefault` gave it for an earlier transfer. */
  hasDefaults = false
  /** Whether the method is a verb of `curly`, which redirects change as they do for `fetch`. */
  followsLikeFetch = false
  /** Whether each character of `HTTPHEADER` stands for one byte, as in `fetch`. Otherwise it goes as UTF-8. */
  hasLatin1Headers = false
  /** Present once an option has concerned cookies, Alt-Svc or .netrc. */
  files: HandleFiles | undefined
  #expectsOverrides = false
  #hsts: HstsPolicy | undefined
  /** By id, in the order set. Options at their default are absent. */
  #values = new Map<number, unknown>()
  #overrides: Map<number, unknown> | undefined

  constructor(private readonly native: NativeEasy) {}

  get hsts(): HstsPolicy {
    this.#hsts ??= new HstsPolicy()
    return this.#hsts
  }

  get hstsIfAny(): HstsPolicy | undefined {
    return this.#hsts
  }

  /** What the user set, by id. */
  get values(): ReadonlyMap<number, unknown> {
    return this.#values
  }

  has(option: Option): boolean {
    return this.#values.has(option.id)
  }

  /** What the user set. */
  get<Value>(option: Option): Value | undefined {
    return this.#values.get(option.id) as Value | undefined
  }

  /** What libcurl has now. */
  current<Value>(option: Option): Value | undefined {
    const values = this.#overrides?.has(option.id) ? this.#overrides : this.#values
    return (values.get(option.id) ?? undefined) as Value | undefined
  }

  /** `value` has passed `checkOption`. */
  set(option: Option, value: unknown): CurlCode {
    if (typeof value === 'number' && !Number.isInteger(value))
      return this.set(IN_MILLISECONDS.get(option.id) as Option, toMilliseconds(value))
    const code = option.kind === 'special' ? this.#setSpecial(option, value) : this.#apply(option, value)
    if (code !== CurlCode.CURLE_OK) return code
    this.#values.delete(option.id)
    this.#overrides?.delete(option.id)
    const twin = TWINS.get(option.id)
    if (twin) this.#values.delete(twin.id)
    if (value !== null) this.#values.set(option.id, remembered(option, value))
    if (option.kind === 'number') this.#trackMethod(option, Boolean(value))
    return code
  }

  /** Gives libcurl another value until `restore`. */
  override(option: Option, value: unknown): void {
    this.#overrides ??= new Map()
    this.#overrides.set(option.id, value)
    this.#apply(option, value)
  }

  /** Notes that a transfer begins, in which native code may change options. `restore` sets them again. */
  expectOverrides(): void {
    this.#expectsOverrides = true
  }

  /** Gives libcurl a value for an option that the user has left alone. Each transfer does so anew. */
  setDefault(option: Option, value: PlainValue): void {
    if (!this.has(option)) setPlainValue(this.native, option, value)
  }

  restore(): void {
    const changed = this.#expectsOverrides ? this.native.takeOverrides() : undefined
    this.#expectsOverrides = false
    for (const id of changed ?? []) {
      this.#overrides ??= new Map()
      this.#overrides.set(id, undefined)
    }
    const overridden = this.#overrides
    if (!overridden) return
    this.#overrides = undefined
    const optionOf = (id: number): Option => optionCatalog.find(id) as Option
    for (const id of overridden.keys()) this.#apply(optionOf(id), null)
    for (const [id, value] of this.#values) {
      if (overridden.has(id) || overridden.has(TWINS.get(id)?.id ?? -1)) this.#apply(optionOf(id), value)
    }
    if (overridden.has(o.HTTPGET.id) || overridden.has(o.UPLOAD.id)) this.#select(this.method)
  }

  /** For a handle that libcurl made as a copy of the one with the `original` settings. */
  copyFrom(original: Settings, hsts: HstsPolicy | undefined): void {
    this.#values = new Map(original.#values)
    this.#values.delete(o.SHARE.id)
    this.#overrides = original.#overrides && new Map(original.#overrides)
    this.#expectsOverrides = original.#expectsOverrides
    this.#hsts = hsts
    this.files = original.files?.copyFor(this.native)
    this.method = original.method
    this.hasDefaults = original.hasDefaults
    this.#setForm(original.form)
  }

  /** Forgets every option, as a reset or closed handle has. HSTS entries are not options, and stay. */
  clear(): void {
    // After `clear()`, V8 would keep every later value of a pooled handle until a full garbage collection.
    this.#values = new Map()
    this.hasDefaults = this.followsLikeFetch = this.hasLatin1Headers = this.#expectsOverrides = false
    this.#overrides = undefined
    this.files?.reset()
    this.method = 'get'
    this.#setForm(undefined)
  }

  /** Runs the HSTS write callback and saves the file, and forgets all entries. */
  closeHsts(thisArg: object): void {
    const hsts = this.#hsts
    this.#hsts = undefined
    hsts?.close(thisArg)
  }

  #apply(option: Option, value: unknown): CurlCode {
    if (option.kind === 'callback') {
      // libcurl is given the newer progress callback for both.
      const other =
        option === o.PROGRESSFUNCTION
          ? o.XFERINFOFUNCTION
          : option === o.XFERINFOFUNCTION && o.PROGRESSFUNCTION
      if (!other) return this.native.setCallback(option.id, value !== null)
      return this.native.setCallback(o.XFERINFOFUNCTION.id, value !== null || this.has(other))
    }
    if (this.hasLatin1Headers && option === o.HTTPHEADER && value !== null)
      return this.native.setList(
        option.id,
        (value as string[]).map((line) => Buffer.from(line, 'latin1')),
      )
    // These are checked against the fields, and so applied, when a transfer starts.
    if (option === o.POSTFIELDSIZE || option === o.POSTFIELDSIZE_LARGE) return CurlCode.CURLE_OK
    if (option === o.PROXY_TLSAUTH_TYPE && value === null && quirks.refusesNullAuthType)
      return CurlCode.CURLE_OK
    if (option === o.HAPROXY_CLIENT_IP && value === null && quirks.nullEnablesHaproxy) {
      setPlainValue(this.native, option, null)
      return setPlainValue(this.native, o.HAPROXYPROTOCOL, this.get<number>(o.HAPROXYPROTOCOL) ?? null)
    }
    if (option === o.ALTSVC_CTRL && value === null) {
      if (!this.has(option)) return CurlCode.CURLE_OK
      return setPlainValue(this.native, option, this.has(o.ALTSVC) ? ALTSVC_EVERY_VERSION : ALTSVC_NO_VERSION)
    }
    if (!concernsFiles(option)) return setPlainValue(this.native, option, value as PlainValue)
    this.files ??= new HandleFiles(this.native)
    return this.files.set(option, value as PlainValue)
  }

  #setSpecial(option: Option, value: unknown): CurlCode {
    if (option === o.SHARE) {
      const share = value as ShareState | null
      const code =
        share?.isOpen === false
          ? CurlCode.CURLE_BAD_FUNCTION_ARGUMENT
          : this.native.setShare(share?.native ?? null)
      if (!share) this.files?.noteLossOfCookies()
      if (code === CurlCode.CURLE_OK && (share?.hsts || this.#hsts)) this.hsts.setShared(share?.hsts ?? null)
      return code
    }
    if (option === o.POSTFIELDS) {
      const hadFields = this.method === 'post' && this.has(o.POSTFIELDS)
      const code = this.native.setPostFields(value as string | Uint8Array | null)
      // libcurl takes even null fields as a wish to POST.
      if (value === null) this.#select(hadFields && !this.get(o.POST) ? 'get' : this.method)
      else if (this.method === 'upload' || this.method === 'head') this.#select('post')
      else this.method = 'post'
      return code
    }
    if (option !== o.READDATA) {
      if (value !== null) this.#select('form')
      else if (this.method === 'form') this.#select('get')
      this.#setForm((value as RetainedForm | null) ?? undefined)
    }
    return CurlCode.CURLE_OK
  }

  #trackMethod(option: Option, on: boolean): void {
    if (option === o.HTTPGET && on) this.method = 'get'
    else if (option === o.NOBODY && (on || this.method === 'head')) this.method = on ? 'head' : 'get'
    else if (option === o.UPLOAD || option === o.PUT) this.method = on ? 'upload' : 'get'
    // libcurl would drop a form for POST, and send nothing in its place.
    else if (option === o.POST && !(on && this.method === 'form')) this.method = on ? 'post' : 'get'
  }

  #select(method: Method): void {
    this.method = method
    this.native.setNumber(o.HTTPGET.id, 1)
    if (SELECTORS[method] !== o.HTTPGET) this.native.setNumber(SELECTORS[method].id, 1)
  }

  #setForm(form: RetainedForm | undefined): void {
    const old = this.form
    this.form = form
    form?.retain()
    old?.release()
  }
}
