import { atLevel, LOAD_CLIENTS, LOAD_LEVELS } from '../load-rows'
import type { Figures, Results, RowResult } from '../results'
import { box, COLOR, frame, text } from './chart'

const HEIGHT = 380
const PLOT = { top: 100, bottom: 300, width: 330 }
const LINE_COLORS = [COLOR.ahead, COLOR.behind, '#8250df', COLOR.quiet]
const TICKS = 4

/** One plot, with a line for each client. The number of transfers is on a log scale. */
function plot(row: RowResult, left: number, title: string, measure: (figures: Figures) => number): string[] {
  const series = LOAD_CLIENTS.map((client) =>
    LOAD_LEVELS.flatMap((level) => {
      const figures = row.entrants.find(({ name }) => name === atLevel(client, level))?.figures
      return figures ? [{ level, value: measure(figures) }] : []
    }),
  )
  const highest = Math.max(...series.flat().map(({ value }) => value))
  const unit = 10 ** Math.floor(Math.log10(highest / TICKS))
  const step = Math.ceil(highest / TICKS / unit) * unit
  const [first = 1, last = 1] = [LOAD_LEVELS[0], LOAD_LEVELS.at(-1)]
  const x = (level: number): number => left + (Math.log(level / first) / Math.log(last / first)) * PLOT.width
  const y = (value: number): number =>
    Math.round(PLOT.bottom - (value / (step * TICKS)) * (PLOT.bottom - PLOT.top))

  const quiet = `fill="${COLOR.quiet}"`
  return [
    text(left, PLOT.top - 16, title, 'font-weight="bold"'),
    ...Array.from({ length: TICKS + 1 }, (_, tick) => tick * step).flatMap((value) => [
      box(left, left + PLOT.width, y(value), 1, COLOR.grid),
      text(left - 8, y(value) + 4, String(value), `text-anchor="end" ${quiet}`),
    ]),
    ...LOAD_LEVELS.map((level) =>
      text(x(level), PLOT.bottom + 18, level.toLocaleString('en'), `text-anchor="middle" ${quiet}`),
    ),
    text(left + PLOT.width / 2, PLOT.bottom + 38, 'requests at once', `text-anchor="middle" ${quiet}`),
    ...series.map((points, index) => {
      const path = points.map(({ level, value }) => `${x(level).toFixed(1)},${y(value)}`).join(' ')
      return `<polyline points="${path}" fill="none" stroke="${LINE_COLORS[index]}" stroke-width="${index ? 2 : 3}"/>`
    }),
  ]
}

/** Nothing if the run left that row out. */
export function drawLoadChart(results: Results): string | undefined {
  const row = results.rows.find(({ id }) => id === 'get-4000')
  if (!row) return undefined
  const legend = LOAD_CLIENTS.flatMap((client, index) => [
    box(24 + index * 110, 44 + index * 110, 46, 3, LINE_COLORS[index] ?? COLOR.ink),
    text(50 + index * 110, 52, client),
  ])
  return frame('Small GETs, by how many run at once', HEIGHT, results, [
    ...legend,
    ...plot(row, 70, 'CPU for each request, in µs', (figures) => figures.cpuSecondsPerRequest * 1e6),
    ...plot(row, 530, 'Peak memory, in MiB', (figures) => figures.peakBytes / 2 ** 20),
  ])
}
