import { createHash } from 'node:crypto'
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'

/** @param {string | Buffer} content */
export function sha256(content) {
  return createHash('sha256').update(content).digest('hex')
}

/**
 * The files under `folder` whose names end in `suffix`: sorted, relative to it, with forward slashes.
 * @param {string} folder
 * @param {string} suffix
 */
export function filesUnder(folder, suffix) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith(suffix))
    .map((file) => file.replaceAll('\\', '/'))
    .sort()
}

/**
 * Runs `step` unless it last succeeded with the same `inputs`.
 * @param {string} stampFile
 * @param {unknown} inputs
 * @param {() => unknown} step
 */
export async function unlessCurrent(stampFile, inputs, step) {
  const stamp = sha256(JSON.stringify(inputs))
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return
  rmSync(stampFile, { force: true })
  await step()
  mkdirSync(dirname(stampFile), { recursive: true })
  writeFileSync(stampFile, stamp)
}

/**
 * Makes `folder` unless it exists. `fill` works in a draft that is renamed into place, so neither an
 * interrupted build nor a concurrent one can leave half a result in the cache.
 * @param {string} folder
 * @param {(draft: string) => unknown} fill
 */
export async function cached(folder, fill) {
  if (existsSync(folder)) return folder
  mkdirSync(dirname(folder), { recursive: true })
  removeAbandonedDrafts(dirname(folder))
  const draft = mkdtempSync(`${folder}.draft-${process.pid}-`)
  try {
    const result = join(draft, 'result')
    mkdirSync(result)
    await fill(result)
    if (!existsSync(folder)) renameSync(result, folder)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
  return folder
}

/**
 * A process that is interrupted cannot remove its draft, so the next one to work in that folder does.
 * @param {string} parent
 */
function removeAbandonedDrafts(parent) {
  for (const name of readdirSync(parent)) {
    const owner = /\.draft-(\d+)-\w+$/.exec(name)?.[1]
    if (owner && !isRunning(Number(owner))) rmSync(join(parent, name), { recursive: true, force: true })
  }
}

/** @param {number} pid */
function isRunning(pid) {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return /** @type {NodeJS.ErrnoException} */ (error).code !== 'ESRCH'
  }
}
