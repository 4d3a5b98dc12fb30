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
  return compact === code ? code : compact + TO_ENUM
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
