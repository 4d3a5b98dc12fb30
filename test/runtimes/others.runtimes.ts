// `npm run test:runtimes` runs this. It is apart from `npm test` because the two programs are large downloads.
import { join } from 'node:path'
import { describe } from 'vitest'
import { npmPackage } from '../../scripts/support/npm-package.mjs'
import { testRuntime } from './runtime'

const { platform, arch } = process
const bun = await npmPackage(`@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}`, '1.5.0')
const deno = await npmPackage(`@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}`, '2.9.6')

// The flags and variables keep each from calling its maker.
describe('Bun', () => testRuntime([join(bun, 'bin', 'bun'), '--no-install'], { DO_NOT_TRACK: '1' }))
describe('Deno', () =>
  testRuntime([join(deno, 'deno'), 'run', '--allow-all', '--no-config'], { DENO_NO_UPDATE_CHECK: '1' }))
