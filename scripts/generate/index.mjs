// Writes src/generated/ from the pinned libcurl's headers, and from mime-db.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fetchSources, readLock } from '../libcurl/sources.mjs'
import { root } from '../support/paths.mjs'
import { BuildError, capture, main } from '../support/run.mjs'
import { renderEnums } from './enums.mjs'
import { LibcurlSource } from './libcurl-source.mjs'
import { writeMediaTypes } from './media-types.mjs'
import { infoRows, multiOptionRows, optionRows, renderTable } from './tables.mjs'

const NOTICE =
  "// Written by `npm run generate` from libcurl's headers. Edit scripts/generate/, not this file.\n\n"

/** @param {LibcurlSource} source */
function render(source) {
  return {
    'options.ts': renderTable(
      'optionTable',
      'Options of an easy handle. `initial` restores the default of a numeric one, where 0 does not.',
      optionRows(source),
    ),
    'multi-options.ts': renderTable(
      'multiOptionTable',
      'Options of a multi handle.',
      multiOptionRows(source),
    ),
    'infos.ts': renderTable(
      'infoTable',
      'What an easy handle can tell about its last transfer.',
      infoRows(source),
    ),
    'enums.ts': renderEnums(source),
  }
}

await main(import.meta, async () => {
  writeMediaTypes()
  const pin = readLock().curl
  if (!pin) throw new BuildError('sources.lock.json does not pin curl. Restore the file')
  const { curl = '' } = await fetchSources({ curl: pin })
  const tree = mkdtempSync(join(tmpdir(), 'curlwire-generate-'))
  try {
    capture('tar', ['-xof', curl, '--strip-components=1'], { cwd: tree })
    for (const [name, text] of Object.entries(render(new LibcurlSource(tree)))) {
      writeFileSync(join(root, 'src', 'generated', name), NOTICE + text)
    }
  } finally {
    rmSync(tree, { recursive: true })
  }
})
