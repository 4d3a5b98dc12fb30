// Programs written for node-libcurl load files from its dist/. They get curlwire under that name.
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as curlwire from 'curlwire'
import { describe, expect, it } from 'vitest'
import { NODE_LIBCURL_MODULES } from '../../scripts/node-libcurl-modules.mjs'
import { ROOT, runFile, tempDir } from '../support'

const spellings = (path: string) => [`node-libcurl/dist/${path}`, `node-libcurl/dist/${path}.js`]

/** Each way to name a file, with what it exports. */
const IMPORTS: [specifier: string, names: string[]][] = [
  ...Object.entries(NODE_LIBCURL_MODULES).flatMap(([path, names]) =>
    spellings(path).map((each) => [each, names]),
  ),
  ['node-libcurl/dist/types', ['FileInfo', 'HttpPostField']],
  ...['node-libcurl/dist', ...spellings('index')].map((each) => [
    each,
    Object.keys(curlwire).filter((name) => name !== 'default'),
  ]),
]

/** A project with the package installed under the alias, and these files. */
function project(files: Record<string, string>) {
  const folder = tempDir()
  const installed = join(folder, 'node_modules', 'node-libcurl')
  mkdirSync(installed, { recursive: true })
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(installed, name), { recursive: true })
  for (const name of ['node_modules', 'build', 'prebuilds'])
    symlinkSync(join(ROOT, name), join(installed, name), 'junction')
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

describe("the files of node-libcurl's dist/", () => {
  it.each(['require', 'await import'])("give the root's own objects to %s", async (load) => {
    const program = `import { createRequire } from 'node:module'
      const require = createRequire(import.meta.url)
      const root = require('node-libcurl')
      const found = {}
      for (const specifier of ${JSON.stringify(IMPORTS.map(([specifier]) => specifier))}) {
        const loaded = ${load}(specifier)
        found[specifier] = Object.keys(root).filter((name) => loaded[name] === root[name]).sort()
      }
      console.log(JSON.stringify(found))`
    const { stdout, stderr } = await runFile(join(project({ 'main.mjs': program }), 'main.mjs'))
    expect(stderr).toBe('')
    const values = IMPORTS.map(([specifier, names]) => [
      specifier,
      names.filter((name) => name in curlwire).sort(),
    ])
    expect(JSON.parse(stdout)).toEqual(Object.fromEntries(values))
  })

  it.each([
    ['node10', 'commonjs', ['main.ts']],
    ['node16', 'node16', ['main.cts', 'main.mts']],
    ['bundler', 'esnext', ['main.ts']],
  ])("have the root's types under the %s resolution", async (resolution, module, files) => {
    const imports = IMPORTS.map(
      ([specifier, names], index) =>
        `import type { ${names.map((name) => `${name} as ${name}_${index}`).join(', ')} } from '${specifier}'`,
    )
    // The root is asked for every name too, since skipLibCheck lets a file export one that does not exist.
    const program = `${imports.join('\n')}
      import type { ${[...new Set(IMPORTS.flatMap(([, names]) => names))].join(', ')} } from 'node-libcurl'
      import { Curl as OwnCurl } from 'node-libcurl/dist/Curl'
      import { CurlFeature as OwnFeature } from 'node-libcurl/dist/enum/CurlFeature'
      import type { FileInfo as OwnFileInfo } from 'node-libcurl/dist/types'
      export const curl: Curl = new OwnCurl().enable(OwnFeature.Raw)
      // @ts-expect-error
      export const feature: string = OwnFeature.Raw
      // @ts-expect-error
      export const info: OwnFileInfo = 1`
    const cwd = project(Object.fromEntries(files.map((file) => [file, program])))
    const args = [
      ...['--noEmit', '--strict', '--skipLibCheck', '--target', 'es2022', '--lib', 'es2022'],
      ...['--module', module, '--moduleResolution', resolution, ...files],
    ]
    // tsc would only be slowed by the sanitizers.
    const options = { cwd, args, env: { LD_PRELOAD: undefined } }
    expect(await runFile(join(ROOT, 'node_modules/typescript/bin/tsc'), options)).toMatchObject({
      stdout: '',
      code: 0,
    })
  })

  it('stay apart on a disk that ignores letter case', () => {
    const paths = readdirSync(join(ROOT, 'dist'), { recursive: true }).map((path) =>
      String(path).toLowerCase(),
    )
    expect(paths).toEqual([...new Set(paths)])
  })
})
