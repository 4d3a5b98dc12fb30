// `npm run bench`: installs the peers, bundles the TypeScript of this folder into build/, and runs it.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { unlessCurrent } from '../scripts/support/files.mjs'
import { npm } from '../scripts/support/run.mjs'

const here = import.meta.dirname

await unlessCurrent(
  join(here, 'node_modules', '.stamp'),
  readFileSync(join(here, 'package-lock.json'), 'utf8'),
  () => npm(['ci', '--ignore-scripts'], { cwd: here }),
)

buildSync({
  absWorkingDir: here,
  entryPoints: ['main.ts', 'client.ts', 'load-time.ts', 'tus/driver.ts', 'tus/uploader.ts'],
  outdir: 'build',
  bundle: true,
  platform: 'node',
  packages: 'external',
})

await import('./build/main.js')
