// Runs the test suite on Windows' Node, under Wine: node scripts/release/wine.mjs <addon> [vitest's arguments]
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  closeSync,
  cpSync,
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { root } from '../support/paths.mjs'
import { BuildError, main, run } from '../support/run.mjs'
import { setUpWine, windowsModules, windowsNode } from './wine-setup.mjs'

const NOT_COPIED = ['.cache', '.git', 'bench', 'build', 'node_modules', 'prebuilds', 'release']
const TSC_COMMAND = '@node "%~dp0..\\typescript\\bin\\tsc" %*\r\n'

/**
 * Shows vitest's output, and throws if a test fails.
 * @param {string} addonPath the addon for Windows x64
 * @param {string[]} [vitestArgs]
 */
export async function runSuiteUnderWine(addonPath, vitestArgs = []) {
  if (!existsSync(addonPath)) throw new BuildError(`there is no Windows addon at ${addonPath}`)
  const wineEnv = await setUpWine()
  const [node, modules] = [await windowsNode(), await windowsModules()]
  run(process.execPath, [join(root, 'scripts', 'build-js.mjs')])
  const project = mkdtempSync(join(dirname(modules), 'run-'))
  try {
    for (const name of readdirSync(root).filter((name) => !NOT_COPIED.includes(name)))
      cpSync(join(root, name), join(project, name), { recursive: true })
    // Hard links, since Wine does not show a symbolic link for what it is.
    run('cp', ['--recursive', '--link', modules, project])
    // Vitest starts tsc by its name, for which npm makes a batch file only on Windows.
    writeFileSync(join(project, 'node_modules', '.bin', 'tsc.cmd'), TSC_COMMAND)
    const addon = join(project, 'curlwire.node')
    cpSync(addonPath, addon)
    const env = {
      ...wineEnv,
      CURLWIRE_ADDON: windowsPath(addon),
      NO_COLOR: '1',
      WINEPATH: windowsPath(dirname(node)),
    }
    const args = [node, 'node_modules/vitest/vitest.mjs', 'run', ...vitestArgs]
    const outcome = await runWithOutputShown(args, project, env)
    if (outcome !== 0) throw new BuildError(`the suite failed under Wine (${outcome})`)
  } finally {
    rmSync(project, { recursive: true, force: true })
  }
}

/**
 * Wine's drive Z: is the root of the file system.
 * @param {string} path
 */
function windowsPath(path) {
  return `Z:${resolve(path).replaceAll('/', '\\')}`
}

/**
 * Node under Wine cannot write to a Unix pipe, so its output goes through a file.
 * @param {string[]} args
 * @param {string} cwd
 * @param {NodeJS.ProcessEnv} env
 * @returns {Promise<number | string>} the exit code, or the signal
 */
async function runWithOutputShown(args, cwd, env) {
  const log = join(cwd, 'output.log')
  const output = openSync(log, 'a')
  const wine = spawn('wine', args, { cwd, env, stdio: ['ignore', output, output] })
  closeSync(output)
  const tail = spawn('tail', ['--lines=+1', '--follow', `--pid=${wine.pid}`, log], { stdio: 'inherit' })
  const [[code, signal]] = await Promise.all([once(wine, 'exit'), once(tail, 'exit')])
  return code ?? signal
}

await main(import.meta, ([addonPath, ...vitestArgs]) => {
  if (!addonPath) throw new BuildError("usage: node scripts/release/wine.mjs <addon> [vitest's arguments]")
  return runSuiteUnderWine(addonPath, vitestArgs)
})
