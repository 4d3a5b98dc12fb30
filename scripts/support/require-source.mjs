import { createRequire } from 'node:module'
import { join } from 'node:path'
import { root } from './paths.mjs'

const require = createRequire(import.meta.url)

/**
 * The exports of one of src/'s modules, for a script that needs the same facts as the package.
 * @param {string} source its path in src/, with no extension
 */
export function requireSource(source) {
  // esbuild is loaded late, because in a fresh clone the scripts start before the dependencies are installed.
  const { outputFiles } = require('esbuild').buildSync({
    entryPoints: [join(root, 'src', `${source}.ts`)],
    bundle: true,
    platform: 'node',
    write: false,
  })
  return new Function('require', 'module', `${outputFiles[0].text}return module.exports`)(require, {})
}
