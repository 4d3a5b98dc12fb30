// Writes the table of media types by extension, from the npm package mime-db.
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { root } from '../support/paths.mjs'
import { main } from '../support/run.mjs'

const require = createRequire(import.meta.url)

/** Best first. mime-db's own additions have no source. */
const SOURCES = ['iana', undefined, 'apache', 'nginx']
const KINDS = ['video', 'audio', 'font', 'image', 'application']

/**
 * Of the types that claim one extension, the one with the lowest rank is taken.
 * @param {string} type
 * @param {string | undefined} source
 */
function rankOf(type, source) {
  if (type === 'application/octet-stream') return 1000
  const kind = KINDS.findIndex((each) => type.startsWith(`${each}/`))
  const tree = type.includes('/x-') ? 2 : /\/(vnd|prs)\./.test(type) ? 1 : 0
  return tree * 100 + SOURCES.indexOf(source) * 10 + (kind < 0 ? KINDS.length : kind)
}

export function writeMediaTypes() {
  /** @type {Record<string, { source?: string, extensions?: string[] }>} */
  const database = require('mime-db')
  const ranked = Object.entries(database)
    .map(([type, { source, extensions = [] }]) => ({ type, extensions, rank: rankOf(type, source) }))
    .sort((one, other) => other.rank - one.rank || other.type.length - one.type.length)
  const types = new Map(
    ranked.flatMap(({ type, extensions }) => extensions.map((extension) => [extension, type])),
  )
  const licence = readFileSync(require.resolve('mime-db/LICENSE'), 'utf8').trim().split('\n')
  const lines = [
    '// Written by `npm run generate` from mime-db. Edit scripts/generate/, not this file.',
    '',
    '/*!',
    ` * This table is derived from mime-db ${require('mime-db/package.json').version}, https://github.com/jshttp/mime-db.`,
    ' *',
    ...licence.map((line) => ` * ${line}`.trimEnd()),
    ' */',
    '',
    '/** Media types by extension, in lower case. */',
    'export const mediaTypes: Readonly<Record<string, string>> = {',
    ...[...types.keys()]
      .sort()
      .map((key) => `  ${/^[a-z]\w*$/.test(key) ? key : `'${key}'`}: '${types.get(key)}',`),
    '}',
  ]
  writeFileSync(join(root, 'src', 'generated', 'media-types.ts'), `${lines.join('\n')}\n`)
}

await main(import.meta, writeMediaTypes)
