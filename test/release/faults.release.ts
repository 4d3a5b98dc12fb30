// Each promise of check-prebuilds is broken by a small binary, made with the release's own compilers.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { inspectElf } from '../../scripts/binaries/elf.mjs'
import { checkPrebuild, recordSources, sourcesHash } from '../../scripts/check-prebuilds.mjs'
import { unpack } from '../../scripts/libcurl/unpack.mjs'
import { setUp, targetNamed } from '../../scripts/release/targets.mjs'
import { root } from '../../scripts/support/paths.mjs'
import { binaryName } from '../../scripts/support/target.mjs'
import { tempDir } from '../support/temp'

const ENTRY_POINTS = `
  #ifdef _WIN32
  #define EXPORT extern "C" __declspec(dllexport)
  #else
  #define EXPORT extern "C"
  #endif
  #include <stdlib.h>
  EXPORT void* napi_register_module_v1(void*, void* exports) { return getenv("") ? nullptr : exports; }
  EXPORT int node_api_module_get_api_version_v1() { return 8; }
`
const calling = (name: string) => `extern "C" void ${name}(); static int called = (${name}(), 0);`

type Fault = { code?: string; flags?: string[]; without?: RegExp }

async function addonFor(name: string, { code = '', flags = [], without = /^$/ }: Fault = {}) {
  const { target, toolchain } = await setUp(targetNamed(name))
  const folder = join(tempDir(), `${target.platform}-${target.arch}`)
  const [source, file] = [join(folder, 'addon.cc'), join(folder, binaryName(target))]
  mkdirSync(folder)
  writeFileSync(source, ENTRY_POINTS + code)
  writeFileSync(join(folder, 'LICENSES.txt'), '')
  const usual = [...toolchain.linkFlags, ...(target.libc ? ['-fPIC', '-Wl,-z,lazy'] : [])]
  const args = ['-shared', source, ...usual.filter((flag) => !without.test(flag)), ...flags, '-o', file]
  execFileSync(`${target.toolPrefix}g++`, args)
  recordSources(file, { line: 'latest', isRelease: true }, sourcesHash())
  return file
}

const EVERYWHERE: [string, Fault][] = [
  ['it exports', { code: 'EXPORT void extra() {}' }],
  ['it is not stripped', { without: /^-s$/, flags: ['-g'] }],
  ['it holds the path', { code: `static char* home = getenv(${JSON.stringify(join(root, 'native'))});` }],
]
const GLIBC: [string, Fault][] = [
  ['it has an RPATH', { without: /^-specs/ }],
  ['it binds every symbol at load', { flags: ['-Wl,-z,now'] }],
  ['it asks for an executable stack', { flags: ['-Wl,-z,execstack'] }],
  ['it needs libresolv', { flags: ['-Wl,--no-as-needed', '-lresolv'] }],
  ['it leaves SSL_new undefined', { code: calling('SSL_new') }],
]
const FAULTS: Record<string, [string, Fault][]> = {
  'linux-x64-glibc': GLIBC,
  'linux-arm64-glibc': GLIBC,
  'linux-x64-musl': [
    ['it binds every symbol at load', { flags: ['-Wl,-z,now'] }],
    ['it leaves SSL_new undefined', { code: calling('SSL_new') }],
  ],
  'win32-x64': [
    ['it needs libwinpthread-1.dll', { code: calling('pthread_self'), without: /^-static$/ }],
    ['it lacks ASLR', { flags: ['-Wl,--disable-dynamicbase'] }],
  ],
}

describe.each(Object.keys(FAULTS))('a binary for %s', (name) => {
  it('ships if it has no fault', async () => {
    const file = await addonFor(name)
    expect(() => checkPrebuild(file)).not.toThrow()
  })

  it.each([...EVERYWHERE, ...FAULTS[name]])('does not ship if %s', async (problem, fault) => {
    const file = await addonFor(name, fault)
    expect(() => checkPrebuild(file)).toThrow(problem)
  })
})

it('a symbol of a newer glibc is refused', async () => {
  const file = await addonFor('linux-x64-glibc', { code: calling('statx') })
  expect(inspectElf(file, 28).problems.filter(Boolean)).toEqual([])
  expect(inspectElf(file, 27).problems).toContain('it needs glibc 2.28, which is newer than 2.27')
})

it("an xz archive is unpacked without tar's help, as on Windows", () => {
  const folder = tempDir()
  mkdirSync(join(folder, 'top'))
  writeFileSync(join(folder, 'top', 'file'), 'content')
  execFileSync('tar', ['-cJf', 'source.tar', 'top'], { cwd: folder })
  unpack(join(folder, 'source.tar'), join(folder, 'tree'), false)
  expect(readFileSync(join(folder, 'tree', 'file'), 'utf8')).toBe('content')
})
