// The install script. Where a prebuilt binary fits it does nothing, so skipping it loses nothing.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buildAddon } from './build-addon.mjs'
import { root } from './support/paths.mjs'
import { main, probe } from './support/run.mjs'

await main(import.meta, async () => {
  // A clone is built by `npm run build`. For a git URL, npm packs its clone and runs this again in the result.
  if (existsSync(join(root, 'src'))) return
  const wantsSource = process.env.CURLWIRE_LIBCURL || process.env.npm_config_build_from_source === 'true'
  const loads = () => probe(process.execPath, ['-e', 'require(process.argv[1])', root]) !== undefined
  if (wantsSource || !loads()) await buildAddon()
})
