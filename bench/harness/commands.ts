import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Job } from '../job'
import { MEDIUM_BYTES } from '../payloads'
import type { Row, Work } from '../row'
import { C_CLIENT } from './native-programs'
import type { NodeLibcurl } from './node-libcurl'
import { BUILD_DIR, ROOT } from './paths'
import type { Command } from './processes'
import type { Servers } from './servers'

export interface Stage {
  servers: Servers
  node: string
  nodeLibcurl?: NodeLibcurl
}

/** The command of one client process. Its environment is bare, so no proxy or trust setting leaks in. */
export function commandFor(
  { route, checkout = ROOT, ...work }: Work,
  { servers, node, nodeLibcurl }: Stage,
): Command {
  const url = servers.urls[route]
  const inspectorUrl = `${servers.inspectorOrigin}/${work.kind}${work.bytes ? `?${work.bytes}` : ''}`
  const { rootsFile, caFile } = servers
  const largeFile = work.bytes === MEDIUM_BYTES ? servers.mediumFile : servers.largeFile
  if (work.client === 'C') {
    const args = [work.kind, url, String(work.concurrency), inspectorUrl, largeFile, rootsFile]
    return { file: C_CLIENT, args, env: {} }
  }
  const ours = { node, modulePath: work.client === 'curlwire' ? checkout : work.client }
  const { node: file, modulePath } = (work.client === 'node-libcurl' && nodeLibcurl) || ours
  if (work.kind === 'require') return { file, args: [join(BUILD_DIR, 'load-time.js'), modulePath], env: {} }
  const job: Job = { ...work, url, inspectorUrl, largeFile, modulePath }
  return {
    file,
    args: [
      ...(work.kind === 'buffered' ? ['--expose-gc'] : []),
      join(BUILD_DIR, work.kind === 'tus' ? 'tus/driver.js' : 'client.js'),
      JSON.stringify(job),
    ],
    env: { NODE_EXTRA_CA_CERTS: caFile },
  }
}

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`

/** Writes a script for each client, to put a profiler on, and returns their folder. They go at exit. */
export function writeScripts(rows: Row[], stage: Stage): string {
  const folder = join(BUILD_DIR, 'run')
  mkdirSync(folder, { recursive: true })
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  for (const { id, entrants } of rows) {
    for (const [name, work] of Object.entries(entrants)) {
      const { file, args, env = {} } = commandFor(work, stage)
      const lines = [
        '#!/bin/sh',
        'ulimit -n "$(ulimit -Hn)"',
        ...Object.entries(env).map(([variable, value = '']) => `export ${variable}=${quote(value)}`),
        `exec ${quote(file)} ${work.client === 'C' ? '' : '$NODE_FLAGS '}${args.map(quote).join(' ')} "$@"`,
      ]
      const script = join(folder, `${id}.${name.toLowerCase().replace(/\W+/g, '-')}`)
      writeFileSync(script, `${lines.join('\n')}\n`, { mode: 0o755 })
    }
  }
  return folder
}
