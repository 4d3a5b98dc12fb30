// The recipes of docs/deploying.md that find the binary by themselves. Each output runs with nothing beside it.
import {
  cpSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { nodeFileTrace } from '@vercel/nft'
import { beforeAll, describe, expect, it } from 'vitest'
import { MACH_O_ARM64 } from '../binding/binary-heads'
import { installWith, Project, packWithPrebuild, ROOT, WITHOUT_COMPILER } from './project'
import { expectUpload, writeUploadApp } from './upload-app'

const PREBUILT = `prebuilds/linux-${process.arch}/curlwire.glibc.node`
const LOCAL_BUILD = 'build/Release/curlwire.node'

let tarball: string

beforeAll(async () => {
  tarball = await packWithPrebuild()
})

function put(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
}

function filesOf(project: Project): string[] {
  return readdirSync(project.folder, { recursive: true, encoding: 'utf8' })
}

/** Each tool gives a project that holds its output alone, and the file to run there. */
const TOOLS = {
  async nft(source: Project, entry: string) {
    const { fileList } = await nodeFileTrace([source.path(entry)], { base: source.folder })
    const output = new Project(WITHOUT_COMPILER)
    for (const file of fileList) {
      mkdirSync(dirname(output.path(file)), { recursive: true })
      if (lstatSync(source.path(file)).isSymbolicLink())
        symlinkSync(readlinkSync(source.path(file)), output.path(file))
      else cpSync(source.path(file), output.path(file))
    }
    return { output, main: entry }
  },

  async ncc(source: Project, entry: string, ...flags: string[]) {
    const output = new Project(WITHOUT_COMPILER)
    const ncc = join(ROOT, 'node_modules/@vercel/ncc/dist/ncc/cli.js')
    await source.run('node', ncc, 'build', entry, '--no-cache', '--out', output.path('out'), ...flags)
    return { output, main: `out/${entry.replace('app', 'index')}` }
  },
}

describe.each([
  ['npm', 'curlwire', 'require'],
  ['npm', 'node-libcurl', 'import'],
  ['pnpm', 'curlwire', 'import'],
  ['pnpm', 'node-libcurl', 'require'],
] as const)('installed by %s as %s, an app that uses %s uploads', (manager, name, syntax) => {
  let app: Project

  beforeAll(async () => {
    app = await installWith(manager, `${name}@file:${tarball}`)
  })

  it.each(['nft', 'ncc'] as const)('from the output of %s', async (tool) => {
    const { output, main } = await TOOLS[tool](app, writeUploadApp(app, syntax, name))
    await expectUpload(output, main)
  })
})

describe.each(['nft', 'ncc'] as const)('the output of %s', (tool) => {
  async function installed() {
    const app = await installWith('npm', tarball)
    return { app, inPackage: (path: string) => app.path('node_modules/curlwire', path) }
  }

  it('serves other platforms than the one that made it, and holds no source', async () => {
    const { app, inPackage } = await installed()
    const others = ['prebuilds/linux-riscv64/curlwire.musl.node', 'prebuilds/win32-arm64/curlwire.node']
    for (const path of others) put(inPackage(path), 'another binary')
    // A Mac with no prebuilt binary has compiled its own.
    put(inPackage(LOCAL_BUILD), MACH_O_ARM64)
    put(inPackage('build/Release/obj.target/batch.o'), 'an object file')
    const { output, main } = await TOOLS[tool](app, writeUploadApp(app, 'require'))
    await expectUpload(output, main)
    const files = filesOf(output).join('\n')
    for (const path of [...others, LOCAL_BUILD, 'LICENSES.txt']) expect(files).toContain(path)
    expect(files).not.toMatch(/\.(o|cc|ts|gyp)$/m)
  })

  it('has the binary of a package that was built from source', async () => {
    const { app, inPackage } = await installed()
    mkdirSync(dirname(inPackage(LOCAL_BUILD)), { recursive: true })
    renameSync(inPackage(PREBUILT), inPackage(LOCAL_BUILD))
    rmSync(inPackage('prebuilds'), { recursive: true })
    const { output, main } = await TOOLS[tool](app, writeUploadApp(app, 'import'))
    await expectUpload(output, main)
  })
})

it("ncc's output, minified, tells curlwire's binary from those of other addons", async () => {
  const app = await installWith('npm', tarball)
  const other = (path: string) => app.path('node_modules/another-addon', path)
  const binaries = ['build/Release/addon.node', `prebuilds/linux-${process.arch}/addon.glibc.node`]
  for (const path of binaries) put(other(path), 'not curlwire')
  put(other('index.js'), binaries.map((path) => `exports['${path}'] = __dirname + '/${path}'`).join('\n'))
  const entry = writeUploadApp(app, 'require', 'curlwire', "require('another-addon')")
  const { output, main } = await TOOLS.ncc(app, entry, '--minify')
  for (const path of binaries) expect(filesOf(output)).toContain(`out/${path}`)
  await expectUpload(output, main)
})

it('a trace from the root of the file system takes no file of the machine', async () => {
  const app = await installWith('npm', tarball)
  const { fileList } = await nodeFileTrace([app.path(writeUploadApp(app, 'require'))], { base: '/' })
  expect([...fileList].filter((file) => !`/${file}`.startsWith(app.folder))).toEqual([])
  expect(fileList).toContain(app.path('node_modules/curlwire', PREBUILT).slice(1))
})
