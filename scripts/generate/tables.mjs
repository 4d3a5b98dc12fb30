import { skeleton } from './libcurl-source.mjs'
import * as facts from './option-facts.mjs'

const kindOfType = {
  LONG: 'number',
  VALUES: 'number',
  OFF_T: 'offset',
  STRINGPOINT: 'string',
  SLISTPOINT: 'list',
  BLOB: 'blob',
}

/** Each `[name, type]` that the headers declare with this prefix. */
function declaredOptions(source, prefix) {
  const declaration = new RegExp(`CURLOPT(?:DEPRECATED)?\\(${prefix}(\\w+),\\s*CURLOPTTYPE_(\\w+)`, 'g')
  return [...source.headers.matchAll(declaration)].map(([, name, type]) => [name, type])
}

function optionKind(name, type) {
  if (facts.callbacks.includes(name)) return 'callback'
  if (facts.special.includes(name)) return 'special'
  if (facts.refusedWithCamelName.includes(name)) return 'refused'
  return kindOfType[type] ?? 'refused'
}

function camelName(name) {
  const irregular = facts.irregularCamelNames.find((camel) => skeleton(camel) === skeleton(name))
  return irregular ?? name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase())
}

function addInitialValues(source, rows, expressions) {
  const values = source.evaluate(Object.values(expressions))
  for (const [index, name] of Object.keys(expressions).entries()) rows[name].initial = values[index]
}

/** Rows by name, each starting with the value of its symbol. */
function withIds(source, prefix, entries) {
  const ids = source.evaluate(entries.map(([name]) => prefix + name))
  return Object.fromEntries(entries.map(([name, row], index) => [name, { id: ids[index], ...row }]))
}

export function optionRows(source) {
  const aliases = [...source.headers.matchAll(/#define CURLOPT_(\w+) CURLOPT_(\w+)/g)]
  const entries = declaredOptions(source, 'CURLOPT_').map(([name, type]) => {
    // A renamed option works on every libcurl that has its number, under whichever name.
    const names = [name, ...aliases.filter((alias) => alias[2] === name).map((alias) => alias[1])]
    const row = {
      kind: optionKind(name, type),
      since: source.since(...names.map((each) => `CURLOPT_${each}`)),
    }
    if (row.kind !== 'refused' || facts.refusedWithCamelName.includes(name)) row.camel = camelName(name)
    return [name, row]
  })
  const rows = withIds(source, 'CURLOPT_', entries)
  addInitialValues(source, rows, facts.initialValues)
  for (const [, alias, name] of aliases) {
    if (facts.aliases.includes(alias)) rows[alias] = { ...rows[name], camel: undefined }
  }
  return rows
}

export function multiOptionRows(source) {
  const entries = declaredOptions(source, 'CURLMOPT_').map(([name, type]) => {
    const kind = name === 'PUSHFUNCTION' ? 'callback' : (kindOfType[type] ?? 'refused')
    return [name, { kind, since: source.since(`CURLMOPT_${name}`) }]
  })
  const rows = withIds(source, 'CURLMOPT_', entries)
  addInitialValues(source, rows, facts.initialMultiValues)
  return rows
}

function infoKind(name, type) {
  if (name === 'CERTINFO') return 'certificates'
  // PRIVATE is declared as a string but holds any pointer.
  if (name === 'PRIVATE' || type === 'PTR') return 'refused'
  return { STRING: 'string', SLIST: 'list' }[type] ?? 'number'
}

export function infoRows(source) {
  const declaration = /CURLINFO_(\w+)\s*(?:CURL_DEPRECATED\([^)]*\)\s*)?=\s*CURLINFO_(\w+)\s*\+/g
  const entries = [...source.headers.matchAll(declaration)].map(([, name, type]) => [
    name,
    { kind: infoKind(name, type), since: source.since(`CURLINFO_${name}`) },
  ])
  return withIds(source, 'CURLINFO_', entries)
}

export function renderTable(name, about, rows) {
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : value)
  const lines = Object.keys(rows)
    .sort()
    .map((key) => {
      const fields = Object.entries(rows[key]).filter(([, value]) => value !== undefined)
      return `  ${key}: { ${fields.map(([field, value]) => `${field}: ${literal(value)}`).join(', ')} },\n`
    })
  return `/** ${about} */\n// biome-ignore format: one row a line\nexport const ${name} = {\n${lines.join('')}} as const\n`
}
