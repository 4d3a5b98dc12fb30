import { OLD } from '../harness/against'
import type { RowResult } from '../results'
import { barText, entrantCells, figureText, missesBar, rangeText, verdictText } from './format'

export function printRow(row: RowResult): void {
  console.log(`\n${row.id}: ${row.title}`)
  for (const entrant of row.entrants) {
    const [name = '', speed = '', cpu = '', memory = '', delay] = entrantCells(row, entrant)
    const figures = `${speed.padStart(13)} ${cpu.padStart(9)} CPU ${memory.padStart(10)} peak`
    const text = entrant.failure ? `FAILED: ${entrant.failure}` : figures
    console.log(`  ${name.padEnd(24)}${text}${delay ? `   loop delay (p99, worst) ${delay}` : ''}`)
  }
  for (const comparison of row.comparisons) {
    const verdict = verdictText(comparison).toUpperCase()
    const bar = verdict && `; bar ${barText(comparison)}: ${verdict}`
    console.log(`  => ${figureText(comparison)} ${comparison.label} (${rangeText(comparison)})${bar}`)
  }
}

export function printSummary(rows: RowResult[]): void {
  const missed = rows.filter(({ comparisons }) => comparisons.some(missesBar)).map(({ id }) => id)
  console.log(missed.length > 0 ? `\nBars missed in: ${missed.join(', ')}` : '\nEvery bar is met.')
}

export function printNewOverOld(rows: RowResult[]): void {
  console.log('\nNew / old: the median of the rounds, and their range')
  for (const { id, comparisons } of rows) {
    for (const comparison of comparisons.filter(({ label }) => label.includes(OLD))) {
      const { label, median } = comparison
      const figure = median?.toFixed(3) ?? 'no figure'
      console.log(`  ${id.padEnd(15)}${figure} × ${label.padEnd(34)}${rangeText(comparison)}`)
    }
  }
}

export function warnLoudly(message: string): void {
  const rule = '!'.repeat(80)
  console.error(`\n${rule}\n${message}\n${rule}`)
}
