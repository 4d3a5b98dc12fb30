// Runs one of the model's programs in a child, since what it finds may be a crash.
import { join } from 'node:path'
import { expect } from 'vitest'
import { cacheDir } from '../../../scripts/support/paths.mjs'
import { hasVersion, runFile, tempDir, tempFile } from '../../support'
import { SEARCH_SECONDS } from '../../support/budget'

const SLICE_SECONDS = 60
const PATIENCE = 180_000

/** For a test that runs a short batch and then searches. */
export const TEST_TIMEOUT = SEARCH_SECONDS * 2000 + PATIENCE

function leakOptions(program: string) {
  // The crowds have no SSH, and whole stacks would make each of their handshakes take a second.
  if (hasVersion(8, 7) && program.startsWith('crowd')) return ''
  // Whole stacks through libraries without frame pointers, by which a leak of libssh2's own is known.
  if (hasVersion(8, 7)) return 'fast_unwind_on_malloc=0:malloc_context_size=32'
  // The leaks of an old libcurl (docs/old-libcurl.md) cannot be told from a handle that we leaked.
  return `print_suppressions=0:suppressions=${tempFile('leaks', 'leak:libcurl.so\n')}`
}

/** Resolves with the program's totals. */
export async function runModel(program: string, ...args: number[]) {
  const { code, signal, stdout, stderr } = await runFile(join(__dirname, program), {
    args: args.map(String),
    // Node's handler would take a segmentation fault from the sanitizer, which then prints no stack.
    nodeArgs: ['--expose-gc', '--disable-wasm-trap-handler'],
    env: {
      CURLWIRE_CACHE: cacheDir(),
      HOME: tempDir(),
      TMPDIR: tempDir(),
      no_proxy: '*',
      LSAN_OPTIONS: leakOptions(program),
    },
    deadline: PATIENCE,
  })
  const last = stdout.trimEnd().split('\n').at(-1) as string
  const report = `${last}\n${stderr}`
  expect(last, report).toMatch(/^\{/)
  // A violation fails the test, but leaves the rest of a long search to find more.
  expect.soft({ code, signal }, report).toEqual({ code: 0, signal: null })
  if (code !== 0) console.error(stderr)
  return JSON.parse(last)
}

/** The long search, if one is asked for. It runs in slices, since leaks are counted when a process ends. */
export async function search(program: string, firstSeed: number) {
  let seed = firstSeed
  for (let left = SEARCH_SECONDS; left > 0; left -= SLICE_SECONDS) {
    const slice = await runModel(program, seed, 1e9, Math.min(left, SLICE_SECONDS))
    console.log(`From seed ${seed}: ${JSON.stringify({ ...slice, options: undefined })}`)
    seed += slice.sequences ?? slice.crowds
  }
}
