// Which binary is chosen, and what a failure says. The binaries here are not real, so the error names the choice.
import { cpSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { buildTarget } from '../../scripts/support/target.mjs'
import { ROOT, runFile, tempDir } from '../support'
import { elf, MACH_O_ARM64, MACH_O_X64, PE_ARM64, PE_X64 } from './binary-heads'

const { platform, arch, libc, name: HERE } = buildTarget(process.arch)
const OTHER_ARCH = arch === 'x64' ? 'arm64' : 'x64'
const OTHER_LIBC = libc && (libc === 'musl' ? 'glibc' : 'musl')
const prebuilt = (tag = libc, cpu = arch) =>
  `prebuilds/${platform}-${cpu}/${['curlwire', tag, 'node'].filter(Boolean).join('.')}`
const LOCAL = 'build/Release/curlwire.node'
const SOURCES = { 'scripts/build-addon.mjs': '' }
const BY_NPM = { '../.package-lock.json': '{}' }

const HEADS = {
  'darwin-arm64': MACH_O_ARM64,
  'darwin-x64': MACH_O_X64,
  'win32-arm64': PE_ARM64,
  'win32-x64': PE_X64,
  'linux-arm64-glibc': elf('arm64', 'libc.so.6'),
  'linux-arm64-musl': elf('arm64', 'libc.musl-aarch64.so.1'),
  'linux-x64-glibc': elf('x64', 'libc.so.6'),
  'linux-x64-musl': elf('x64', 'libc.musl-x86_64.so.1'),
}

/** Loads a copy of the package that has these files, and gives the error's message with `<root>` for its folder. */
async function failureWith(
  files: Record<string, string | Buffer>,
  { name = 'curlwire', env = {}, before = '' } = {},
) {
  const app = realpathSync(tempDir())
  const root = join(app, 'node_modules', name)
  cpSync(join(ROOT, 'node_modules/node-gyp-build'), join(app, 'node_modules/node-gyp-build'), {
    recursive: true,
  })
  cpSync(join(ROOT, 'package.json'), join(root, 'package.json'))
  const isCode = (path: string) => !/(declarations|enum|\.d\.m?ts)$/.test(path)
  cpSync(join(ROOT, 'dist'), join(root, 'dist'), { recursive: true, filter: isCode })
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
  }
  writeFileSync(
    join(app, 'main.cjs'),
    `${before}
    try { require('${name}') } catch (error) { console.log(error.code, error.message) }`,
  )
  const { stdout } = await runFile(join(app, 'main.cjs'), { env: { CURLWIRE_ADDON: '', ...env } })
  expect(stdout).toMatch(/^ERR_DLOPEN_FAILED curlwire cannot load its addon on .*\nCause: .*\nRemedy: /s)
  return stdout.replaceAll(root, '<root>').replaceAll('\\', '/')
}

describe('the choice of a binary', () => {
  const ALL = { [prebuilt()]: 'text', [prebuilt(OTHER_LIBC)]: 'text', [prebuilt(libc, OTHER_ARCH)]: 'text' }

  // With LIBC, node-gyp-build guesses as it does from /etc/alpine-release.
  it.each([{}, { LIBC: OTHER_LIBC ?? 'musl' }, { npm_config_arch: OTHER_ARCH }])(
    'fits the process, with %o',
    async (env) => {
      const files = { ...ALL, [prebuilt(libc, OTHER_ARCH)]: HEADS[HERE.replace(arch, OTHER_ARCH)] }
      expect(await failureWith(files, { env })).toContain(`<root>/${prebuilt()}`)
    },
  )

  it.each(Object.keys(HEADS))('is a local build for %s only on that platform', async (name) => {
    const message = await failureWith({ ...ALL, [LOCAL]: HEADS[name] })
    expect(message).toContain(`<root>/${name === HERE ? LOCAL : prebuilt()}`)
  })

  it('does not pass over a local build that is damaged', async () => {
    expect(await failureWith({ ...ALL, [LOCAL]: 'text' })).toContain(`<root>/${LOCAL}`)
  })

  it("follows node-gyp-build's rules", async () => {
    const debug = 'build/Debug/curlwire.node'
    expect(await failureWith({ ...ALL, [debug]: 'text' })).toContain(`<root>/${debug}`)
    const message = await failureWith({ ...ALL, [LOCAL]: 'text' }, { env: { PREBUILDS_ONLY: '1' } })
    expect(message).toContain(`<root>/${prebuilt()}`)
  })

  it("is never another package's addon", async () => {
    const others = {
      'build/Release/a.node': 'text',
      [`prebuilds/${platform}-${arch}/node.napi.node`]: 'text',
    }
    expect(await failureWith(others)).toContain('has no binary for this platform. It has none at all.')
  })
})

describe('with no binary for the platform, the error', () => {
  it('names the platform, and those that the package has', async () => {
    const files = {
      'prebuilds/linux-s390x/curlwire.glibc.node': '',
      'prebuilds/linux-s390x/curlwire.musl.node': '',
      'prebuilds/linux-s390x/LICENSES.txt': '',
      'prebuilds/win32-ia32/curlwire.node': '',
      [LOCAL]: HEADS[`darwin-${OTHER_ARCH}`],
    }
    const message = await failureWith(files, {
      before: "Object.defineProperty(process, 'report', { value: null })",
    })
    expect(message).toContain(`on ${HERE} (Node ${process.versions.node}).\n`)
    expect(message).toContain(
      `Cause: <root> has no binary for this platform. It has binaries for darwin-${OTHER_ARCH} (built from source), linux-s390x-glibc, linux-s390x-musl, win32-ia32.\n`,
    )
  })

  it.each([
    ['npm', 'curlwire', { ...SOURCES, ...BY_NPM }, '`npm rebuild curlwire`'],
    ['npm', 'node-libcurl', { ...SOURCES, ...BY_NPM }, '`npm rebuild node-libcurl`'],
    [
      'npm',
      '@team/curl',
      { ...SOURCES, '../../.package-lock.json': '{}' },
      '`npm run install --prefix "<root>"`',
    ],
    ['another manager', 'curlwire', SOURCES, '`npm run install --prefix "<root>"`'],
    ['git clone', 'curlwire', { ...SOURCES, 'src/index.ts': '' }, '`npm run build`'],
    ['a tracer', 'curlwire', {}, 'Remedy: This copy was bundled or traced.'],
  ])('has a remedy for a copy that %s made as %s', async (_maker, name, files, remedy) => {
    expect(await failureWith(files, { name })).toContain(remedy)
  })
})

it('names the flag that forbids addons', async () => {
  const message = await failureWith({ [prebuilt()]: 'text' }, { env: { NODE_OPTIONS: '--no-addons' } })
  expect(message).toContain('Remedy: Run without --no-addons')
})
