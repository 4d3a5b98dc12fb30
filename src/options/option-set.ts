import { type Option, options as o } from './catalog'

/** The kind of request, which libcurl derives from whichever of several options was set last. */
export type Method = 'get' | 'head' | 'post' | 'form' | 'upload'

const VERBS: Record<Method, string> = { get: 'GET', head: 'HEAD', post: 'POST', form: 'POST', upload: 'PUT' }

export interface ReadonlyOptionSet {
  /** In the order set. Options at their default are absent. */
  readonly values: ReadonlyMap<Option, unknown>
  readonly method: Method
  /** The value of `MIMEPOST` or of `HTTPPOST`, whichever was set last. */
  readonly form: unknown
  has(option: Option): boolean
  get<Value>(option: Option): Value | undefined
}

/** Options that have passed `checkOption`, as plain data. */
export class OptionSet implements ReadonlyOptionSet {
  readonly values: Map<Option, unknown>
  method: Method
  form: unknown

  constructor(original?: ReadonlyOptionSet) {
    this.values = new Map()
    this.method = original?.method ?? 'get'
    this.form = original?.form
    if (original) for (const [option, value] of original.values) this.values.set(option, value)
  }

  /** The method that an HTTP request would have. */
  get verb(): string {
    return this.get<string>(o.CUSTOMREQUEST) ?? VERBS[this.method]
  }

  has(option: Option): boolean {
    return this.values.has(option)
  }

  get<Value>(option: Option): Value | undefined {
    return this.values.get(option) as Value | undefined
  }

  /** `null` restores the default. */
  set({ usual: option }: Option, value: unknown): void {
    if (option.is.has('derived')) this.#trackMethod(option, value)
    this.values.delete(option)
    if (option.twin) this.values.delete(option.twin)
    if (value !== null) this.values.set(option, value)
  }

  /** Removes an option and gives its value, but leaves the method as it is. */
  take<Value>(option: Option): Value | undefined {
    const value = this.get<Value>(option)
    if (value !== undefined) this.values.delete(option)
    return value
  }

  #trackMethod(option: Option, value: unknown): void {
    const { method } = this
    const isOn = option.kind === 'number' ? Boolean(value) : value !== null
    const off = method === 'head' ? 'head' : 'get'
    if (option === o.MIMEPOST || option === o.HTTPPOST) {
      this.form = value ?? undefined
      if (isOn || method === 'form') this.method = isOn ? 'form' : 'get'
    } else if (option === o.POSTFIELDS) {
      if (isOn) this.method = 'post'
      else if (method === 'post' && this.has(o.POSTFIELDS) && !this.get(o.POST)) this.method = 'get'
    } else if (option === o.HTTPGET && isOn) this.method = 'get'
    else if (option === o.NOBODY && (isOn || method === 'head')) this.method = isOn ? 'head' : 'get'
    else if (option === o.UPLOAD || option === o.PUT) this.method = isOn ? 'upload' : off
    // libcurl would drop a form for POST, and send nothing in its place.
    else if (option === o.POST && !(isOn && method === 'form')) this.method = isOn ? 'post' : off
  }
}

/** Whether a request reads anything but `POSTFIELDS`. */
export function hasSources(options: ReadonlyOptionSet): boolean {
  return options.method === 'form' || options.has(o.READFUNCTION) || options.has(o.READDATA)
}

const digests = new WeakMap<Uint8Array, string>()

/** Text that is the same for equal values of options. Bytes may be large or secret, and so give a digest. */
export function fingerprintOf(values: unknown): string {
  return JSON.stringify(values, (_key, value) => {
    if (!(value instanceof Uint8Array)) return value
    const { createHash }: typeof import('node:crypto') = require('node:crypto')
    if (!digests.has(value)) digests.set(value, createHash('sha256').update(value).digest('base64'))
    return digests.get(value)
  })
}
