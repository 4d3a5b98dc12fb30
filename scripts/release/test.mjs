// Runs each target's checks on the binary in the tarball of `npm run release`: by default, of each that it has.
// Usage: npm run test:release [-- <target>... [-- <vitest arguments>]]
import { existsSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import { checkPrebuild } from '../check-prebuilds.mjs'
import { extractDebianPackage } from '../libcurl/apt.mjs'
import { unpack } from '../libcurl/unpack.mjs'
import { condaNode, debianArm64Node } from '../other-nodes.mjs'
import { installDependencies } from '../support/dependencies.mjs'
import { cached } from '../support/files.mjs'
import { cacheDir, root } from '../support/paths.mjs'
import { BuildError, binOf, capture, main, npm, run, say } from '../support/run.mjs'
import { binaryName, buildTarget, GLIBC_MINOR } from '../support/target.mjs'
import { checkMuslImports, muslBun } from './musl.mjs'
import { tarballPath } from './pack.mjs'
import { checkSmallStacks } from './small-stacks.mjs'
import { BUILD_HOST, TARGETS, targetNamed } from './targets.mjs'
import { condaGcc } from './toolchains.mjs'
import { runSuiteUnderWine } from './wine.mjs'

/** @typedef {{ folder: string, binary: string, vitestArgs: string[] }} Subject the unpacked package */

/**
 * The checks that need no test runner. The package is left to find its binary, as it does for a user.
 * @param {[string, ...string[]]} runtime
 * @param {Subject} subject
 */
function runChecks([command, ...args], { folder }) {
  run(command, [...args, join(root, 'test', 'runtimes', 'checks.mjs'), folder], { timeout: 10 * 60_000 })
}

/** @param {Subject} subject */
async function onThisMachine(subject) {
  runChecks([process.execPath], subject)
  if (buildTarget(process.arch).name === BUILD_HOST) runChecks(await nodeOnOldestGlibc(), subject)
  const env = { ...process.env, CURLWIRE_ADDON: subject.binary }
  npm(['test', '--', ...subject.vitestArgs], { cwd: root, env, stdio: 'inherit' })
}

/** @returns {Promise<[string, ...string[]]>} */
async function nodeOnOldestGlibc() {
  const lib = join((await condaGcc('x86_64')).sysroot, 'lib64')
  const loader = join(lib, 'ld-linux-x86-64.so.2')
  const args = ['--library-path', lib, join(await condaNode('22'), 'bin', 'node')]
  const version = capture(loader, [...args, '-p', 'process.report.getReport().header.glibcVersionRuntime'])
  if (version !== `2.${GLIBC_MINOR}`) throw new BuildError(`conda's sysroot started Node on glibc ${version}`)
  say(`on glibc ${version}:`)
  return [loader, ...args]
}

/**
 * How the machine that makes a release runs the binaries that are not its own.
 * @type {Record<string, (subject: Subject) => Promise<unknown>>}
 */
const STAND_INS = {
  async 'linux-arm64-glibc'(subject) {
    const qemu = await cached(join(cacheDir(), 'debian', 'qemu-aarch64'), (folder) => {
      say('fetching qemu from Debian into the cache')
      const unpacked = extractDebianPackage('qemu-user-static', dirname(folder))
      renameSync(join(unpacked, 'usr', 'bin', 'qemu-aarch64-static'), join(folder, 'qemu'))
    })
    const sysroot = await debianArm64Node()
    runChecks([join(qemu, 'qemu'), '-L', sysroot, join(sysroot, 'usr', 'bin', 'node')], subject)
  },
  async 'linux-x64-musl'(subject) {
    const bun = await muslBun()
    checkMuslImports(bun[0], subject.binary)
    runChecks(bun, subject)
    await checkSmallStacks(bun, subject.folder, subject.binary)
  },
  'win32-x64': ({ binary, vitestArgs }) => runSuiteUnderWine(binary, vitestArgs),
}

/** @param {string} name */
function testerOf(name) {
  const host = buildTarget(process.arch).name
  if (name === host) return onThisMachine
  return host === BUILD_HOST ? STAND_INS[name] : undefined
}

/**
 * @param {string} folder the unpacked package
 * @param {string[]} names
 * @param {string[]} vitestArgs
 */
async function testTargets(folder, names, vitestArgs) {
  /** @param {import('./targets.mjs').ReleaseTarget} target */
  const binaryOf = (target) =>
    join(folder, 'prebuilds', `${target.platform}-${target.arch}`, binaryName(target))
  const targets =
    names.length > 0 ? names.map(targetNamed) : TARGETS.filter((each) => existsSync(binaryOf(each)))
  const failed = []
  for (const target of targets) {
    say(`===== ${target.name}`)
    try {
      const [binary, test] = [binaryOf(target), testerOf(target.name)]
      if (!existsSync(binary)) throw new BuildError(`the tarball has no binary for ${target.name}`)
      if (!test) throw new BuildError(`this machine cannot run the binary for ${target.name}`)
      checkPrebuild(binary)
      await test({ folder, binary, vitestArgs })
    } catch (error) {
      if (!(error instanceof BuildError)) throw error
      say(error.message)
      failed.push(target.name)
    }
  }
  if (failed.length > 0) throw new BuildError(`these failed: ${failed.join(', ')}`)
  say(`these passed: ${targets.map(({ name }) => name).join(', ')}`)
}

await main(import.meta, async (args) => {
  const tarball = tarballPath()
  if (!existsSync(tarball))
    throw new BuildError(`there is no ${relative(root, tarball)}. Run: npm run release`)
  installDependencies()
  delete process.env.CURLWIRE_ADDON
  const end = args.includes('--') ? args.indexOf('--') : args.length
  const scratch = mkdtempSync(join(tmpdir(), 'curlwire-release-'))
  try {
    unpack(tarball, join(scratch, 'package'))
    symlinkSync(join(root, 'node_modules'), join(scratch, 'node_modules'), 'junction')
    await testTargets(join(scratch, 'package'), args.slice(0, end), args.slice(end + 1))
    if (end === 0 && buildTarget(process.arch).name === BUILD_HOST) {
      say('===== the checks of a binary, on binaries with faults')
      run(process.execPath, [binOf('vitest'), 'run', '--config', 'test/release/vitest.config.mts'], {
        cwd: root,
      })
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
})
