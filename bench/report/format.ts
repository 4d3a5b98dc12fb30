import { LARGE_BYTES } from '../payloads'
import type { ComparisonResult, EntrantResult, RowResult } from '../results'

const MIB = 2 ** 20

const digits = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 3 })

function duration(seconds: number): string {
  if (seconds >= 1) return `${digits(seconds)} s`
  return seconds >= 1e-3 ? `${digits(seconds * 1e3)} ms` : `${digits(seconds * 1e6)} µs`
}

export function missesBar({ median, better, bar }: ComparisonResult): boolean {
  if (bar === undefined) return false
  return median === undefined || (better === 'higher' ? median < bar : median > bar)
}

export function figureText({ median, unit }: ComparisonResult): string {
  return median === undefined ? 'no figure' : `${median.toFixed(2)} ${unit}`
}

export function barText({ bar, better, unit }: ComparisonResult): string {
  return bar === undefined ? '' : `${better === 'higher' ? '≥' : '≤'} ${bar} ${unit}`
}

export function rangeText({ rounds }: ComparisonResult): string {
  return rounds.length === 0 ? '' : `${Math.min(...rounds).toFixed(2)}–${Math.max(...rounds).toFixed(2)}`
}

export function verdictText(comparison: ComparisonResult): string {
  if (comparison.bar === undefined) return ''
  return missesBar(comparison) ? 'missed' : 'met'
}

export const ENTRANT_COLUMNS = ['Client', 'Speed', 'CPU a request', 'Peak memory', 'Loop delay: p99, worst']

function speedText({ kind, countsRequests }: RowResult, requestsPerSecond: number): string {
  if (kind === 'require' || kind === 'resumed' || kind === 'tus') return duration(1 / requestsPerSecond)
  if (countsRequests || kind === 'get' || kind === 'form') return `${digits(requestsPerSecond)} /s`
  return `${digits((requestsPerSecond * LARGE_BYTES) / MIB)} MiB/s`
}

export function entrantCells(row: RowResult, { name, figures, failure = '' }: EntrantResult): string[] {
  if (!figures) return [name, `failed: ${failure.split('\n')[0]}`, '', '', '']
  const { requestsPerSecond, cpuSecondsPerRequest, peakBytes, loopDelayP99Ms, loopDelayMaxMs = 0 } = figures
  return [
    name,
    speedText(row, requestsPerSecond),
    duration(cpuSecondsPerRequest),
    `${digits(peakBytes / MIB)} MiB`,
    loopDelayP99Ms === undefined ? '' : `${digits(loopDelayP99Ms)} ms, ${digits(loopDelayMaxMs)} ms`,
  ]
}
