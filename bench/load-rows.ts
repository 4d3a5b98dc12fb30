// Many transfers at once, and what they take in memory.
import { LARGE_BYTES, MEDIUM_BYTES, SLOW_BYTES } from './payloads'
import { type Comparison, cpuOf, memoryOf, type Row, rateOf, row, US } from './row'

export const LOAD_LEVELS = [10, 50, 500, 4000]
export const LOAD_CLIENTS = [US, 'undici', 'node:http', 'C'] as const
export const atLevel = (client: string, level: number): string => `${client} at ${level}`

function manyGetsRow(): Row {
  const entrants: Row['entrants'] = {}
  for (const concurrency of LOAD_LEVELS) {
    for (const client of LOAD_CLIENTS) {
      entrants[atLevel(client, concurrency)] = {
        client,
        concurrency,
        kind: 'get',
        route: 'small',
        leadsIn: true,
      }
    }
  }
  const ours = atLevel(US, 4000)
  const comparisons = [cpuOf(atLevel(US, 50), 1.5, ours), rateOf(atLevel('undici', 4000), 2, ours)]
  return { id: 'get-4000', title: 'Small GET, 4,000 at once', entrants, comparisons }
}

const memoryBesideBody: Comparison = {
  label: 'peak memory, less the body',
  entrants: [US],
  unit: 'MB',
  better: 'lower',
  bar: 100,
  figure: (round) => (round(US).peakBytes - LARGE_BYTES) / 1e6,
}

const manyUploads = { route: 'upload', concurrency: 500, bytes: MEDIUM_BYTES } as const

export const LOAD_ROWS: Row[] = [
  manyGetsRow(),
  row(
    'streams-500',
    '500 stream uploads of 1 MiB at once',
    { ...manyUploads, kind: 'stream' },
    [memoryOf('form-data', 1)],
    ['form-data'],
  ),
  row(
    'files-500',
    '500 file parts of 1 MiB at once',
    { ...manyUploads, kind: 'file' },
    [memoryOf('form-data', 1)],
    ['form-data'],
  ),
  row(
    'stalled-500',
    '500 streamed downloads whose readers stall',
    { kind: 'stalled', route: 'large', concurrency: 500 },
    [memoryOf('node:http', 1.25)],
    ['node:http'],
  ),
  row(
    'slow-5000',
    '5,000 slow uploads at once',
    { kind: 'slow', route: 'upload', concurrency: 5000, bytes: SLOW_BYTES },
    [memoryOf('form-data', 1)],
    ['form-data', 'C'],
  ),
  row(
    'buffered',
    '256 MiB download into a Buffer',
    { kind: 'buffered', route: 'large' },
    [memoryBesideBody],
    [],
  ),
  row(
    'to-file',
    '256 MiB download to a file',
    { kind: 'saved', route: 'large' },
    [rateOf('node:http', 1.5)],
    ['node:http'],
  ),
]
