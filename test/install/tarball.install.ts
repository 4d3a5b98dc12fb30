import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { LINES, pinsOf } from '../../scripts/libcurl/recipes.mjs'
import { condaNode } from '../../scripts/other-nodes.mjs'
import { brokenLinks, pagesIn } from '../docs/links'
import { installWith, Project, packWithPrebuild, ROOT, SUCCESS, tool, WITHOUT_COMPILER } from './project'

const PLATFORM = `linux-${process.arch}`
const esbuild = join(ROOT, 'node_modules', '.bin', 'esbuild')

let tarball: string
let app: Project

async function installed(...npmArgs: string[]) {
  const project = new Project(WITHOUT_COMPILER)
  await project.run('npm', 'install', '--prefer-offline', ...npmArgs)
  return project
}

beforeAll(async () => {
  tarball = await packWithPrebuild()
  app = await installed('--ignore-scripts', tarball)
})

describe('installed with no compiler on PATH, the tarball runs the main job', () => {
  it.each(['20.17', '22', '24', '26'])('on Node %s', async (version) => {
    const node = join(await condaNode(version), 'bin', 'node')
    expect(await app.run(node, '--version')).toMatch(`v${version}.`)
    const output = await app.run(node, app.writeDemo('demo.mjs'), '16')
    expect(output).toContain(SUCCESS)
    expect(output).toContain('ngtcp2')
  })

  it('through require', async () => {
    const demo = app.writeDemo(
      'require.mjs',
      (names) => `const ${names} = (await import('node:module')).createRequire(import.meta.url)('curlwire')`,
    )
    expect(await app.run('node', demo, '4')).toContain(SUCCESS)
  })

  it('and has curlwire/testing, for import and for require', async () => {
    const main = app.write(
      'routed.mjs',
      `import { createRequire } from 'node:module'
       import { curly } from 'curlwire'
       import { routeThroughFetch } from 'curlwire/testing'
       createRequire(import.meta.url)('curlwire/testing').routeThroughFetch(() => new Response('required'))
       const restore = routeThroughFetch(() => new Response('imported'))
       const first = await curly.get('http://127.0.0.1:1/')
       restore()
       console.log(first.data, (await curly.get('http://127.0.0.1:1/')).data)`,
    )
    expect(await app.run('node', main)).toContain('imported required')
  })

  it('in four worker threads at once', async () => {
    const main = app.write(
      'workers.mjs',
      `import { Worker } from 'node:worker_threads'
       for (let i = 0; i < 4; i++) new Worker('./${app.writeDemo('worker.mjs')}', { argv: ['4'] })`,
    )
    expect((await app.run('node', main)).split(SUCCESS)).toHaveLength(5)
  })

  it('under pnpm', async () => {
    const project = await installWith('pnpm', tarball)
    expect(await project.run('node', project.writeDemo('demo.mjs'), '4')).toContain(SUCCESS)
  })

  it('aliased as node-libcurl, and with scripts allowed', async () => {
    const project = await installed(`node-libcurl@file:${tarball}`)
    await project.run('npm', 'run', 'install', '--prefix', 'node_modules/node-libcurl')
    expect(existsSync(project.path('node_modules/node-libcurl/build'))).toBe(false)
    const demo = project.writeDemo('demo.mjs', (names) => `import ${names} from 'node-libcurl'`)
    expect(await project.run('node', demo, '4')).toContain(SUCCESS)
  })
})

