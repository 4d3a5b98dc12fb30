// The installed package finds its binary on Bun and Deno, and says what they can do when it cannot.
import { rmSync, writeFileSync } from 'node:fs'
import { beforeAll, describe, expect, it } from 'vitest'
import { bunCommand, denoCommand, OFFLINE } from '../../scripts/bun-and-deno.mjs'
import { muslBun } from '../../scripts/release/musl.mjs'
import { installWith, type Project, packWithPrebuild } from './project'
import { expectUpload, writeUploadApp } from './upload-app'

const bun = await bunCommand()
const deno = await denoCommand()

let tarball: string

beforeAll(async () => {
  tarball = await packWithPrebuild()
})

async function installed(manager: 'npm' | 'pnpm', name: string) {
  const app = await installWith(manager, `${name}@file:${tarball}`)
  Object.assign(app.env, OFFLINE)
  return app
}

function loadFailure(app: Project, [program, ...flags]: string[], name = 'curlwire') {
  const script = `try { require('${name}') } catch (error) { console.log(error.message) }`
  return app.run(program, ...flags, app.write('load.cjs', script))
}

describe('an app uploads', () => {
  let app: Project

  beforeAll(async () => {
    app = await installed('npm', 'curlwire')
  })

  it('on Bun', () => expectUpload(app, writeUploadApp(app, 'import'), bun))

  it('on Deno, with the permissions that the docs list', async () => {
    const flags = ['--allow-env', '--allow-read', '--allow-sys']
    expect(await loadFailure(app, [...deno, ...flags])).toContain('Remedy: Run Deno with --allow-ffi.')
    await expectUpload(app, writeUploadApp(app, 'import'), [...deno, ...flags, '--allow-ffi'])
  })
})

it('a program for musl on a system with glibc is given the binary for musl, or none', async () => {
  const app = await installed('npm', 'curlwire')
  const musl = app.path('node_modules/curlwire/prebuilds/linux-x64/curlwire.musl.node')
  // The tarball may have no such binary, and the error shows the choice as well.
  writeFileSync(musl, 'text')
  expect(await loadFailure(app, await muslBun())).toContain(musl)
  rmSync(musl)
  expect(await loadFailure(app, await muslBun())).toMatch(
    /on linux-x64-musl \(Bun [\d.]+\)\.\nCause: .* has no binary for this platform\. It has binaries for .*linux-x64-glibc/,
  )
})

it.each([
  ['Bun', 'npm', bun],
  ['Deno', 'pnpm', [...deno, '--allow-all']],
] as const)(
  'on %s, the remedy for an alias that %s installed starts a build',
  async (runtime, manager, command) => {
    const app = await installed(manager, 'node-libcurl')
    rmSync(app.path('node_modules/node-libcurl/prebuilds'), { recursive: true })
    const message = await loadFailure(app, [...command], 'node-libcurl')
    expect(message).toMatch(
      new RegExp(`on linux-x64-glibc \\(${runtime} [\\d.]+\\).*which needs Node, npm`, 's'),
    )
    const [, remedy] = message.match(/`(.*)`/)
    // There is no compiler on PATH, so the build stops at its first check.
    await expect(app.run('sh', '-c', remedy)).rejects.toThrow('sudo apt-get install g++ make python3')
  },
)
