import { defineConfig } from 'vitest/config'
import base from '../../vitest.config.mts'

export default defineConfig({
  test: { ...base.test, include: ['test/runtimes/*.runtimes.ts'], typecheck: {} },
})
