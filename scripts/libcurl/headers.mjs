import { renameSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { cached } from '../support/files.mjs'
import { cacheDir } from '../support/paths.mjs'
import { LINES, pinsOf } from './recipes.mjs'
import { fetchSources, readLock } from './sources.mjs'
import { unpack } from './unpack.mjs'

/**
 * A bundled libcurl's headers without its libraries, for an addon that will never be loaded.
 * @param {import('./recipes.mjs').Line} line
 * @returns {Promise<import('./index.mjs').Libcurl>}
 */
export async function libcurlHeaders(line) {
  const [name = ''] = LINES[line].slice(-1).flatMap(pinsOf)
  const pins = Object.fromEntries(Object.entries(readLock()).filter(([pin]) => pin === name))
  const version = pins[name]?.version ?? ''
  const include = await cached(join(cacheDir(), `headers-${name}-${version}`), async (draft) => {
    const tree = join(dirname(draft), 'tree')
    unpack((await fetchSources(pins))[name] ?? '', tree)
    renameSync(join(tree, 'include', 'curl'), join(draft, 'curl'))
  })
  return { source: 'bundled', version, includeDirs: [include], libraries: [], isStatic: true }
}
