import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { capture } from '../support/run.mjs'

/**
 * An `apt-get` that keeps its lists in `folder`: it needs no root and changes nothing on the machine.
 * @param {string} folder
 * @param {string[]} [sources] lines of a sources.list, to use in place of the machine's
 * @returns {(args: string[], cwd?: string) => string}
 */
export function privateApt(folder, sources) {
  for (const name of ['lists/partial', 'cache', 'empty']) mkdirSync(join(folder, name), { recursive: true })
  const settings = [`Dir::State::Lists=${join(folder, 'lists')}`, `Dir::Cache=${join(folder, 'cache')}`]
  if (sources) {
    const list = join(folder, 'sources.list')
    writeFileSync(list, `${sources.join('\n')}\n`)
    settings.push(`Dir::Etc::SourceList=${list}`, `Dir::Etc::SourceParts=${join(folder, 'empty')}`)
  }
  const options = settings.flatMap((setting) => ['-o', setting])
  return (args, cwd = folder) => capture('apt-get', ['-q', ...options, ...args], { cwd })
}
