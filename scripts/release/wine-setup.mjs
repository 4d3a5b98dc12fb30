// What Windows' Node and the tests need under Wine. Each piece is made once, in the cache.
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { cached, sha256, unlessCurrent } from '../support/files.mjs'
import { cacheDir, root } from '../support/paths.mjs'
import { BuildError, capture, isOnPath, npm, probe, run, say } from '../support/run.mjs'
import { mingw } from './toolchains.mjs'

const NODE_VERSION = '22'
const DEBIAN_PACKAGES = ['wine', 'wine64']

const wineDir = () => join(cacheDir(), 'wine')

/** @returns {Promise<NodeJS.ProcessEnv>} the environment in which `wine` acts as Windows 10 */
export async function setUpWine() {
  installDebianPackages()
  const prefix = join(wineDir(), 'prefix')
  const env = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    // Wine stores file names in the locale's encoding.
    LC_ALL: 'C.UTF-8',
    WINEPREFIX: prefix,
    WINEDEBUG: '-all',
    // Without the first two, Wine does not download Mono and Gecko. The third would add to the user's menus.
    WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  }
  const prng = join(import.meta.dirname, 'wine-prng.c')
  const inputs = [capture('wine', ['--version'], { env }), readFileSync(prng, 'utf8')]
  await unlessCurrent(join(prefix, '.stamp'), inputs, async () => {
    say('making a Wine prefix in the cache')
    rmSync(prefix, { recursive: true, force: true })
    mkdirSync(prefix, { recursive: true })
    run('wine', ['winecfg', '-v', 'win10'], { env })
    // The registry reaches the disk when the server ends.
    run('wineserver', ['--wait'], { env })
    const dll = join(prefix, 'drive_c', 'windows', 'system32', 'bcryptprimitives.dll')
    if (existsSync(dll)) return
    const [gcc = ''] = (await mingw()).commands.gcc ?? []
    run(gcc, ['-shared', '-o', dll, prng, '-ladvapi32'])
  })
  return env
}

function installDebianPackages() {
  if (isOnPath('wineserver') && probe('wine', ['--version'])) return
  const install = ['install', '--yes', '--no-install-recommends', ...DEBIAN_PACKAGES]
  if (process.getuid?.() !== 0 || !isOnPath('apt-get'))
    throw new BuildError(`the Windows tests need Wine. Run: sudo apt-get ${install.join(' ')}`)
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
  run('apt-get', ['update'], { env })
  run('apt-get', ['-o', 'DPkg::Lock::Timeout=600', ...install], { env })
}

/** @returns {Promise<string>} the path of node.exe */
export async function windowsNode() {
  const folder = await cached(join(wineDir(), `node-${NODE_VERSION}`), (draft) => {
    if (!isOnPath('micromamba'))
      throw new BuildError('Node for Windows comes from conda-forge. Install micromamba, and put it on PATH.')
    say(`fetching Node ${NODE_VERSION} for Windows from conda-forge into the cache`)
    const prefix = join(dirname(draft), 'conda')
    const source = ['--override-channels', '--channel', 'conda-forge', '--platform', 'win-64', '--no-deps']
    capture('micromamba', ['create', '--yes', '--prefix', prefix, ...source, `nodejs=${NODE_VERSION}`])
    copyFileSync(join(prefix, 'node.exe'), join(draft, 'node.exe'))
  })
  return join(folder, 'node.exe')
}

/** @returns {Promise<string>} a node_modules folder with the project's dependencies as Windows gets them */
export async function windowsModules() {
  const lockHash = sha256(readFileSync(join(root, 'package-lock.json'))).slice(0, 16)
  const folder = await cached(join(wineDir(), `modules-${lockHash}`), (draft) => {
    say('installing the dependencies for Windows into the cache')
    for (const file of ['package.json', 'package-lock.json'])
      copyFileSync(join(root, file), join(draft, file))
    const flags = ['--os=win32', '--cpu=x64', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']
    npm(['ci', ...flags], { cwd: draft })
  })
  return join(folder, 'node_modules')
}
