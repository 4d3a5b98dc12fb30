// Writes the reference: docs/options.md from the tables and types, and docs/api/ from the doc comments.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { requireSource } from './support/require-source.mjs'
import { BuildError, main } from './support/run.mjs'

/** @type {Record<string, string>} */
const KINDS = {
  number: 'number',
  offset: 'number (64-bit)',
  string: 'string',
  list: 'string[]',
  certificates: 'string[]',
  blob: 'bytes or a string',
  callback: 'function',
  special: 'see its type',
  refused: 'refused',
}

/**
 * @param {string} title
 * @param {string[][]} rows the first of which has the headings
 */
function section(title, [headings = [], ...rows]) {
  const lines = [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`)
  return `## ${title}\n\n${lines.join('')}`
}

/**
 * @param {string} prefix of libcurl's symbols
 * @param {string} file in src/generated/
 */
function libcurlRows(prefix, file) {
  /** @type {Record<string, { kind: string, since: string, camel?: string }>[]} */
  const [table = {}] = Object.values(requireSource(`generated/${file}`))
  const rows = Object.entries(table).map(([name, { kind, since, camel }]) => {
    const link = `[\`${name}\`](https://curl.se/libcurl/c/${prefix}${name}.html)`
    return [camel ? `${link}, \`${camel}\`` : link, KINDS[kind] ?? kind, since]
  })
  return [['Name', 'Value', 'First libcurl'], ...rows]
}

async function curlyRows() {
  const { default: ts } = await import('typescript')
  const read = (/** @type {string} */ path) => readFileSync(join(root, 'src', path), 'utf8')
  const text = read('curly/types.ts') + read('request/progress.ts')
  const file = ts.createSourceFile('types.ts', text, ts.ScriptTarget.Latest, true)
  const options = file.statements
    .filter(ts.isInterfaceDeclaration)
    .filter(({ name }) => name.text === 'CurlyOptions' || name.text === 'ProgressHooks')
    .flatMap(({ members }) => [...members])
  const rows = options.map((member) => {
    const comment = ts.getJSDocCommentsAndTags(member).find(ts.isJSDoc)?.comment
    const meaning = ts.getTextOfJSDocComment(comment) ?? ''
    return [
      `\`${member.name?.getText()}\``,
      meaning.replace(/\{@link (\S+?) ?\}/g, '`$1`').replace(/\s+/g, ' '),
    ]
  })
  return [['Name', 'Meaning'], ...rows]
}

export async function optionsPage() {
  return [
    '# Options and infos\n',
    '<!-- Written by `npm run docs`. Edit scripts/docs.mjs, not this file. -->\n',
    "Each of libcurl's names links to its manual. `curly` also takes the camelCase names. `null` restores a default.",
    "The package's types have the exact type of each value.\n",
    section("curly's own options", await curlyRows()),
    section('Options of Easy, Curl and curly', libcurlRows('CURLOPT_', 'options')),
    section('Infos', libcurlRows('CURLINFO_', 'infos')),
    section('Options of Multi', libcurlRows('CURLMOPT_', 'multi-options')),
  ].join('\n')
}

await main(import.meta, async () => {
  installDependencies()
  const page = join(root, 'docs', 'options.md')
  writeFileSync(page, await optionsPage())
  const { Application } = await import('typedoc')
  const app = await Application.bootstrap({
    entryPoints: [join(root, 'src', 'index.ts'), join(root, 'src', 'testing', 'index.ts')],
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
})
