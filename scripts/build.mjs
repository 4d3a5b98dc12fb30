// Takes a clone from any state to a working package, doing only the steps that are due.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildAddon } from './build-addon.mjs'
import { buildJs } from './build-js.mjs'
import { root } from './support/paths.mjs'
import { main, npm, say } from './support/run.mjs'

/** @param {string} file */
const readJson = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'))

function installDependencies() {
  const { packages } = readJson('package-lock.json')
  const names = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies })
  const isCurrent = names.every((name) => {
    const manifest = `node_modules/${name}/package.json`
    return (
      existsSync(join(root, manifest)) &&
      readJson(manifest).version === packages[`node_modules/${name}`].version
    )
  })
  if (isCurrent) return
  say('installing dependencies')
  npm(['ci', '--ignore-scripts', '--include=dev'], { cwd: root })
}

await main(import.meta, async () => {
  installDependencies()
  await buildJs()
  if (process.env.CURLWIRE_ADDON) say(`using the addon ${process.env.CURLWIRE_ADDON}`)
  else await buildAddon()
})
