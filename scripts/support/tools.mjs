import { BuildError, isOnPath } from './run.mjs'

/** @type {Record<string, { commands: string[], apt: string, apk: string, dnf: string, brew?: string }>} */
const TOOLS = {
  compiler: { commands: ['c++', 'g++', 'clang++'], apt: 'g++', apk: 'g++', dnf: 'gcc-c++' },
  make: { commands: ['make'], apt: 'make', apk: 'make', dnf: 'make' },
  python: { commands: ['python3', 'python'], apt: 'python3', apk: 'python3', dnf: 'python3' },
  cmake: { commands: ['cmake'], apt: 'cmake', apk: 'cmake', dnf: 'cmake', brew: 'cmake' },
  perl: { commands: ['perl'], apt: 'perl', apk: 'perl linux-headers', dnf: 'perl-core' },
  xz: { commands: ['xz'], apt: 'xz-utils', apk: 'xz', dnf: 'xz', brew: 'xz' },
}

/**
 * Stops, with the one command that installs them, if any of the named tools is missing.
 * @param {string[]} names keys of `TOOLS`
 */
export function requireTools(names) {
  // Visual Studio is not on PATH; node-gyp finds it, and explains when it cannot.
  if (process.platform === 'win32') return
  const missing = Object.entries(TOOLS).filter(
    ([name, { commands }]) =>
      names.includes(name) && !commands.some(isOnPath) && !(name === 'compiler' && process.env.CXX),
  )
  if (missing.length === 0) return
  const remedy = installCommand(missing.map(([, tool]) => tool))
  throw new BuildError(`the build needs ${missing.map(([name]) => name).join(', ')}. Run: ${remedy}`)
}

/** @param {(typeof TOOLS)[string][]} tools */
function installCommand(tools) {
  /** @param {'apt' | 'apk' | 'dnf' | 'brew'} manager */
  const packages = (manager) => tools.map((tool) => tool[manager]).join(' ')
  if (process.platform === 'darwin') {
    return tools.every((tool) => tool.brew) ? `brew install ${packages('brew')}` : 'xcode-select --install'
  }
  if (isOnPath('apk')) return `apk add ${packages('apk')}`
  if (isOnPath('dnf')) return `sudo dnf install ${packages('dnf')}`
  return `sudo apt-get install ${packages('apt')}`
}
