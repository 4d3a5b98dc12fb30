import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { availableParallelism, cpus, machine, release, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { C_CLIENT } from './native-programs'
import type { NodeLibcurl } from './node-libcurl'
import { BENCH_DIR, ROOT } from './paths'
import { run } from './processes'

export function describeHardware(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  const system = `${type()} ${release().split(/[-+]/)[0]} ${machine()}`
  return `${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${system}`
}

const packageVersion = (folder: string): string =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version

/** Such as "libcurl/8.21.0 OpenSSL/3.5.7". */
const libcurlAndTls = (version: string): string => version.split(' ').slice(0, 2).join(' ')

/** In a bare environment, like the clients, so that CURLWIRE_ADDON counts for neither. */
const libcurlOf = (node: string, modulePath: string): string =>
  libcurlAndTls(run(node, ['-p', 'require(process.argv[1]).Curl.getVersion()', modulePath], { env: {} }))

/** Throws, with the loader's own reason, unless the checkout is built. */
export function describeCheckout(node: string, folder: string): string {
  return `${packageVersion(folder)} with ${libcurlOf(node, folder)}`
}

/** Throws unless curlwire and the C client have the same libcurl. */
export function describeVersions(node: string, nginx: string, peer?: NodeLibcurl): Record<string, string> {
  const libcurl = libcurlOf(node, ROOT)
  const libcurlInC = libcurlAndTls(run(C_CLIENT, []))
  if (libcurl !== libcurlInC) {
    throw new Error(`curlwire has ${libcurl} but the C client has ${libcurlInC}. Run without --no-build.`)
  }
  const source = process.env.CURLWIRE_LIBCURL?.match(/^(bundled|latest|system)$/)?.[0] ?? 'custom'
  const nodeVersion = (file: string): string => run(file, ['-p', 'process.versions.node'])
  return {
    curlwire: `${packageVersion(ROOT)} with the ${source} ${libcurl}`,
    Node: nodeVersion(node),
    undici: packageVersion(join(BENCH_DIR, 'node_modules', 'undici')),
    'form-data': packageVersion(join(BENCH_DIR, 'node_modules', 'form-data')),
    'node-libcurl': peer
      ? `${packageVersion(peer.modulePath)} with ${libcurlOf(peer.node, peer.modulePath)}, on Node ${nodeVersion(peer.node)}`
      : 'LEFT OUT of this run',
    nginx: /nginx\/(\S+)/.exec(String(spawnSync(nginx, ['-v']).stderr))?.[1] ?? 'unknown',
  }
}
