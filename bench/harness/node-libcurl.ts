import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { unlessCurrent } from '../../scripts/support/files.mjs'
import type { LibcurlSettings } from './native-programs'
import { BENCH_DIR, ROOT } from './paths'
import { run } from './processes'

export interface NodeLibcurl {
  node: string
  modulePath: string
}

/**
 * Builds node-libcurl from its npm package, on the same libcurl as curlwire. It needs Node 22, and has
 * a package.json of its own because a quick run does without it.
 */
export async function buildNodeLibcurl(libcurl: LibcurlSettings): Promise<NodeLibcurl> {
  const folder = join(BENCH_DIR, 'node-libcurl')
  const modules = join(folder, 'node_modules')
  const nodeDir = run(process.execPath, [join(ROOT, 'scripts', 'other-nodes.mjs'), '22'])
  const node = join(nodeDir, 'bin', 'node')
  const modulePath = join(modules, 'node-libcurl')

  const lock = readFileSync(join(folder, 'package-lock.json'), 'utf8')
  await unlessCurrent(join(modules, '.stamp'), [lock, libcurl, nodeDir], () => {
    console.log('Building node-libcurl, once')
    run('npm', ['ci', '--ignore-scripts', '--no-bin-links'], { cwd: folder })
    const variables = {
      module_name: 'node_libcurl',
      module_path: join(modulePath, 'lib', 'binding'),
      curl_include_dirs: libcurl.includeDirs.join(' ') || '/usr/include',
      // Hidden, or a static libcurl would be bound to the OpenSSL that Node exports.
      curl_libraries: [...libcurl.libraries, '-Wl,--exclude-libs,ALL'].join(' '),
    }
    const definitions = Object.entries(variables).map(([name, value]) => `-D${name}=${value}`)
    const nodeGyp = join(modules, 'node-gyp', 'bin', 'node-gyp.js')
    run(node, [nodeGyp, 'rebuild', '--', ...definitions], {
      cwd: modulePath,
      // This Node keeps libuv's headers beside its own, not among them.
      env: { ...process.env, npm_config_nodedir: nodeDir, CPATH: join(nodeDir, 'include'), JOBS: 'max' },
    })
    run(node, ['--require', modulePath, '--eval', '0'])
  })
  return { node, modulePath }
}
