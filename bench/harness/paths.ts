import { join } from 'node:path'

/** The benchmark runs from its bundle, in bench/build. */
export const BUILD_DIR = __dirname
export const BENCH_DIR = join(BUILD_DIR, '..')
export const ROOT = join(BENCH_DIR, '..')
