import { defineConfig } from 'vitest/config'

// Apart from `npm test`, because these need a release's toolchains.
export default defineConfig({
  test: { include: ['test/release/*.release.ts'], testTimeout: 10 * 60_000, hookTimeout: 10 * 60_000 },
})
