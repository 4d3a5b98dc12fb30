import { join, relative, sep } from 'node:path'
import { root } from '../support/paths.mjs'
import { BuildError } from '../support/run.mjs'

export const SRC = join(root, 'src')

/**
 * Bundles one of src/'s modules with all of ours that it imports.
 * @param {string} source its path in src/, with no extension
 * @param {import('esbuild').BuildOptions} [options]
 */
export async function bundle(source, options = {}) {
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
    inputs: Object.keys(metafile.inputs),
  }
}

/**
 * Makes a plugin that decides how the modules of src/ are imported.
 * @param {(source: string) => import('esbuild').OnResolveResult | undefined} decide gets a path as `bundle` takes it
 * @returns {import('esbuild').Plugin}
 */
export function onImport(decide) {
  return {
    name: 'imports',
    setup: (build) =>
      build.onResolve({ filter: /^\./ }, ({ kind, resolveDir, path }) =>
        kind === 'entry-point'
          ? undefined
          : decide(relative(SRC, join(resolveDir, path)).replaceAll(sep, '/')),
      ),
  }
}
