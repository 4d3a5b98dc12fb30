// For tests of what Node is told at its start, each of which needs a process of its own.
import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ROOT, type RunOptions, runFile } from './child'
import { tempDir, tempFile } from './temp'

export const nodeHas = (flag: string): boolean => process.allowedNodeEnvironmentFlags.has(flag)

export const HAS_CONFIG_FILE = Number.parseInt(process.versions.node, 10) >= 24

export const configFileFlag = (config: object): string =>
  `--experimental-config-file=${tempFile('node.config.json', JSON.stringify(config))}`

export const onEachFace = (outcome: unknown) =>
  Object.fromEntries(['curly', 'fetch', 'Curl', 'Easy', 'Multi'].map((face) => [face, outcome]))

const OF_MACHINE = Object.keys(process.env).filter((name) => /_proxy$|^NODE_OPTIONS$/i.test(name))

export interface EvaluateOptions extends RunOptions {
  /** Where the script is written. */
  folder?: string
  /** Runs the code in a worker with these options. */
  worker?: { env: Record<string, string | undefined>; execArgv?: string[] } | undefined
}

/** What an async function with this body gives in a new process. It can use all that faces.cjs exports. */
export async function evaluate(
  body: string,
  { worker, folder = tempDir(), ...options }: EvaluateOptions = {},
) {
  // The loader must know of a preloaded sanitizer.
  const { CURLWIRE_ADDON, LD_PRELOAD } = process.env
  const run = `
    const { faces, throughEachFace } = require(${JSON.stringify(join(ROOT, 'test/support/faces.cjs'))})
    const curlwire = require(${JSON.stringify(ROOT)})
    ;(async () => { ${body} })().then((result) => console.log(JSON.stringify(result)))`
  const workerOptions = JSON.stringify({
    ...worker,
    env: { CURLWIRE_ADDON, LD_PRELOAD, ...worker?.env },
    eval: true,
  })
  const source = worker
    ? `new (require('node:worker_threads').Worker)(${JSON.stringify(run)}, ${workerOptions})`
    : run
  const env = { ...Object.fromEntries(OF_MACHINE.map((name) => [name, undefined])), ...options.env }
  const script = join(folder, `${randomUUID()}.cjs`)
  writeFileSync(script, source)
  const exit = await runFile(script, { deadline: 120_000, ...options, env })
  expect(exit.code, exit.stderr).toBe(0)
  return JSON.parse(exit.stdout)
}
