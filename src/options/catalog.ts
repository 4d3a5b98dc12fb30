import { infoTable } from '../generated/infos'
import { multiOptionTable } from '../generated/multi-options'
import { optionTable } from '../generated/options'
import { FACTS, type Facts, type Trait } from './facts'

interface Row {
  id: number
  kind: string
  since: string
  camel?: string
  initial?: number
}

type Named<Table extends Record<string, Row>> = Row & { name: string; kind: Table[keyof Table]['kind'] }

/** A table whose rows are found as users name them: by id, or by name in any letter case. */
class Catalog<Table extends Record<string, Row>, Entry extends Named<Table> = Named<Table>> {
  readonly rows = {} as Record<keyof Table, Entry>
  readonly ids: Record<string, number> = {}
  readonly #byKey = new Map<unknown, Entry>()

  constructor(table: Table, complete = (row: Named<Table>) => row as Entry) {
    for (const name in table) {
      const { id, kind, since, camel, initial } = table[name] as Row
      const row = complete({ name, id, kind, since, camel, initial } as Named<Table>)
      this.rows[name] = row
      this.ids[name] = id
      this.#byKey.set(name, row)
      // Of the names that share a number, the usual one is that with a camelCase form.
      if (camel || !this.#byKey.has(id)) this.#byKey.set(id, row)
      if (camel) this.#byKey.set(camel, row)
    }
  }

  /** Lets a row be found by one more name. */
  addSpelling(key: string, name: keyof Table): void {
    this.#byKey.set(key, this.rows[name])
  }

  find(key: unknown): Entry | undefined {
    return this.#byKey.get(key) ?? (typeof key === 'string' ? this.#byKey.get(key.toUpperCase()) : undefined)
  }
}

export type OptionName = keyof typeof optionTable

type OptionRow = Named<typeof optionTable>

/** A row of the generated table, with its columns from facts.ts. */
export class Option implements OptionRow {
  readonly name: string
  readonly id: number
  readonly kind: OptionRow['kind']
  readonly since: string
  readonly camel: string | undefined
  readonly initial: number | undefined
  /** Itself, unless it is an older spelling of another. Only the usual row has the facts. */
  usual: Option = this
  twin: Option | undefined = undefined
  readonly lingersInHandle: boolean
  readonly lingersInMulti: boolean
  readonly inFetch: string | undefined
  readonly is: ReadonlySet<Trait>

  constructor({ name, id, kind, since, camel, initial }: OptionRow) {
    const { lingers, inFetch, is }: Facts = FACTS[name as OptionName] ?? {}
    this.name = name
    this.id = id
    this.kind = kind
    this.since = since
    this.camel = camel
    this.initial = initial
    this.lingersInHandle = (lingers ?? 'handle') === 'handle'
    this.lingersInMulti = (lingers ?? 'multi') === 'multi' && kind !== 'callback'
    this.inFetch = inFetch
    this.is = new Set(is)
  }
}

export const optionCatalog = new Catalog(optionTable, (row) => new Option(row))
// The table has node-libcurl's spelling, `forbIdReuse`.
optionCatalog.addSpelling('forbidReuse', 'FORBID_REUSE')
export const infoCatalog = new Catalog(infoTable)
export const multiOptionCatalog = new Catalog(multiOptionTable)

/** V8 keeps an object this large as a hash table, unless it is a prototype: then each row is a constant. */
export const options: typeof optionCatalog.rows = Object.create(optionCatalog.rows)
export const infos = infoCatalog.rows

const ALL = Object.values(optionCatalog.rows)
for (const option of ALL) {
  option.usual = optionCatalog.find(option.id) as Option
  const twin = optionCatalog.find(FACTS[option.name as OptionName]?.twin)
  if (twin) [option.twin, twin.twin] = [twin, option]
}

export function optionsThatAre(trait: Trait): Option[] {
  return ALL.filter(({ is }) => is.has(trait))
}
