import { defineConfig } from 'vitest/config'

// Wine sets the second.
const slowdown = process.env.CURLWIRE_SANITIZE || process.env.WINECONFIGDIR ? 4 : 1
const sanitizer = process.env.CURLWIRE_SANITIZER_RUNTIME

// The tests bring their own trust, and each of their many processes would parse the machine's as it starts.
delete process.env.NODE_EXTRA_CA_CERTS

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // A process for each file: a crash in the addon fails that file alone.
    pool: 'forks',
    // The default leaves a core free, which on two cores is half of them.
    maxWorkers: '100%',
    execArgv: ['--expose-gc'],
    testTimeout: 20_000 * slowdown,
    hookTimeout: 20_000 * slowdown,
    // Node itself loads the built package, so the tests run the code that users run.
    server: { deps: { external: [/\/dist\/(index|testing)\.m?js$/] } },
    typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
    ...(process.platform === 'win32' && { setupFiles: ['test/support/windows-setup.ts'] }),
    ...(sanitizer && { env: { LD_PRELOAD: sanitizer }, setupFiles: ['test/sanitize/check-leaks.ts'] }),
  },
})
