// Writes src/generated/ from a curl source tree. Usage: npm run generate -- <folder>

import { writeFileSync } from 'node:fs'
import { renderEnums } from './enums.mjs'
import { LibcurlSource } from './libcurl-source.mjs'
import { infoRows, multiOptionRows, optionRows, renderTable } from './tables.mjs'

const source = new LibcurlSource(process.argv[2])

const files = {
  'options.ts': renderTable(
    'optionTable',
    'Options of an easy handle. `initial` restores the default of a numeric one, where 0 does not.',
    optionRows(source),
  ),
  'multi-options.ts': renderTable('multiOptionTable', 'Options of a multi handle.', multiOptionRows(source)),
  'infos.ts': renderTable(
    'infoTable',
    'What an easy handle can tell about its last transfer.',
    infoRows(source),
  ),
  'enums.ts': renderEnums(source),
}

for (const [name, text] of Object.entries(files)) {
  const notice =
    "// Written by `npm run generate` from libcurl's headers. Edit scripts/generate/, not this file.\n\n"
  writeFileSync(new URL(`../../src/generated/${name}`, import.meta.url), notice + text)
}
