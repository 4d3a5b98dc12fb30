import { defineConfig } from 'vitest/config'

// Apart from `npm test`, because these checks need the prebuilt binary, and so the pinned sources.
export default defineConfig({
  test: {
    include: ['test/install/*.install.ts'],
    fileParallelism: false,
    reporters: ['verbose'],
    testTimeout: 30 * 60_000,
    hookTimeout: 30 * 60_000,
  },
})
