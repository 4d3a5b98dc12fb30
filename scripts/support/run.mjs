import { execFile, spawnSync } from 'node:child_process'
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { basename, delimiter, dirname, join } from 'node:path'
import { root } from './paths.mjs'

/** @typedef {import('node:child_process').SpawnSyncOptions} SpawnOptions */

/** A failure whose message says all that the user needs, so it is shown without a stack. */
export class BuildError extends Error {
  exitCode = 1
}

export const PYTHON = process.platform === 'win32' ? 'python' : 'python3'

export const jobs = String(Number(process.env.JOBS) || availableParallelism())

/**
 * Progress goes to stderr, because gyp and CMake read these scripts' stdout.
 * @param {string} message
 */
export function say(message) {
  process.stderr.write(`curlwire: ${message}\n`)
}

/**
 * Runs a command with its output shown.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 */
export function run(command, args, options) {
  execute(command, args, { stdio: ['ignore', 2, 2], ...options })
}

/**
 * Runs a command and returns its stdout. If it fails, the error holds the end of what it printed.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 */
export function capture(command, args, options) {
  return String(execute(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options }).stdout).trim()
}

/**
 * Like `capture`, for a question to which failure is an answer.
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 */
export function probe(command, args, options) {
  try {
    return capture(command, args, options)
  } catch {
    return undefined
  }
}

/**
 * Runs a command in the project's root for each file, `jobs` at a time, and shows what it objects to.
 * @param {string[]} files
 * @param {string} command
 * @param {(file: string) => string[]} argsFor
 * @returns {Promise<string[]>} the files for which it failed
 */
export async function failuresAmong(files, command, argsFor) {
  const queue = [...files]
  /** @type {string[]} */
  const failed = []
  /** @param {string} file */
  const check = (file) =>
    new Promise((resolve) => {
      execFile(command, argsFor(file), { cwd: root, maxBuffer: 1 << 28 }, (error, stdout, stderr) => {
        if (error) failed.push(file)
        resolve(process.stdout.write(stdout || (error ? stderr || `${error.message}\n` : '')))
      })
    })
  const drain = async () => {
    for (let file = queue.pop(); file; file = queue.pop()) await check(file)
  }
  await Promise.all(Array.from({ length: Number(jobs) }, drain))
  return failed
}

/**
 * @param {string[]} args
 * @param {SpawnOptions} [options]
 */
export function npm(args, options) {
  // On Windows npm is a batch file, which only a shell can start.
  run('npm', args, { shell: process.platform === 'win32', ...options })
}

/**
 * @param {string} command
 * @param {string[]} args
 * @param {SpawnOptions} options
 */
function execute(command, args, options) {
  const result = spawnSync(command, args, { maxBuffer: 1 << 28, ...options })
  if (result.status === 0) return result
  const outcome = result.error?.message ?? result.signal ?? `exit code ${result.status}`
  const output = `${result.stdout ?? ''}${result.stderr ?? ''}`.trim().split('\n').slice(-40).join('\n')
  throw new BuildError(`\`${[basename(command), ...args].join(' ')}\` failed (${outcome})\n${output}`.trim())
}

/** @param {string} command */
export function isOnPath(command) {
  const names = process.platform === 'win32' ? [`${command}.exe`, `${command}.cmd`] : [command]
  const folders = (process.env.PATH ?? '').split(delimiter)
  return folders.some((folder) => names.some((name) => existsSync(join(folder, name))))
}

/**
 * The script behind a dependency's command. Run with `node`, it needs no shell on Windows.
 * @param {string} name
 * @param {string} [command]
 */
export function binOf(name, command = name) {
  const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`)
  const { bin } = JSON.parse(readFileSync(manifest, 'utf8'))
  return join(dirname(manifest), typeof bin === 'string' ? bin : bin[command])
}

/**
 * Runs `action` if its module is the script that Node was started with.
 * @param {ImportMeta} meta
 * @param {(args: string[]) => unknown} action
 */
export async function main(meta, action) {
  const script = process.argv[1]
  if (!script || !existsSync(script) || realpathSync(script) !== meta.filename) return
  try {
    await action(process.argv.slice(2))
  } catch (error) {
    if (!(error instanceof BuildError)) throw error
    say(error.message)
    process.exitCode = error.exitCode
  }
}
