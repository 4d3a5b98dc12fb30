import { infoTable } from '../generated/infos'
import { multiOptionTable } from '../generated/multi-options'
import { optionTable } from '../generated/options'

interface Row {
  id: number
  kind: string
  since: string
  camel?: string
  initial?: number
}

type Named<Table extends Record<string, Row>> = Row & { name: string; kind: Table[keyof Table]['kind'] }

/** A table whose rows are found as users name them: by id, or by name in any letter case. */
class Catalog<Table extends Record<string, Row>> {
  readonly rows = {} as Record<keyof Table, Named<Table>>
  readonly ids: Record<string, number> = {}
  readonly #byKey = new Map<unknown, Named<Table>>()

  constructor(table: Table) {
    for (const name in table) {
      const { id, kind, since, camel, initial } = table[name] as Row
      const row = { name, id, kind, since, camel, initial } as Named<Table>
      this.rows[name] = row
      this.ids[name] = id
      this.#byKey.set(name, row)
      // Of the names that share a number, the usual one is that with a camelCase form.
      if (camel || !this.#byKey.has(id)) this.#byKey.set(id, row)
      if (camel) this.#byKey.set(camel, row)
    }
  }

  find(key: unknown): Named<Table> | undefined {
    return this.#byKey.get(key) ?? (typeof key === 'string' ? this.#byKey.get(key.toUpperCase()) : undefined)
  }
}

export const optionCatalog = new Catalog(optionTable)
export const infoCatalog = new Catalog(infoTable)
export const multiOptionCatalog = new Catalog(multiOptionTable)

export type Option = Named<typeof optionTable>
/** V8 keeps an object this large as a hash table, unless it is a prototype: then each row is a constant. */
export const options: typeof optionCatalog.rows = Object.create(optionCatalog.rows)
export const infos = infoCatalog.rows

export type OptionName = keyof typeof optionTable

/** By id, so that an alias of one of `names` is found too. */
export function optionsById(names: readonly OptionName[]): ReadonlyMap<number, Option> {
  return new Map(names.map((name) => [options[name].id, options[name]]))
}