// The recipes of docs/deploying.md.
describe('an esbuild bundle runs the main job', () => {
  const BANNER =
    "--banner:js=import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url), __dirname = import.meta.dirname;"

  /** Moves the bundle to a project that has no curlwire in its node_modules. */
  function deploy(out: string) {
    const elsewhere = new Project(WITHOUT_COMPILER)
    cpSync(app.path(out), elsewhere.path('out'), { recursive: true })
    cpSync(app.path('node_modules/curlwire/prebuilds'), elsewhere.path('out/prebuilds'), { recursive: true })
    return elsewhere
  }

  it('with curlwire external', async () => {
    const flags = ['--bundle', '--platform=node', '--format=esm', '--external:curlwire', BANNER]
    await app.run(esbuild, app.writeDemo('demo.mjs'), ...flags, '--outfile=external/app.mjs')
    expect(await app.run('node', 'external/app.mjs', '4')).toContain(SUCCESS)
  })

  it('as an ES module with prebuilds/ beside it', async () => {
    const flags = ['--bundle', '--platform=node', '--format=esm', BANNER]
    await app.run(esbuild, app.writeDemo('demo.mjs'), ...flags, '--outfile=esm/app.mjs')
    expect(await deploy('esm').run('node', 'out/app.mjs', '4')).toContain(SUCCESS)
  })

  it('as minified CommonJS with prebuilds/ beside it', async () => {
    const entry = app.write('entry.cjs', "module.exports = require('curlwire')")
    await app.run(esbuild, entry, '--bundle', '--platform=node', '--minify', '--outfile=cjs/app.cjs')
    const project = deploy('cjs')
    const demo = project.writeDemo(
      'demo.mjs',
      (names) => `import app from './out/app.cjs'\nconst ${names} = app`,
    )
    expect(await project.run('node', demo, '4')).toContain(SUCCESS)
  })
})

describe('the package', () => {
  it('loads no libcurl or OpenSSL from the machine', async () => {
    // Some builds of Node have loaded an OpenSSL of their own.
    const script = `const files = () => require('fs').readFileSync('/proc/self/maps', 'utf8').match(/\\/.*/g)
      const before = files()
      require('curlwire')
      files().filter((file) => !before.includes(file)).join()`
    const mapped = await app.run('node', '-p', script)
    expect(mapped).toContain(`prebuilds/${PLATFORM}/curlwire`)
    expect(mapped).not.toMatch(/libcurl|libssl|libcrypto/)
  })

  it('has the licence of every library in it', () => {
    const text = readFileSync(app.path('node_modules/curlwire/prebuilds', PLATFORM, 'LICENSES.txt'), 'utf8')
    for (const name of [...LINES.bundled.flatMap(pinsOf), 'node-addon-api'])
      expect(text).toMatch(new RegExp(`^=====.* ${name}`, 'm'))
    expect(text).toMatch(/^===== libssh2 .* is modified by .*\n\n(.+\.patch\n)+/m)
  })

  it('has the whole manual, and no link in it is dead', () => {
    const links = pagesIn(ROOT).flatMap((page) => brokenLinks(app.path('node_modules/curlwire', page)))
    expect(links).toEqual([])
  })

  it('has types that check under import and require', async () => {
    const use = (form: string) => `${form}
      const curl: curlwire.Curl = new curlwire.Curl()
      // @ts-expect-error: were the types lost, this would pass
      curl.setOpt('URL', 1)`
    const files = [
      app.write('use.mts', use("import * as curlwire from 'curlwire'")),
      app.write('use.cts', use("import curlwire = require('curlwire')")),
    ]
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node']
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
    expect(await app.run('node', tsc, '--noEmit', '--strict', '--module', 'node16', ...types, ...files)).toBe(
      '',
    )
  })

  it('satisfies publint', async () => {
    expect(await app.run('node', tool('publint/src/cli.js'), 'run', tarball, '--strict')).toContain(
      'All good',
    )
  })

  it('satisfies @arethetypeswrong/cli', async () => {
    expect(await app.run('node', tool('@arethetypeswrong/cli/dist/index.js'), tarball)).toContain(
      'No problems',
    )
  })

  it('names the platform, the cause and the remedy when its binary is damaged or absent', async () => {
    const project = await installed('--ignore-scripts', tarball)
    const load = () => project.run('node', '-e', "require('curlwire')")
    const prebuilds = project.path('node_modules/curlwire/prebuilds')
    writeFileSync(join(prebuilds, PLATFORM, 'curlwire.glibc.node'), 'a pointer left by Git LFS')
    await expect(load()).rejects.toThrow(
      /on linux-\w+-glibc \(Node .*\nCause: .*too short\nRemedy: .*Install curlwire again/,
    )
    rmSync(prebuilds, { recursive: true })
    await expect(load()).rejects.toThrow(
      /Cause: .* has no binary for this platform.*\nRemedy: .*npm rebuild curlwire/,
    )
    await expect(project.run('npm', 'run', 'install', '--prefix', 'node_modules/curlwire')).rejects.toThrow(
      'Run: sudo apt-get install g++ make python3',
    )
  })
})
