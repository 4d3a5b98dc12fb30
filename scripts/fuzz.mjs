// Builds and runs the libFuzzer harnesses in test/fuzz under AddressSanitizer and UBSan.
//   npm run fuzz -- [seconds each, default 60] [part of a harness's name]
import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { root } from './support/paths.mjs'

const native = join(root, 'native')
const harnesses = join(root, 'test', 'fuzz')
const FLAGS = ['-std=c++20', '-O1', '-g', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all']

function fail(message) {
  console.error(message)
  process.exit(1)
}

function findClang() {
  const versions = [22, 21, 20, 19, 18, 17, 16].map((version) => `clang++-${version}`)
  const candidates = process.env.CXX ? [process.env.CXX] : ['clang++', ...versions]
  return (
    candidates.find((name) => spawnSync(name, ['--version']).status === 0) ??
    fail('Fuzzing needs clang and its runtime. On Debian: apt-get install clang-16 libclang-rt-16-dev')
  )
}

/** A file, what it includes, and the .cc beside each of those headers, so a harness needs no source list. */
function filesBehind(path, found = new Set()) {
  if (found.has(path) || !existsSync(path)) return found
  found.add(path)
  filesBehind(path.replace(/\.h$/, '.cc'), found)
  for (const [, header] of readFileSync(path, 'utf8').matchAll(/^#include "(.+\.h)"/gm)) {
    for (const folder of [dirname(path), native]) filesBehind(join(folder, header), found)
  }
  return found
}

function run(command, args, failure) {
  if (spawnSync(command, args, { stdio: 'inherit' }).status !== 0) fail(failure)
}

const [seconds = '60', filter = ''] = process.argv.slice(2)
if (!/^[1-9]\d*$/.test(seconds)) fail(`Expected a number of seconds, got "${seconds}".`)
const chosen = readdirSync(harnesses).filter((file) => file.endsWith('.cc') && file.includes(filter))
if (chosen.length === 0) fail(`No harness in test/fuzz has "${filter}" in its name.`)

const clang = findClang()
for (const file of chosen) {
  const folder = join(root, '.cache', 'fuzz', basename(file, '.cc'))
  const [program, corpus] = [join(folder, 'fuzzer'), join(folder, 'corpus')]
  mkdirSync(corpus, { recursive: true })
  const sources = [...filesBehind(join(harnesses, file))].filter((path) => path.endsWith('.cc'))
  console.log(`${file}: fuzzing for ${seconds} s`)
  run(clang, [...FLAGS, '-I', native, ...sources, '-o', program], `${file} did not build.`)
  run(
    program,
    [
      `-max_total_time=${seconds}`,
      `-artifact_prefix=${folder}/`,
      '-verbosity=0',
      '-print_funcs=0',
      '-print_final_stats=1',
      corpus,
    ],
    `${file} found a fault. The input is in ${folder}.`,
  )
}
