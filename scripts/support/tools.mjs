import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { BuildError, isOnPath } from './run.mjs'

/** @typedef {keyof typeof COMMANDS} Tool */

/** Any one of a tool's commands will do. */
const COMMANDS = {
  compiler: ['c++', 'g++', 'clang++'],
  make: ['make'],
  python: ['python3', 'python'],
  cmake: ['cmake'],
  perl: ['perl'],
  xz: ['xz'],
  patch: ['patch'],
}

/**
 * Each package manager's command, and the packages whose names differ from the tool's.
 * @type {Record<'apt' | 'apk' | 'dnf' | 'brew', { install: string } & Partial<Record<Tool | 'libcurl', string>>>}
 */
const MANAGERS = {
  apt: {
    install: 'sudo apt-get install',
    compiler: 'g++',
    python: 'python3',
    xz: 'xz-utils',
    libcurl: 'libcurl4-openssl-dev pkg-config',
  },
  apk: {
    install: 'apk add',
    compiler: 'g++',
    python: 'python3',
    perl: 'perl linux-headers',
    libcurl: 'curl-dev',
  },
  dnf: {
    install: 'sudo dnf install',
    compiler: 'gcc-c++',
    python: 'python3',
    perl: 'perl-core',
    libcurl: 'libcurl-devel',
  },
  brew: { install: 'brew install' },
}

/**
 * Stops, with the one command that installs them, if any of the tools is missing.
 * @param {Tool[]} tools
 */
export function requireTools(tools) {
  // Visual Studio is not on PATH; node-gyp finds it, and explains when it cannot.
  if (process.platform === 'win32') return
  const missing = tools.filter(
    (tool) => !COMMANDS[tool].some(isOnPath) && !(tool === 'compiler' && process.env.CXX),
  )
  if (missing.length > 0)
    throw new BuildError(`the build lacks: ${missing.join(', ')}. Run: ${installCommand(missing)}`)
}

/** @param {(Tool | 'libcurl')[]} tools */
export function installCommand(tools) {
  if (process.platform === 'win32') return 'vcpkg install curl, and set CURLWIRE_LIBCURL to its folder'
  const mac = process.platform === 'darwin'
  if (mac && tools.some((tool) => tool !== 'cmake' && tool !== 'xz')) return 'xcode-select --install'
  /** @type {(keyof MANAGERS)[]} */
  const candidates = mac ? ['brew'] : ['apk', 'dnf']
  const manager = MANAGERS[candidates.find((name) => mac || isOnPath(name)) ?? 'apt']
  return [manager.install, ...tools.map((tool) => manager[tool] ?? tool)].join(' ')
}

/**
 * The environment, with node-gyp and cmake-js pointed at the running Node's own headers to spare a download.
 * @returns {NodeJS.ProcessEnv}
 */
export function withNodeHeaders() {
  const prefix = dirname(dirname(process.execPath))
  const hasHeaders = existsSync(join(prefix, 'include', 'node', 'common.gypi'))
  return { ...(hasHeaders && { npm_config_nodedir: prefix }), ...process.env }
}

/**
 * A Node that shares its libuv, as conda's does, may keep uv.h beside include/node and not in it. That
 * folder is searched last, since it may also hold the headers of some other libcurl.
 * @returns {string[]} flags for the compiler
 */
export function sharedLibuvFlags() {
  const { npm_config_nodedir: prefix } = withNodeHeaders()
  if (!prefix || existsSync(join(prefix, 'include', 'node', 'uv.h'))) return []
  return [`-idirafter${join(prefix, 'include')}`]
}

/**
 * One of LLVM's commands, in the version that CI uses if the machine has it.
 * @param {'clang++' | 'clang-format' | 'clang-tidy'} name
 */
export function findClang(name) {
  const found = [`${name}-16`, name].find(isOnPath)
  if (found) return found
  throw new BuildError(`${name} is missing. Run: sudo apt-get install ${name.replace('++', '')}-16`)
}
