import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, posix } from 'node:path'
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
  setup(build) {
    for (const { source, file } of APART) {
      const filter = new RegExp(`^\\.(/${posix.basename(source)}|\\./${source})$`)
      build.onResolve({ filter }, ({ resolveDir, path }) =>
        join(resolveDir, path) === join(root, 'src', source) ? { path: `./${file}`, external: true } : null,
      )
    }
  },
}

/** Builds dist/ if its inputs changed: one CommonJS file, an ES module that re-exports it, and their types. */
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
    const commonJs = await bundle('cjs')
    const { names } = await bundle('esm')
    rmSync(dist, { recursive: true, force: true })
    mkdirSync(dist)
    writeFileSync(join(dist, 'index.js'), restoreClassNames(commonJs.code))
    for (const { source, file, target } of APART) {
      mkdirSync(dirname(join(dist, file)), { recursive: true })
      writeFileSync(join(dist, file), (await bundle('cjs', [], `src/${source}.ts`, target)).code)
    }
    writeEsmEntry(names)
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
  writeFileSync(join(dist, 'index.js'), restoreClassNames((await bundle('cjs', [plugin])).code))
}

/**
 * @param {'cjs' | 'esm'} format
 * @param {import('esbuild').Plugin[]} plugins
 */
async function bundle(format, plugins = [], entry = 'src/index.ts', target = 'node20') {
  // Imported late: in a fresh clone this module loads before the dependencies are installed.
  const { build } = await import('esbuild')
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    packages: 'external',
    platform: 'node',
    target,
    format,
    plugins: [keepApart, ...plugins],
    metafile: true,
    write: false,
  }).catch(() => {
    throw new BuildError(`esbuild could not bundle ${entry}; its reasons are above.`)
  })
  return {
    code: outputFiles.map((file) => file.text).join(''),
    names: Object.values(metafile.outputs).flatMap((output) => output.exports),
  }
}

/**
 * esbuild turns a class that mentions itself into `var Easy = class _Easy`, which shows in stacks and in
 * `constructor.name`. Its `keepNames` would mend that at the price of a `defineProperty` for every closure made.
 * @param {string} code
 */
function restoreClassNames(code) {
  const renamed = new Set([...code.matchAll(/^var (\w+) = class _\1\b/gm)].map(([, name]) => name))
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
