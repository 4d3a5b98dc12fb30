import { enums } from './enum-facts.mjs'
import { skeleton } from './libcurl-source.mjs'

/** @typedef {import('./libcurl-source.mjs').LibcurlSource} LibcurlSource */

/**
 * Result codes keep libcurl's own names. Aliases come first, so that looking a number up in the enum gives the
 * current name: the last member with a value wins.
 * @param {LibcurlSource} source
 * @param {string} prefix
 */
function resultCodes(source, prefix) {
  /** @param {string} symbol */
  const isMacro = (symbol) => new RegExp(`#define ${symbol}\\s`).test(source.headers)
  const symbols = source.symbols.filter((symbol) => symbol.startsWith(prefix))
  const ordered = [...symbols.filter(isMacro), ...symbols.filter((symbol) => !isMacro(symbol))]
  return Object.fromEntries(ordered.map((symbol) => [symbol, symbol]))
}

/**
 * @param {LibcurlSource} source
 * @param {import('./enum-facts.mjs').EnumFacts} facts
 */
function memberExpressions(source, { everySymbol, prefix, members, values = {} }) {
  if (everySymbol) return { ...resultCodes(source, everySymbol), ...values }
  if (!members) return values
  /** @param {string} member */
  const find = (member) => {
    const symbol = source.symbols.find((each) => skeleton(each) === skeleton(prefix + member))
    if (!symbol)
      throw new Error(`No libcurl symbol is spelled like ${prefix}${member}: give it in \`values\``)
    return symbol
  }
  const names = members.trim().split(/\s+/)
  return Object.fromEntries(names.map((member) => [member, values[member] ?? find(member)]))
}

/** @param {LibcurlSource} source */
export function renderEnums(source) {
  const blocks = Object.entries(enums).map(([name, facts]) => {
    const expressions = memberExpressions(source, facts)
    const values = source.evaluate(Object.values(expressions))
    const lines = Object.keys(expressions).map((member, index) => `  ${member} = ${values[index]},\n`)
    return `/** ${facts.about} */\nexport enum ${name} {\n${lines.join('')}}\n`
  })
  const header = '// biome-ignore-all lint/suspicious/noDuplicateEnumValues: libcurl has aliases\n'
  return [header, ...blocks].join('\n')
}
