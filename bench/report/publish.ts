import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { BENCH_DIR, ROOT } from '../harness/paths'
import { run } from '../harness/processes'
import type { Results } from '../results'
import { drawChart } from './chart'
import { drawLoadChart } from './load-chart'
import { withTables } from './tables'

const DOCS = join(ROOT, 'docs')

export function publishedResults(): Results {
  return JSON.parse(readFileSync(join(BENCH_DIR, 'results.json'), 'utf8'))
}

/** Writes the results, the chart and the page, in their places or else all in `folder`. */
export function publish(results: Results, folder?: string): void {
  if (folder) mkdirSync(folder, { recursive: true })
  const write = (home: string, name: string, content: string): void => {
    writeFileSync(join(folder ?? home, name), content)
    console.log(`Wrote ${join(folder ?? home, name)}`)
  }
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(5)) : value
  write(BENCH_DIR, 'results.json', `${JSON.stringify(results, rounded, 2)}\n`)
  write(DOCS, 'performance.svg', drawChart(results))
  const loadChart = drawLoadChart(results)
  if (loadChart) write(DOCS, 'performance-load.svg', loadChart)
  write(DOCS, 'performance.md', withTables(readFileSync(join(DOCS, 'performance.md'), 'utf8'), results))
  if (!folder) run('npx', ['biome', 'format', '--write', join(BENCH_DIR, 'results.json')], { cwd: ROOT })
}
