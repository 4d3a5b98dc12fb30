// Times an HstsStore at two sizes, ten times apart: node bench/hsts-load.mjs
// Each figure is CPU time, the median of three runs, each in a process of its own.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { HstsStore } from '../dist/index.mjs'

const SIZES = [160_000, 1_600_000]
const RUNS = 3
const LOOKUPS = 1_000_000

const hosts = (size) => Array.from({ length: size }, (_, i) => `site-${i}.example`)

async function milliseconds(work) {
  const start = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(start)
  return (user + system) / 1000
}

const TASKS = {
  'new HstsStore(array), ms': (_folder, size) => {
    const entries = hosts(size).map((host) => ({ host, includeSubDomains: true }))
    return milliseconds(() => new HstsStore(entries))
  },
  "load, curl's format, ms": (folder) => milliseconds(() => HstsStore.load(join(folder, 'cache.txt'))),
  'load, preload JSON, ms': (folder) => milliseconds(() => HstsStore.load(join(folder, 'preload.json'))),
  'save, ms': async (folder) => {
    const store = await HstsStore.load(join(folder, 'cache.txt'))
    return milliseconds(() => store.save(join(folder, 'saved.txt')))
  },
  'match, an unlisted host, ns': async (folder) => {
    const store = await HstsStore.load(join(folder, 'cache.txt'))
    const total = await milliseconds(() => {
      for (let i = 0; i < LOOKUPS; i++) store.match(`www.other-${i % 1000}.example`)
    })
    return (total * 1e6) / LOOKUPS
  },
}

function writeSamples(folder, size) {
  const lines = hosts(size).map((host) => `.${host} "20950101 00:00:00"\n`)
  writeFileSync(join(folder, 'cache.txt'), lines.join(''))
  const entries = hosts(size).map(
    (host) =>
      `{ "name": "${host}", "policy": "bulk-1-year", "mode": "force-https", "include_subdomains": true }`,
  )
  writeFileSync(join(folder, 'preload.json'), `{ "entries": [\n${entries.join(',\n')}\n] }\n`)
}

function median(task, folder, size) {
  const args = [fileURLToPath(import.meta.url), task, folder, String(size)]
  const results = Array.from({ length: RUNS }, () => Number(execFileSync(process.execPath, args)))
  return Math.round(results.sort((a, b) => a - b)[(RUNS - 1) / 2])
}

function measureAll() {
  const folder = mkdtempSync(join(tmpdir(), 'hsts-bench-'))
  const table = {}
  try {
    for (const size of SIZES) {
      writeSamples(folder, size)
      for (const task of Object.keys(TASKS))
        table[task] = { ...table[task], [size]: median(task, folder, size) }
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
  console.table(table)
}

const [task, folder, size] = process.argv.slice(2)
if (task) process.stdout.write(String(await TASKS[task](folder, Number(size))))
else measureAll()
