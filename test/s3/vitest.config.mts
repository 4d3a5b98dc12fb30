import { defineConfig } from 'vitest/config'
import base from '../../vitest.config.mts'

export default defineConfig({
  test: { ...base.test, include: ['test/s3/*.s3.ts'], typecheck: {}, testTimeout: 600_000 },
})
