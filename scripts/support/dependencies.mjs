import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './paths.mjs'
import { npm, say } from './run.mjs'

/**
 * Runs `npm ci` in `folder` unless what its lock file asks for is already there.
 * @param {string} [folder]
 * @param {string[]} [npmArgs]
 */
export function installDependencies(folder = root, npmArgs = []) {
  /** @param {string} file */
  const readJson = (file) => JSON.parse(readFileSync(join(folder, file), 'utf8'))
  const { packages } = readJson('package-lock.json')
  const names = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies })
  const isCurrent = names.every((name) => {
    const manifest = `node_modules/${name}/package.json`
    return (
      existsSync(join(folder, manifest)) &&
      readJson(manifest).version === packages[`node_modules/${name}`].version
    )
  })
  if (isCurrent) return
  say(`installing the dependencies of ${folder}`)
  npm(['ci', '--ignore-scripts', '--include=dev', ...npmArgs], { cwd: folder })
}
