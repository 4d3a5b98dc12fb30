import { readdirSync, readFileSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { unlessCurrent } from '../../scripts/support/files.mjs'
import { BENCH_DIR, BUILD_DIR, ROOT } from './paths'
import { run } from './processes'

export const C_CLIENT = join(BUILD_DIR, 'c-client')
export const UPLOAD_SERVER = join(BUILD_DIR, 'upload-server')

const SOURCES = join(BENCH_DIR, 'native')

export interface LibcurlSettings {
  includeDirs: string[]
  libraries: string[]
}

/** How the addon's own build finds and links the libcurl that CURLWIRE_LIBCURL chooses. */
export function libcurlSettings(): LibcurlSettings {
  const { includeDirs, libraries } = JSON.parse(
    run(process.execPath, [join(ROOT, 'scripts', 'build-settings.mjs'), 'json']),
  )
  // The relative folders are the addon's own.
  return { includeDirs: includeDirs.filter(isAbsolute), libraries }
}

export async function buildNativePrograms(libcurl: LibcurlSettings): Promise<void> {
  const compile = (output: string, sources: string[], flags: string[]): string =>
    run(process.env.CC ?? 'cc', [
      '-O2',
      '-g',
      '-Wall',
      '-pthread',
      '-o',
      output,
      ...sources.map((name) => join(SOURCES, name)),
      ...flags,
    ])
  const sources = readdirSync(SOURCES).map((name) => readFileSync(join(SOURCES, name), 'utf8'))
  await unlessCurrent(join(BUILD_DIR, 'native.stamp'), [libcurl, sources], () => {
    const includes = libcurl.includeDirs.map((folder) => `-I${folder}`)
    compile(UPLOAD_SERVER, ['upload_server.c'], [])
    compile(C_CLIENT, ['client.c', 'event_loop.c'], [...includes, ...libcurl.libraries, '-lm'])
  })
}
