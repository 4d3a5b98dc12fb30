// What must work on every runtime and platform, for those that cannot run the whole suite. It needs no test runner.
// Usage: <node | bun | deno run -A> checks.mjs <the package's folder> [part of a check's name]
// It prints a line for each check, and must then exit by itself. Its server runs on the `node` that is on PATH.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { fetchChecks } from './fetch-checks.mjs'
import { loopChecks } from './loop-checks.mjs'
import { transferChecks } from './transfer-checks.mjs'

const DEADLINE = 120_000
const [folder, filter = ''] = process.argv.slice(2)
const entry = join(resolve(folder), 'dist', 'index.js')
const curlwire = createRequire(import.meta.url)(entry)

const server = spawn('node', [fileURLToPath(new URL('server.mjs', import.meta.url))], {
  stdio: ['pipe', 'pipe', 'inherit'],
})
const lines = createInterface({ input: server.stdout })
const { port, securePort, cert } = JSON.parse((await once(lines, 'line'))[0])
lines.close()

const scratch = mkdtempSync(join(tmpdir(), 'curlwire-é-'))
function file(name, content) {
  const path = join(scratch, name)
  if (content !== undefined) writeFileSync(path, content)
  return path
}

const url = `http://127.0.0.1:${port}`
const site = {
  curlwire,
  entry,
  file,
  url,
  secureHost: `localhost:${securePort}`,
  caInfo: file('ca.pem', cert),
  /** Resolves to true when the server has seen the response of that name close. */
  hasClosed: async (name) => (await curlwire.curly(`${url}/closed?name=${name}`)).data,
}

const checks = Object.entries({ ...transferChecks(site), ...fetchChecks(site), ...loopChecks(site) })
const chosen = checks.filter(([name]) => name.includes(filter))
// A runtime that runs out of work in the middle of a check must not pass for that.
process.exitCode = 1
let failures = 0
for (const [name, check] of chosen) {
  let timer
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('it did not finish')), DEADLINE)
    timer.unref()
  })
  try {
    await Promise.race([check(), late])
    console.log(`ok ${name}`)
  } catch (error) {
    failures++
    console.log(`FAILED ${name}\n`, error)
  }
  clearTimeout(timer)
}
console.log(`${chosen.length - failures} of ${chosen.length} checks passed`)
if (failures === 0 && chosen.length > 0) process.exitCode = 0
server.stdin.end()
rmSync(scratch, { recursive: true, force: true })
