// What `retry` costs when nothing fails, and what it wastes when a download is cut.
import { type Comparison, cpuOf, type Row, row, US } from './row'

const NO_RETRY = 'the same without retry'

const bytesOnWire: Comparison = {
  label: 'its size on the wire',
  entrants: [US],
  unit: '×',
  better: 'lower',
  bar: 1.05,
  figure: (round) => round(US).wireRatio ?? Number.NaN,
}

export const RETRY_ROWS: Row[] = [
  row(
    'retry-get',
    'Small GET with retry: 3, 50 at once',
    { kind: 'get', route: 'small', concurrency: 50, retry: 3 },
    [cpuOf(NO_RETRY, 1.05)],
    [[NO_RETRY, { retry: undefined }]],
  ),
  row(
    'retry-download',
    '1 GiB download to a file, cut every 64 MiB, and its hash checked',
    { kind: 'resumed', route: 'cut', retry: 3 },
    [bytesOnWire],
    [],
  ),
]
