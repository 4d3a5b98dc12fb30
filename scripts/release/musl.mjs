// A JavaScript runtime on musl, for a machine that has glibc. Node's makers publish none to a registry; Bun's do.
import { spawnSync } from 'node:child_process'
import { copyFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { FROM_NODE } from '../binaries/symbols.mjs'
import { BUN_VERSION, bunCommand } from '../bun-and-deno.mjs'
import { extractDebianPackage } from '../libcurl/apt.mjs'
import { cached, filesUnder } from '../support/files.mjs'
import { cacheDir } from '../support/paths.mjs'
import { BuildError, capture, say } from '../support/run.mjs'
import { condaGcc } from './toolchains.mjs'

/**
 * What libstdc++ wants of glibc and musl lacks. The first tells it that there are threads. The second would
 * destroy a thread's variables as the thread ends, which a short test can do without.
 */
const FROM_GLIBC = `
extern "C" void __pthread_key_create() {}
extern "C" int __cxa_thread_atexit_impl(void (*)(void*), void*, void*) { return 0; }
`

/** @returns {Promise<[string, ...string[]]>} the command line that starts Bun on musl */
export async function muslBun() {
  const [bun, ...flags] = await bunCommand('-musl')
  const lib = await cached(join(cacheDir(), 'debian', `musl-for-bun-${BUN_VERSION}`), async (folder) => {
    say('fetching musl from Debian into the cache')
    const unpacked = extractDebianPackage('musl', dirname(folder))
    copyFileSync(
      join(unpacked, filesUnder(unpacked, '/libc.so')[0] ?? ''),
      join(folder, 'ld-musl-x86_64.so.1'),
    )
    await linkLibstdcxx(bun, join(folder, 'libstdc++.so.6'), dirname(folder))
  })
  return [join(lib, 'ld-musl-x86_64.so.1'), '--library-path', lib, bun, ...flags]
}

/**
 * musl's symbols have no versions, so only its loader can tell which of a binary's imports it lacks.
 * @param {string} loader
 * @param {string} binary
 */
export function checkMuslImports(loader, binary) {
  const { stderr } = spawnSync(loader, ['--list', binary], { encoding: 'utf8' })
  const lacking = stderr.match(/\w+(?=: symbol not found)/g)
  if (!lacking) throw new BuildError(`musl's loader did not list the imports of Node-API\n${stderr}`)
  const strays = lacking.filter((name) => !FROM_NODE.test(name))
  if (strays.length > 0) throw new BuildError(`neither musl nor Node has ${strays.join(', ')}`)
}

/**
 * Debian has no libstdc++ for musl, but the few parts that Bun imports can be linked from the one for glibc.
 * The addon uses none of it.
 * @param {string} bun
 * @param {string} output
 * @param {string} scratch
 */
async function linkLibstdcxx(bun, output, scratch) {
  const imports = capture('readelf', ['--wide', '--dyn-syms', bun])
  const names = imports.match(/(?<=UND )(_Z|__once_|__cxa_(?!atexit|finalize))\w+/g) ?? []
  writeFileSync(join(scratch, 'exports.map'), `{ global: ${names.join('; ')}; local: *; };`)
  writeFileSync(join(scratch, 'glibc.cc'), FROM_GLIBC)
  const [compiler = ''] = (await condaGcc('x86_64')).commands['g++'] ?? []
  const args = [
    ...['-shared', '-fPIC', '-nodefaultlibs', '-Wl,--version-script=exports.map,--gc-sections'],
    ...names.map((name) => `-Wl,--undefined=${name}`),
    ...['glibc.cc', '-Wl,-Bstatic', '-lstdc++', '-lgcc_eh', '-lgcc', '-o', output],
  ]
  capture(compiler, args, { cwd: scratch })
}
