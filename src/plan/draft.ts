import type { ExpectedBody, Urls } from '../binding/addon'
import type { Option } from '../options/catalog'
import type { Method, ReadonlyOptionSet } from '../options/option-set'

/** All that libcurl and native code must be told for one transfer, beyond the options that it was planned from. */
export interface Plan {
  /** In place of the user's values, or of libcurl's defaults. `null` is the default. */
  readonly changes: ReadonlyMap<Option, unknown>
  /** `TransferFlag` bits. */
  readonly flags: number
  /** The first URL, as libcurl will use it. */
  readonly url: string
  /** These five are the arguments of `NativeEasy#start` that have their names. */
  readonly origin: string | undefined
  readonly pool: readonly [key: string, lineage: string] | undefined
  readonly urls: Urls | undefined
  readonly body: ExpectedBody | undefined
  readonly fields: string | Uint8Array | undefined
  /** Whether an agent with `allowAddress` sends it. */
  readonly isGuarded: boolean
  /** The value that libcurl will have. */
  current<Value>(option: Option): Value | undefined
}

/** A plan while the rules work on it. As a set of options, it shows what the user has set. */
export class Draft implements Plan, ReadonlyOptionSet {
  readonly changes = new Map<Option, unknown>()
  readonly values: ReadonlyMap<Option, unknown>
  readonly method: Method
  readonly form: unknown
  flags = 0
  isGuarded = false
  origin: Plan['origin']
  pool: Plan['pool']
  urls: Plan['urls']
  body: Plan['body']
  fields: Plan['fields']

  /** `earlier` is the plan of the URL before, if this one is for a redirect. */
  constructor(
    options: ReadonlyOptionSet,
    public url: string,
    private readonly earlier?: Plan,
  ) {
    this.values = options.values
    this.method = options.method
    this.form = options.form
  }

  has(option: Option): boolean {
    return this.values.has(option)
  }

  get<Value>(option: Option): Value | undefined {
    return this.values.get(option) as Value | undefined
  }

  current<Value>(option: Option): Value | undefined {
    if (this.changes.has(option)) return (this.changes.get(option) ?? undefined) as Value | undefined
    return this.earlier ? this.earlier.current(option) : this.get(option)
  }

  set(option: Option, value: unknown): void {
    this.changes.set(option, value)
  }

  /** For an option that the user has left alone. */
  setDefault(option: Option, value: unknown): void {
    if (!this.has(option)) this.set(option, value)
  }
}
