// Writes the API reference into docs/api/: the doc comments, and a page of options made from the tables.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { BuildError, main } from './support/run.mjs'

/** @typedef {Record<string, { kind: string, since: string, camel?: string }>} Table */

/** @type {Record<string, string>} */
const KINDS = {
  number: 'number',
  offset: 'number (64-bit)',
  string: 'string',
  list: 'string[]',
  certificates: 'string[]',
  blob: 'bytes or a string',
  callback: 'function',
  special: 'see `OptionValue`',
  refused: 'refused',
}

/**
 * @param {string} file
 * @returns {Promise<Table>}
 */
async function readTable(file) {
  const { transformSync } = await import('esbuild')
  const { code } = transformSync(readFileSync(join(root, 'src', 'generated', file)), { loader: 'ts' })
  return Object.values(await import(`data:text/javascript,${encodeURIComponent(code)}`))[0]
}

/**
 * @param {string} title
 * @param {string} prefix of libcurl's symbols
 * @param {Table} table
 */
function section(title, prefix, table) {
  const rows = Object.entries(table).map(([name, { kind, since, camel }]) => {
    const link = `[\`${name}\`](https://curl.se/libcurl/c/${prefix}${name}.html)`
    return `| ${link}${camel ? `, \`${camel}\`` : ''} | ${KINDS[kind]} | ${since} |`
  })
  return [`## ${title}\n`, '| Name | Value | First libcurl |', '| --- | --- | --- |', ...rows, ''].join('\n')
}

async function optionsPage() {
  return [
    '# Options and infos\n',
    "Each name links to libcurl's manual. `curly` also takes the camelCase names. `null` restores a default.\n",
    section('Options of Easy, Curl and curly', 'CURLOPT_', await readTable('options.ts')),
    section('Infos', 'CURLINFO_', await readTable('infos.ts')),
    section('Options of Multi', 'CURLMOPT_', await readTable('multi-options.ts')),
  ].join('\n')
}

await main(import.meta, async () => {
  installDependencies()
  const { Application } = await import('typedoc')
  const scratch = mkdtempSync(join(tmpdir(), 'curlwire-docs-'))
  try {
    const page = join(scratch, 'Options.md')
    writeFileSync(page, await optionsPage())
    const app = await Application.bootstrap({
      entryPoints: [join(root, 'src', 'index.ts')],
      tsconfig: join(root, 'tsconfig.json'),
      projectDocuments: [page],
      readme: 'none',
      disableSources: true,
      excludeExternals: true,
      validation: { notExported: false },
    })
    const project = await app.convert()
    if (!project) throw new BuildError('the sources do not compile')
    await app.generateDocs(project, join(root, 'docs', 'api'))
  } finally {
    rmSync(scratch, { recursive: true })
  }
})
