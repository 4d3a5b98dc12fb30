// Forms of the same code that V8 gets through sooner while the package loads.
import { readFileSync } from 'node:fs'

/**
 * JSON is parsed several times as fast as an object literal.
 * @type {import('esbuild').Plugin}
 */
export const tablesAsJson = {
  name: 'tables-as-json',
  setup(build) {
    build.onLoad({ filter: /generated[\\/](options|infos|multi-options)\.ts$/ }, async ({ path }) => {
      const { code } = await build.esbuild.transform(readFileSync(path, 'utf8'), { loader: 'ts' })
      const tables = await import(`data:text/javascript,${encodeURIComponent(code)}`)
      const lines = Object.entries(tables).map(([name, table]) => `export const ${name} = ${parsed(table)}`)
      return { contents: lines.join('\n') }
    })
  },
}

/** @param {unknown} value */
function parsed(value) {
  return `JSON.parse(${JSON.stringify(JSON.stringify(value))})`
}

const COMMENT_LINES = /^ +(\/\*\*.*?\*\/|\/\/[^\n]*)\n/gms

const TO_ENUM = `function __toEnum(members) {
  const both = {};
  for (const name in members) both[both[name] = members[name]] = name;
  return both;
}
`

/**
 * esbuild makes a function of each enum, with a statement for each member. This is done to its output so that it
 * still puts the numbers in place where members are used.
 * @param {string} code
 */
export function enumsAsJson(code) {
  const member = /^ {2}\w+\[\w+\["(\w+)"\] = (-?[\de]+)\] = "\w+";\n/gm
  const whole = new RegExp(
    `^var (\\w+) = /\\* @__PURE__ \\*/ \\(\\(\\w+\\) => \\{\\n((?:${member.source})+) {2}return \\w+;\\n\\}\\)\\(\\1 \\|\\| \\{\\}\\);$`,
    'gm',
  )
  const compact = code.replace(whole, (_, name, /** @type {string} */ statements) => {
    const members = Array.from(statements.matchAll(member), ([, key, value]) => [key, Number(value)])
    return `var ${name} = __toEnum(${parsed(Object.fromEntries(members))});`
  })
  return compact === code ? code : deferUnusedEnums(compact) + TO_ENUM
}

/**
 * An enum that the package only exports is made when its getter is first called.
 * @param {string} code
 */
function deferUnusedEnums(code) {
  // The getter has the name twice, and the declaration and the list of names for `import` have it once each.
  const MENTIONS = 4
  const uncommented = code.replace(COMMENT_LINES, '')
  let result = code
  for (const [line, name, value] of code.matchAll(/^var (\w+) = (__toEnum\(.*\));$/gm)) {
    const getter = new RegExp(`^  ${name}: \\(\\) => ${name}\\b`, 'm')
    if (!getter.test(code) || uncommented.match(new RegExp(`\\b${name}\\b`, 'g'))?.length !== MENTIONS)
      continue
    result = result.replace(line, `var ${name};`).replace(getter, `$& ??= ${value}`)
  }
  return result
}

/**
 * esbuild defines a getter for each export, and then another that calls it.
 * @param {string} code
 */
export function withOneGetterEach(code) {
  return code.replace(
    /^module\.exports = __toCommonJS\((\w+)\);$/m,
    'module.exports = __defProp($1, "__esModule", { value: true });',
  )
}

/**
 * Drops the comments that esbuild keeps, on the members of classes and objects, and halves the indentation.
 * @param {string} code
 */
export async function withLessToScan(code) {
  const { transform } = await import('esbuild')
  const result = code
    .replace(COMMENT_LINES, '')
    .replace(/^( {2})+/gm, (spaces) => '\t'.repeat(spaces.length / 2))
  const [before, after] = await Promise.all(
    [code, result].map((text) => transform(text, { minifyWhitespace: true })),
  )
  // A line that was changed may have been part of a template literal.
  return before?.code === after?.code ? result : code
}

/**
 * For `import fs from 'node:fs'`, esbuild copies the module by defining a getter for each of its properties.
 * @param {string} code
 */
export function withoutCopiesOfModules(code) {
  return code.replace(/^var (\w+) = __toESM\((require\("node:[\w/]+"\))\);$/gm, (line, name, module) => {
    const used = new Set(code.match(new RegExp(`(?<=\\b${name}\\.)\\w+`, 'g')))
    if (!used.has('default')) return `var ${name} = ${module};`
    return used.size === 1 ? `var ${name} = { default: ${module} };` : line
  })
}
