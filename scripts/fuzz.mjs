// Builds and runs the libFuzzer harnesses in test/fuzz under AddressSanitizer and UBSan.
//   npm run fuzz -- [seconds each, default 60] [part of a harness's name]
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { root } from './support/paths.mjs'
import { BuildError, main, run, say } from './support/run.mjs'
import { findClang } from './support/tools.mjs'

const native = join(root, 'native')
const harnesses = join(root, 'test', 'fuzz')
const FLAGS = ['-std=c++20', '-O1', '-g', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all']

/**
 * A file, what it includes, and the .cc beside each of those headers, so a harness needs no source list.
 * @param {string} path
 * @param {Set<string>} found
 */
function filesBehind(path, found = new Set()) {
  if (found.has(path) || !existsSync(path)) return found
  found.add(path)
  filesBehind(path.replace(/\.h$/, '.cc'), found)
  for (const [, header = ''] of readFileSync(path, 'utf8').matchAll(/^#include "(.+\.h)"/gm)) {
    for (const folder of [dirname(path), native]) filesBehind(join(folder, header), found)
  }
  return found
}

await main(import.meta, ([seconds = '60', filter = '']) => {
  if (!/^[1-9]\d*$/.test(seconds)) throw new BuildError(`expected a number of seconds, not "${seconds}"`)
  const chosen = readdirSync(harnesses).filter((file) => file.endsWith('.cc') && file.includes(filter))
  if (chosen.length === 0) throw new BuildError(`no harness in test/fuzz has "${filter}" in its name`)

  const clang = findClang('clang++')
  for (const file of chosen) {
    const folder = join(root, '.cache', 'fuzz', basename(file, '.cc'))
    const [program, corpus] = [join(folder, 'fuzzer'), join(folder, 'corpus')]
    mkdirSync(corpus, { recursive: true })
    const sources = [...filesBehind(join(harnesses, file))].filter((path) => path.endsWith('.cc'))
    say(`fuzzing ${file} for ${seconds} s; an input that fails is saved in ${folder}`)
    run(clang, [...FLAGS, '-I', native, ...sources, '-o', program])
    const quiet = ['-verbosity=0', '-print_funcs=0', '-print_final_stats=1']
    run(program, [`-max_total_time=${seconds}`, `-artifact_prefix=${folder}/`, ...quiet, corpus])
  }
})
