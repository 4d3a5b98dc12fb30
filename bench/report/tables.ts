import type { Results } from '../results'
import {
  barText,
  ENTRANT_COLUMNS,
  entrantCells,
  figureText,
  missesBar,
  rangeText,
  verdictText,
} from './format'

function table(head: string[], body: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`
  return [head, head.map(() => '---'), ...body].map(line).join('\n')
}

function comparisons({ rows }: Results): string {
  const body = rows.flatMap((row) =>
    row.comparisons.map((comparison, index) => [
      index === 0 ? row.title : '',
      `**${figureText(comparison)}** ${comparison.label}`,
      rangeText(comparison),
      barText(comparison),
      missesBar(comparison) ? `**${verdictText(comparison)}**` : verdictText(comparison),
    ]),
  )
  const chart = '![The table below as a chart](performance.svg)'
  return `${chart}\n\n${table(['Work', 'curlwire', 'Range', 'Bar', 'Result'], body)}`
}

function clients({ rows }: Results): string {
  const body = rows.flatMap((row) =>
    row.entrants.map((entrant, index) => [
      index === 0 ? `${row.title} (\`${row.id}\`)` : '',
      ...entrantCells(row, entrant),
    ]),
  )
  return table(['Work', ...ENTRANT_COLUMNS], body)
}

function setup({ date, hardware, rounds, seconds, versions }: Results): string {
  return table(
    ['Measured on', date],
    [
      ['Machine', hardware],
      ['Samples', `${rounds} of ${seconds} s for each client`],
      ...Object.entries(versions),
    ],
  )
}

/** Replaces what stands between each `<!-- bench:name -->` and the next `<!-- /bench -->`. */
export function withTables(page: string, results: Results): string {
  return Object.entries({ comparisons, clients, setup }).reduce((text, [name, render]) => {
    const section = new RegExp(`(<!-- bench:${name} -->)[^]*?(<!-- /bench -->)`)
    if (!section.test(text)) throw new Error(`docs/performance.md has lost its "bench:${name}" markers`)
    return text.replace(section, (_, open, close) => `${open}\n\n${render(results)}\n\n${close}`)
  }, page)
}
