// Builds the addon with cmake-js under AddressSanitizer and UBSan, and runs the tests with leak detection.
// Usage: npm run test:sanitize [-- [--with-libcurl] <vitest arguments> | --build-only]
// --with-libcurl takes a bundled libcurl, by default the latest, and sanitizes it with nghttp2, ngtcp2 and nghttp3.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildWithCmake } from './build-cmake.mjs'
import { buildJs } from './build-js.mjs'
import { fetchCaddyIfNeeded } from './caddy.mjs'
import { fetchNginxIfNeeded } from './nginx.mjs'
import { fetchPhpIfNeeded } from './php.mjs'
import { installDependencies } from './support/dependencies.mjs'
import { root } from './support/paths.mjs'
import { BuildError, binOf, main, probe, run, say } from './support/run.mjs'
import { findingsIn, symbolize } from './support/sanitizer-reports.mjs'
import { buildTarget } from './support/target.mjs'
import { findClang } from './support/tools.mjs'

const SHOWN = 10

await main(import.meta, async (allArgs) => {
  const args = allArgs.filter((arg) => arg !== '--with-libcurl')
  const withLibcurl = args.length < allArgs.length
  // Clang has one runtime for all three sanitizers, so every report obeys log_path. GCC's UBSan does not.
  const clang = findClang('clang++')
  const runtime = [`libclang_rt.asan-${buildTarget().cpu}.so`, 'libclang_rt.asan.so']
    .map((name) => probe(clang, [`-print-file-name=${name}`]) ?? '')
    .find(existsSync)
  if (!runtime)
    throw new BuildError("this needs Linux and clang's runtime. Run: sudo apt-get install libclang-rt-16-dev")

  installDependencies()
  await buildJs()
  const name = withLibcurl ? 'sanitize-libcurl' : 'sanitize'
  const libcurl = {
    CURLWIRE_LIBCURL: process.env.CURLWIRE_LIBCURL || 'latest',
    CURLWIRE_LIBCURL_SANITIZER: clang.replace('++', ''),
  }
  const addon = buildWithCmake({
    name,
    variables: { CMAKE_CXX_COMPILER: clang, CURLWIRE_SANITIZE: 'ON' },
    env: withLibcurl ? libcurl : {},
  })
  if (args[0] === '--build-only') return
  await fetchCaddyIfNeeded({ CURLWIRE_ADDON: addon, LD_PRELOAD: runtime, ASAN_OPTIONS: 'detect_leaks=0' })
  await fetchNginxIfNeeded()
  await fetchPhpIfNeeded()

  // Reports go to files, so that one from a child process counts even if its test expects it to fail.
  const reports = join(root, 'build', name, 'reports')
  rmSync(reports, { recursive: true, force: true })
  mkdirSync(reports)
  // With exitcode=0 a leak does not change how a child exits, while any other fault aborts it.
  const common = `log_path="${join(reports, 'report')}":symbolize=0:exitcode=0:abort_on_error=1`
  // The runtime guesses the extent of a library's thread-local block from its address. It guesses wrong for one that
  // begins 16 bytes into a page, and the search for leaks then crashes. Such blocks count as roots without the guess.
  const leaks = 'detect_leaks=1:intercept_tls_get_addr=0'
  // This gives a failed assertion a stack.
  const aborts = `handle_abort=${Number(withLibcurl)}`
  const env = {
    ...process.env,
    CURLWIRE_ADDON: addon,
    CURLWIRE_SANITIZE: '1',
    // vitest.config.mts preloads it into the workers alone: vitest itself would only be slowed.
    CURLWIRE_SANITIZER_RUNTIME: runtime,
    // Allocation stacks are short because deep ones multiply the entries that Node's memory makes in the log.
    ASAN_OPTIONS: `${common}:${leaks}:${aborts}:malloc_context_size=8:allocator_may_return_null=1:${process.env.ASAN_OPTIONS ?? ''}`,
    UBSAN_OPTIONS: `${common}:print_stacktrace=1`,
  }
  let findings = []
  try {
    run(process.execPath, [binOf('vitest'), 'run', ...args], { cwd: root, env, stdio: 'inherit' })
  } finally {
    findings = readdirSync(reports).flatMap((file) => findingsIn(readFileSync(join(reports, file), 'utf8')))
    for (const finding of findings.slice(0, SHOWN)) console.error(`${symbolize(finding)}\n`)
  }
  if (findings.length > 0)
    throw new BuildError(`the sanitizers made ${findings.length} report(s); the logs are in ${reports}`)
  say('no sanitizer report')
})
