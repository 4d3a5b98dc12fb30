import type { ComparisonResult, Results } from '../results'
import { barText, figureText, missesBar, verdictText } from './format'

const WIDTH = 920
const MARGIN = 24
const PLOT = { left: 440, right: 760, top: 104 }
const LINE_HEIGHT = 20
const ROW_GAP = 10

// The chart brings its own background, so it reads the same on a light page and a dark one.
export const COLOR = {
  paper: '#ffffff',
  ink: '#1f2328',
  quiet: '#59636e',
  grid: '#d8dee4',
  ahead: '#0969da',
  behind: '#c2410c',
}

/** Places a number of doublings, positive in curlwire's favour. */
type Scale = (doublings: number) => number

function doublings(ratio: number, { better }: ComparisonResult): number {
  return Math.log2(ratio) * (better === 'higher' ? 1 : -1)
}

export function text(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<text x="${x.toFixed(1)}" y="${y}" ${attributes}>${escaped}</text>`
}

export function box(x1: number, x2: number, y: number, height: number, fill: string): string {
  const [x, width] = [Math.min(x1, x2), Math.max(Math.abs(x2 - x1), 1)]
  return `<rect x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${height}" fill="${fill}"/>`
}

const barMark = (x: number, y: number): string => box(x - 1, x + 1, y - 13, 18, COLOR.ink)

function comparisonLine(comparison: ComparisonResult, y: number, scale: Scale): string[] {
  const { median, bar, unit, label } = comparison
  const verdict = missesBar(comparison)
    ? `fill="${COLOR.behind}" font-weight="bold"`
    : `fill="${COLOR.quiet}"`
  const shapes = [
    text(MARGIN + 62, y, figureText(comparison), 'text-anchor="end" font-weight="bold"'),
    text(MARGIN + 68, y, label, `fill="${COLOR.quiet}"`),
  ]
  if (bar !== undefined) {
    shapes.push(
      text(
        WIDTH - MARGIN,
        y,
        `${barText(comparison)} ${verdictText(comparison)}`,
        `text-anchor="end" ${verdict}`,
      ),
    )
  }
  if (unit !== '×') return shapes
  if (median !== undefined) {
    const lead = doublings(median, comparison)
    shapes.push(box(scale(0), scale(lead), y - 10, 12, lead < 0 ? COLOR.behind : COLOR.ahead))
  }
  if (bar !== undefined) shapes.push(barMark(scale(doublings(bar, comparison)), y))
  return shapes
}

function axisRange({ rows }: Results): [number, number] {
  const values = rows
    .flatMap(({ comparisons }) => comparisons.filter(({ unit }) => unit === '×'))
    .flatMap((each) => [each.median, each.bar].map((ratio) => doublings(ratio ?? 1, each)))
  return [Math.floor(Math.min(-1, ...values)), Math.ceil(Math.max(1, ...values))]
}

function grid([low, high]: [number, number], scale: Scale, bottom: number): string[] {
  return Array.from({ length: high - low + 1 }, (_, index) => low + index).flatMap((step) => [
    box(
      scale(step) - 0.5,
      scale(step) + 0.5,
      PLOT.top - 8,
      bottom - PLOT.top + 8,
      step ? COLOR.grid : COLOR.quiet,
    ),
    text(
      scale(step),
      PLOT.top - 14,
      step ? `${2 ** Math.abs(step)}×` : 'level',
      `text-anchor="middle" fill="${COLOR.quiet}"`,
    ),
  ])
}

export function drawChart(results: Results): string {
  const [low, high] = axisRange(results)
  const scale: Scale = (value) => PLOT.left + ((value - low) / (high - low)) * (PLOT.right - PLOT.left)

  const lines: string[] = []
  let y = PLOT.top - ROW_GAP
  for (const { title, comparisons } of results.rows) {
    y += ROW_GAP + LINE_HEIGHT - 4
    lines.push(text(MARGIN, y, title))
    for (const comparison of comparisons) {
      y += LINE_HEIGHT
      lines.push(...comparisonLine(comparison, y, scale))
    }
  }

  const height = y + 52
  const subtitle = `Median of ${results.rounds} rounds on loopback, log scale. A black mark is the bar to meet.`
  return frame('curlwire against its peers', height, results, [
    text(MARGIN, 51, subtitle, `fill="${COLOR.quiet}"`),
    text(
      scale(0) - 10,
      PLOT.top - 31,
      '← behind',
      `text-anchor="end" font-weight="bold" fill="${COLOR.behind}"`,
    ),
    text(scale(0) + 10, PLOT.top - 31, 'ahead →', `font-weight="bold" fill="${COLOR.ahead}"`),
    ...grid([low, high], scale, y + 10),
    ...lines,
  ])
}

/** A whole picture around `shapes`, with the machine and the date at its foot. */
export function frame(title: string, height: number, results: Results, shapes: string[]): string {
  const footer = `${results.hardware}; Node ${results.versions.Node}; ${results.date}`
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="${COLOR.ink}">`,
    `<title>${title}</title>`,
    `<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" fill="${COLOR.paper}" stroke="${COLOR.grid}"/>`,
    text(MARGIN, 32, title, 'font-size="17" font-weight="bold"'),
    ...shapes,
    text(MARGIN, height - 16, footer, `font-size="12" fill="${COLOR.quiet}"`),
    '</svg>\n',
  ].join('\n')
}
