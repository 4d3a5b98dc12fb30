import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { BuildError, capture, probe, say } from '../support/run.mjs'

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg'

/**
 * apt's commands with their lists kept in `folder`: they need no root and change nothing on the machine.
 * @param {string} folder
 * @param {string[]} [sources] lines of a sources.list, to use in place of the machine's
 * @param {string[]} [extraSettings] each as `Name=value`
 * @returns {(command: 'apt-get' | 'apt-cache', args: string[], cwd?: string) => string}
 */
function privateApt(folder, sources, extraSettings = []) {
  for (const name of ['lists/partial', 'cache', 'empty']) mkdirSync(join(folder, name), { recursive: true })
  const settings = [`Dir::State::Lists=${join(folder, 'lists')}`, `Dir::Cache=${join(folder, 'cache')}`]
  if (sources) {
    const list = join(folder, 'sources.list')
    writeFileSync(list, `${sources.join('\n')}\n`)
    settings.push(`Dir::Etc::SourceList=${list}`, `Dir::Etc::SourceParts=${join(folder, 'empty')}`)
  }
  const options = [...settings, ...extraSettings].flatMap((setting) => ['-o', setting])
  return (command, args, cwd = folder) => capture(command, ['-q', ...options, ...args], { cwd })
}

/**
 * Downloads a package from the machine's own sources and unpacks it, without root and installing nothing.
 * @param {string | string[]} name or the names of several, which are unpacked together
 * @param {string} scratch a folder to work in
 * @returns {string} the folder that holds the package's files
 */
export function extractDebianPackage(name, scratch) {
  const download = ['download', name].flat()
  // The machine's own lists are quicker, but may be absent or stale.
  if (probe('apt-get', download, { cwd: scratch }) === undefined) {
    const apt = privateApt(scratch)
    apt('apt-get', ['update'])
    apt('apt-get', download)
  }
  const unpacked = join(scratch, 'unpacked')
  for (const archive of readdirSync(scratch).filter((file) => file.endsWith('.deb')))
    capture('dpkg-deb', ['--extract', join(scratch, archive), unpacked])
  return unpacked
}

/** The address of the Debian mirror that this machine's apt is set to use, if it is a Debian machine. */
function debianMirror() {
  const osRelease = probe('cat', ['/etc/os-release']) ?? ''
  const codename = /^ID=debian$/m.test(osRelease) && /^VERSION_CODENAME=(.+)$/m.exec(osRelease)?.[1]
  if (!codename) return undefined
  const query = ['indextargets', '--no-release-info', '--format', '$(REPO_URI)', `Release: ${codename}`]
  return probe('apt-get', [...query, 'Component: main'])?.split('\n')[0] || undefined
}

/**
 * A private apt that has read the index of Debian's `suites` from the machine's mirror.
 * @param {string} folder
 * @param {'deb' | 'deb-src'} kind
 * @param {string[]} suites
 * @param {string[]} [extraSettings]
 */
export function debianApt(folder, kind, suites, extraSettings) {
  const mirror = debianMirror()
  if (!mirror) throw new BuildError('this machine has no Debian mirror')
  say(`reading Debian's index (${suites.join(', ')})`)
  const sources = suites.map((suite) => `${kind} [signed-by=${KEYRING}] ${mirror} ${suite} main`)
  const apt = privateApt(folder, sources, extraSettings)
  apt('apt-get', ['update'])
  return apt
}

/** Debian's source packages, read through the machine's mirror. */
export class DebianSources {
  #folder
  #suites
  /** @type {ReturnType<typeof privateApt> | undefined} */
  #updatedApt

  /**
   * @param {string} folder for apt's lists and downloads
   * @param {string[]} suites
   */
  constructor(folder, suites) {
    this.#folder = folder
    this.#suites = [...new Set(suites)]
  }

  get #apt() {
    this.#updatedApt ??= debianApt(this.#folder, 'deb-src', this.#suites)
    return this.#updatedApt
  }

  /**
   * Debian drops a revision when it makes the next, but they share one tarball, so that is looked up by hash.
   * @param {string} name
   * @param {string} sha256
   */
  versionWithTarball(name, sha256) {
    const records = this.#apt('apt-cache', ['showsrc', '--only-source', name]).split('\n\n')
    return /^Version: (.+)$/m.exec(records.find((record) => record.includes(sha256)) ?? '')?.[1]
  }

  /**
   * @param {string} selector `name=version` or `name/suite`
   * @param {'orig' | 'debian'} [part] the upstream tarball, or the one that holds Debian's patches
   * @returns {Buffer}
   */
  download(selector, part = 'orig') {
    const apt = this.#apt
    const target = mkdtempSync(join(this.#folder, 'download-'))
    const only = part === 'orig' ? '--tar-only' : '--diff-only'
    apt('apt-get', ['source', '--only-source', only, '--download-only', selector], target)
    const file = readdirSync(target).find((name) => new RegExp(`\\.${part}\\.tar\\.\\w+$`).test(name))
    if (!file) throw new BuildError(`${selector} has no ${part} tarball`)
    return readFileSync(join(target, file))
  }
}
