// The builds compile native/ in batches, where a file can lean on its neighbour's includes. This finds those that do.
import { dirname, join } from 'node:path'
import { buildSettings } from './build-settings.mjs'
import { findLibcurl } from './libcurl/index.mjs'
import { installDependencies } from './support/dependencies.mjs'
import { filesUnder } from './support/files.mjs'
import { root } from './support/paths.mjs'
import { BuildError, failuresAmong, main, say } from './support/run.mjs'

export async function compileEachAlone() {
  installDependencies()
  const { sources, includeDirs, defines, compileFlags } = buildSettings(await findLibcurl())
  const headers = filesUnder(join(root, 'native'), '.h').map((file) => `native/${file}`)
  const flags = [
    ...compileFlags,
    ...defines.map((define) => `-D${define}`),
    ...includeDirs.map((folder) => `-I${folder}`),
    `-isystem${join(dirname(dirname(process.execPath)), 'include', 'node')}`,
    '-fsyntax-only',
    '-w',
    '-xc++',
  ]
  const files = [...sources, ...headers]
  const failed = await failuresAmong(files, process.env.CXX ?? 'c++', (file) => [...flags, file])
  if (failed.length > 0) throw new BuildError(`these do not compile alone: ${failed.join(', ')}`)
  say(`each of ${files.length} native files compiles alone`)
}

await main(import.meta, compileEachAlone)
