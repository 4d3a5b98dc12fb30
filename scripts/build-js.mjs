import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, posix, relative, sep } from 'node:path'
import { NODE_LIBCURL_MODULES } from './node-libcurl-modules.mjs'
import { filesUnder, unlessCurrent } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { BuildError, binOf, main, run, say } from './support/run.mjs'

const dist = join(root, 'dist')

/**
 * Modules that get a file of their own, and import nothing. Their paths stay literals, so an app's bundler finds them.
 * The package's `exports` keep them private.
 */
const APART = [
  // This table is read at first use.
  { source: 'generated/media-types', file: 'generated/media-types.js', target: 'node20' },
  // ncc looks for assets only in a file that it can parse.
  { source: 'binding/binary-paths', file: 'internal-binary-paths.js', target: 'es2020' },
]

/** @type {import('esbuild').Plugin} */
const keepApart = {
  name: 'keep-apart',
  setup: (build) =>
    build.onResolve({ filter: /^\./ }, ({ resolveDir, path }) => {
      const imported = relative(join(root, 'src'), join(resolveDir, path)).replaceAll(sep, '/')
      const row = APART.find(({ source }) => source === imported)
      return row && { path: `./${row.file}`, external: true }
    }),
}

/** Builds dist/ if its inputs changed: the CommonJS files, an ES module that re-exports them, and their types. */
export async function buildJs() {
  const sources = filesUnder(join(root, 'src'), '.ts').map((file) => join('src', file))
  const files = [
    ...sources,
    'package.json',
    'tsconfig.json',
    'scripts/build-js.mjs',
    'scripts/node-libcurl-modules.mjs',
  ]
  const inputs = files.map((file) => [file, readFileSync(join(root, file), 'utf8')])
  await unlessCurrent(join(dist, '.stamp'), inputs, async () => {
    say('building dist/')
    const code = await bundleAll()
    const { names } = await bundle('index', { format: 'esm', plugins: [keepApart] })
    rmSync(dist, { recursive: true, force: true })
    writeCode(code)
    writeEsmEntry(names)
    writeTestingEntry()
    writeDeclarations()
    writeNodeLibcurlModules(names)
  })
}

/**
 * Replaces the code in dist/ with a variant, until the next `buildJs`.
 * @param {import('esbuild').Plugin} plugin
 */
export async function buildVariant(plugin) {
  rmSync(join(dist, '.stamp'), { force: true })
  writeCode(await bundleAll([plugin]))
}

/**
 * @param {import('esbuild').Plugin[]} plugins
 * @returns {Promise<Map<string, string>>} the code of each file, by its path in dist/
 */
async function bundleAll(plugins = []) {
  const index = await bundle('bundle', { plugins: [...plugins, keepApart] })
  const files = new Map([['index.js', index.code]])
  for (const { source, file, target } of APART) files.set(file, (await bundle(source, { target })).code)
  return files
}

/**
 * Bundles one of src/'s modules with all of ours that it imports.
 * @param {string} source its path in src/, with no extension
 * @param {import('esbuild').BuildOptions} options
 */
async function bundle(source, options) {
  // Imported late: in a fresh clone this module loads before the dependencies are installed.
  const { build } = await import('esbuild')
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [`src/${source}.ts`],
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    ...options,
    metafile: true,
    write: false,
  }).catch(() => {
    throw new BuildError(`esbuild could not bundle src/${source}.ts; its reasons are above.`)
  })
  return {
    code: outputFiles.map((file) => file.text).join(''),
    /** Known only in the format `esm`. */
    names: Object.values(metafile.outputs).flatMap((output) => output.exports),
  }
}

/** @param {Map<string, string>} files */
function writeCode(files) {
  for (const [file, code] of files) {
    mkdirSync(dirname(join(dist, file)), { recursive: true })
    writeFileSync(join(dist, file), restoreClassNames(code))
  }
}

/**
 * esbuild turns a class that mentions itself into `Easy = class _Easy`, which shows in stacks and in
 * `constructor.name`. Its `keepNames` would mend that at the price of a `defineProperty` for every closure made.
 * @param {string} code
 */
function restoreClassNames(code) {
  const renamed = new Set([...code.matchAll(/\b(\w+) = class _\1\b/g)].map(([, name]) => name))
  return code.replace(/\b_([A-Z]\w*)/g, (word, name) => (renamed.has(name) ? name : word))
}

/**
 * One copy of the code serves `import` and `require`, so both give the same classes.
 * @param {string[]} names
 */
function writeEsmEntry(names) {
  const header = "import curlwire from './index.js'\n\nexport default curlwire\n"
  const list = names.map((name) => `  ${name},\n`).join('')
  writeFileSync(join(dist, 'index.mjs'), `${header}export const {\n${list}} = curlwire\n`)
  writeFileSync(join(dist, 'index.d.mts'), `${header}export * from './index.js'\n`)
}

/** The code of `curlwire/testing` is in the main bundle, as src/bundle.ts explains. */
function writeTestingEntry() {
  const code = "require('./index.js')[Symbol.for('curlwire.testing')]()"
  const files = {
    'testing.js': `'use strict'\nexports.routeThroughFetch = ${code}.routeThroughFetch\n`,
    'testing.mjs': "import testing from './testing.js'\n\nexport const { routeThroughFetch } = testing\n",
    'testing.d.ts': "export * from './declarations/testing/index.js'\n",
    'testing.d.mts': "export * from './testing.js'\n",
  }
  for (const [file, text] of Object.entries(files)) writeFileSync(join(dist, file), text)
}

/** They get a folder of their own, so that no file of src/ can take the path of one of node-libcurl's. */
function writeDeclarations() {
  const args = ['--noCheck', '--outDir', join(dist, 'declarations')]
  run(process.execPath, [binOf('typescript', 'tsc'), ...args], { cwd: root })
  writeFileSync(join(dist, 'index.d.ts'), "export * from './declarations/index.js'\n")
}

/**
 * Each file assigns its exports one by one, which is the form in which Node finds them for `import`.
 * @param {string[]} values the root's exports that are not only types
 */
function writeNodeLibcurlModules(values) {
  for (const [path, names] of Object.entries(NODE_LIBCURL_MODULES)) {
    const index = `${posix.relative(posix.dirname(path), '.') || '.'}/index.js`
    const lines = [
      "'use strict'",
      "Object.defineProperty(exports, '__esModule', { value: true })",
      ...names
        .filter((name) => values.includes(name))
        .map((name) => `exports.${name} = require('${index}').${name}`),
    ]
    mkdirSync(dirname(join(dist, path)), { recursive: true })
    writeFileSync(join(dist, `${path}.js`), `${lines.join('\n')}\n`)
    writeFileSync(join(dist, `${path}.d.ts`), `export { ${names.join(', ')} } from '${index}'\n`)
  }
}

await main(import.meta, buildJs)
