// Resumable uploads. A sample fails unless the server's hash of the upload is that of the source.
import { type Comparison, type Row, row, US, workPerCpuOf } from './row'

const FROM_FILE = 'the same from the file'
const TWO_CHUNKS = 2 * 8 * 2 ** 20

const ours = { entrants: [US], better: 'lower' as const }
const onWire: Comparison = {
  ...ours,
  label: 'its size on the wire',
  unit: '×',
  bar: 1.1,
  figure: (round) => round(US).wireRatio ?? Number.NaN,
}
const memory: Comparison = {
  ...ours,
  label: 'peak memory',
  unit: 'MB',
  bar: 120,
  figure: (round) => round(US).peakBytes / 1e6,
}
const memoryOverFile: Comparison = {
  ...memory,
  label: 'peak memory beyond that of the file',
  entrants: [US, FROM_FILE],
  bar: Number((TWO_CHUNKS / 1e6).toFixed(1)),
  figure: (round) => (round(US).peakBytes - round(FROM_FILE).peakBytes) / 1e6,
}

const tus = { kind: 'tus', route: 'upload' } as const

export const TUS_ROWS: Row[] = [
  row(
    'tus-killed',
    '1 GiB file to tus, cut every 64 MiB, killed once',
    { ...tus, cut: 'killed' },
    [onWire, memory],
    [],
  ),
  row(
    'tus-stream',
    '1 GiB one-shot stream to tus, cut every 64 MiB',
    { ...tus, cut: 'stream' },
    [memoryOverFile],
    [[FROM_FILE, { cut: 'file' }]],
  ),
  row('tus', '256 MiB file to tus', tus, [workPerCpuOf('tus-js-client', 3)], ['tus-js-client']),
]
