// Most of the time of `require` goes into parsing, so code that few programs need at their start is in files that
// load at first use. The source imports such a module as any other. In dist/index.js, each of its functions is one
// that loads the file and passes the call on. The file gets the rest of the package from there too, so that there
// is one copy of every class and of all state.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { BuildError } from '../support/run.mjs'
import { bundle, onImport, SRC } from './bundle.mjs'

/**
 * A module that is listed here may export only functions and types. `others` matches the modules that go with it.
 * @type {{ source: string, file: string, others?: RegExp }[]}
 */
const DEFERRED = [
  {
    source: 'fetch/start',
    file: 'internal-fetch.js',
    others: /^fetch\/(?!(curl-options|failures|node-fetch)$)/,
  },
  { source: 'binding/load-errors', file: 'internal-load-errors.js' },
  { source: 'hsts/formats/preload', file: 'internal-preload.js', others: /^hsts\/formats\/json-reader$/ },
  // These two extend Readable, so they would load node:stream.
  { source: 'mime/encode', file: 'internal-encode.js' },
  { source: 'response/stream', file: 'internal-response-stream.js' },
]

/** The code of each deferred file, and the plugin that puts their stand-ins into the main bundle. */
export async function bundleDeferred() {
  const parts = await Promise.all(DEFERRED.map(bundlePart))
  /** @type {import('esbuild').Plugin} */
  const standIns = {
    name: 'stand-ins',
    setup(build) {
      build.onResolve({ filter: /^\.\/internal-/ }, ({ path }) => ({ path, external: true }))
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const part = parts.find(({ inputs }) => inputs.some((input) => join(SRC, '..', input) === path))
        if (!part) return undefined
        if (path === join(SRC, `${part.source}.ts`)) return { contents: part.standIn, resolveDir: SRC }
        const text = `${path} would be in both index.js and ${part.file}. Leave it out of its row in scripts/js/deferred.mjs.`
        return { errors: [{ text }] }
      })
    },
  }
  return { parts, standIns }
}

/** @param {(typeof DEFERRED)[number]} row */
async function bundlePart({ source, file, others }) {
  const plugins = [
    onImport((path) => (others?.test(path) ? undefined : { path: `shared:${path}`, external: true })),
  ]
  const [commonJs, esm] = await Promise.all([
    bundle(source, { plugins }),
    bundle(source, { plugins, format: 'esm' }),
  ])
  const text = readFileSync(join(SRC, `${source}.ts`), 'utf8')
  const stray = esm.names.find(
    (name) => !new RegExp(`^export (async )?function\\*? ${name}\\(`, 'm').test(text),
  )
  if (stray)
    throw new BuildError(`src/${source}.ts loads at first use, so its export ${stray} must be a function.`)
  const body = commonJs.code.replace(/require\("shared:(.+?)"\)/g, 'shared["$1"]')
  return {
    source,
    file,
    inputs: commonJs.inputs,
    // The brackets tell V8 that the function will be called, which saves it from parsing it twice.
    code: `module.exports = (function (shared, module) {\n${body}return module.exports;\n});\n`,
    standIn: writeStandIn(file, esm.names, sharedImports(esm.code)),
  }
}

/**
 * @param {string} code an ES module
 * @returns {Map<string, Set<string>>} the names that it takes from each module of the main bundle
 */
function sharedImports(code) {
  const imports = new Map()
  for (const [, clause = '', source] of code.matchAll(/^import ([^"]*)"shared:(.+)";$/gm)) {
    if (!/^(\{|$)/.test(clause))
      throw new BuildError(`Code that loads at first use must import from ${source} by name.`)
    const names = clause.match(/(?<=[{,]\s+)\w+/g) ?? []
    imports.set(source, new Set([...(imports.get(source) ?? []), ...names]))
  }
  return imports
}

/**
 * The shared values are read once, at first use, so a module must not assign to its exports after it has loaded.
 * @param {string} file
 * @param {string[]} functions
 * @param {Map<string, Set<string>>} imports
 */
function writeStandIn(file, functions, imports) {
  const modules = [...imports].map(([source, names], index) => ({
    line: `import * as module${index} from './${source}'`,
    values: `'${source}': { ${[...names].map((name) => `${name}: module${index}.${name}`).join(', ')} }`,
  }))
  return [
    ...modules.map(({ line }) => line),
    'let deferred',
    `const loadDeferred = () => ({ ...require('./${file}')({ ${modules.map(({ values }) => values).join(',\n')} }, {}) })`,
    ...functions.map(
      (name) => `export function ${name}(...args) { return (deferred ??= loadDeferred()).${name}(...args) }`,
    ),
  ].join('\n')
}
