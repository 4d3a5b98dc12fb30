import { readFileSync } from 'node:fs'
import { transformSync } from 'esbuild'

const { code } = transformSync(readFileSync(new URL('../../src/options/facts.ts', import.meta.url)), {
  loader: 'ts',
})
/** @type {{ FACTS: Record<string, import('../../src/options/facts.js').Facts> }} */
const { FACTS } = await import(`data:text/javascript,${encodeURIComponent(code)}`)

/** The C expression that puts an option of a multi back at its default, where that is not 0. */
const INITIAL_MULTI_VALUES = {
  MAX_CONCURRENT_STREAMS: '100',
  PIPELINING: 'CURLPIPE_MULTIPLEX',
  RESOLVE_THREADS_MAX: '20',
}

/** @typedef {import('./libcurl-source.mjs').LibcurlSource} LibcurlSource */
/** @typedef {{ id?: number, kind: string, since: string, camel?: string, initial?: number }} Row */
/** @typedef {Record<string, Row>} Rows */

/** @type {Record<string, string>} */
const kindOfType = {
  LONG: 'number',
  VALUES: 'number',
  OFF_T: 'offset',
  STRINGPOINT: 'string',
  SLISTPOINT: 'list',
  BLOB: 'blob',
}

/**
 * @param {LibcurlSource} source
 * @param {string} prefix
 */
function declaredOptions(source, prefix) {
  const declaration = new RegExp(`CURLOPT(?:DEPRECATED)?\\(${prefix}(\\w+),\\s*CURLOPTTYPE_(\\w+)`, 'g')
  return [...source.headers.matchAll(declaration)].map(([, name = '', type = '']) => ({ name, type }))
}

/** @param {string} name */
function camelName(name) {
  return FACTS[name]?.camel ?? name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase())
}

/**
 * @param {LibcurlSource} source
 * @param {Rows} rows
 * @param {Record<string, string | number>} expressions
 */
function addInitialValues(source, rows, expressions) {
  const values = source.evaluate(Object.values(expressions))
  for (const [index, name] of Object.keys(expressions).entries()) rowOf(rows, name).initial = values[index]
}

/**
 * @param {Rows} rows
 * @param {string} name
 */
function rowOf(rows, name) {
  const row = rows[name]
  if (!row) throw new Error(`libcurl has no option ${name}: correct src/options/facts.ts`)
  return row
}

/**
 * Rows by name, each starting with the value of its symbol.
 * @param {LibcurlSource} source
 * @param {string} prefix
 * @param {{ name: string, row: Row }[]} entries
 * @returns {Rows}
 */
function withIds(source, prefix, entries) {
  const ids = source.evaluate(entries.map(({ name }) => prefix + name))
  return Object.fromEntries(entries.map(({ name, row }, index) => [name, { id: ids[index], ...row }]))
}

/** @param {LibcurlSource} source */
export function optionRows(source) {
  const aliases = [...source.headers.matchAll(/#define CURLOPT_(\w+) CURLOPT_(\w+)/g)]
  const entries = declaredOptions(source, 'CURLOPT_').map(({ name, type }) => {
    // A renamed option works on every libcurl that has its number, under whichever name.
    const names = [name, ...aliases.filter((alias) => alias[2] === name).map((alias) => alias[1])]
    /** @type {Row} */
    const row = {
      kind: FACTS[name]?.kind ?? kindOfType[type] ?? 'refused',
      since: source.since(...names.map((each) => `CURLOPT_${each}`)),
    }
    if (row.kind !== 'refused' || FACTS[name]?.kind) row.camel = camelName(name)
    return { name, row }
  })
  const rows = withIds(source, 'CURLOPT_', entries)
  const initials = Object.entries(FACTS).flatMap(([name, { initial }]) => (initial ? [[name, initial]] : []))
  addInitialValues(source, rows, Object.fromEntries(initials))
  for (const [, alias = '', name = ''] of aliases) {
    if (FACTS[name]?.alias === alias) rows[alias] = { ...rowOf(rows, name), camel: undefined }
  }
  return rows
}

/** @param {LibcurlSource} source */
export function multiOptionRows(source) {
  const entries = declaredOptions(source, 'CURLMOPT_').map(({ name, type }) => {
    const kind = name === 'PUSHFUNCTION' ? 'callback' : (kindOfType[type] ?? 'refused')
    return { name, row: { kind, since: source.since(`CURLMOPT_${name}`) } }
  })
  const rows = withIds(source, 'CURLMOPT_', entries)
  addInitialValues(source, rows, INITIAL_MULTI_VALUES)
  return rows
}

/**
 * @param {string} name
 * @param {string} type
 */
function infoKind(name, type) {
  if (name === 'CERTINFO') return 'certificates'
  // PRIVATE is declared as a string but holds any pointer.
  if (name === 'PRIVATE' || type === 'PTR') return 'refused'
  return { STRING: 'string', SLIST: 'list' }[type] ?? 'number'
}

/** @param {LibcurlSource} source */
export function infoRows(source) {
  const declaration = /CURLINFO_(\w+)\s*(?:CURL_DEPRECATED\([^)]*\)\s*)?=\s*CURLINFO_(\w+)\s*\+/g
  const entries = [...source.headers.matchAll(declaration)].map(([, name = '', type = '']) => ({
    name,
    row: { kind: infoKind(name, type), since: source.since(`CURLINFO_${name}`) },
  }))
  return withIds(source, 'CURLINFO_', entries)
}

/**
 * @param {string} name
 * @param {string} about
 * @param {Rows} rows
 */
export function renderTable(name, about, rows) {
  /** @param {string | number} value */
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : value)
  const lines = Object.keys(rows)
    .sort()
    .map((key) => {
      const fields = Object.entries(rowOf(rows, key)).filter(([, value]) => value !== undefined)
      return `  ${key}: { ${fields.map(([field, value]) => `${field}: ${literal(value)}`).join(', ')} },\n`
    })
  return `/** ${about} */\n// biome-ignore format: one row a line\nexport const ${name} = {\n${lines.join('')}} as const\n`
}
