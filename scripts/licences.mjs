// The LICENSES.txt that goes beside the binaries of a platform.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

const NOTICE = `The binaries in this folder contain the software below. Where a library is patched, its patches
are listed after its licence. The binaries also contain the Public Suffix List, under the Mozilla Public
License 2.0; its source is at https://publicsuffix.org/list/.
`

export const GCC_RUNTIME = `This part of GCC is under the GNU General Public License, version 3, with the GCC Runtime Library
Exception, version 3.1, which lets a program that GCC compiled be passed on under terms of its own.
`

/**
 * @param {{ licences: string }} libcurl
 * @param {Record<string, string>} runtimes the text for each of the compiler's libraries that is linked in
 */
export function licencesOf(libcurl, runtimes) {
  const addonApi = dirname(createRequire(import.meta.url).resolve('node-addon-api/package.json'))
  const others = { 'node-addon-api': readFileSync(join(addonApi, 'LICENSE.md'), 'utf8'), ...runtimes }
  const sections = Object.entries(others).map(([name, text]) => `===== ${name} =====\n\n${text}`)
  return [NOTICE, libcurl.licences, ...sections].join('\n')
}

/**
 * One file for binaries that share a folder, with each section once.
 * @param {string[]} texts
 */
export function mergeLicences(texts) {
  const sections = texts.flatMap((text) => text.split(/^(?====== .+ =====$)/m))
  return `${[...new Set(sections.map((section) => section.trimEnd()))].join('\n\n')}\n`
}
