// curlwire's fetch against Node's, with each body read.
import { type Comparison, memoryOf, type Peer, type Row, rateOf, row, type Work, workPerCpuOf } from './row'

const PEERS: Peer[] = ['fetch', ['undici.fetch', { client: 'undici' }], 'impit']

function fetchRow(
  id: string,
  title: string,
  work: Pick<Work, 'kind' | 'route'> & Partial<Work>,
  ...comparisons: Comparison[]
): Row {
  return row(`fetch-${id}`, `fetch: ${title}`, { ...work, usesFetch: true }, comparisons, PEERS)
}

export const FETCH_ROWS: Row[] = [
  fetchRow(
    '50',
    'small GET, 50 at once',
    { kind: 'get', route: 'small', concurrency: 50 },
    workPerCpuOf('fetch', 5),
  ),
  fetchRow('1', 'small GET, one at a time', { kind: 'get', route: 'small' }, rateOf('fetch', 2.5)),
  fetchRow(
    'form',
    'FormData of 10 fields and a 16 KiB file',
    { kind: 'form', route: 'upload' },
    workPerCpuOf('fetch', 5),
  ),
  fetchRow(
    'file',
    'FormData with a 256 MiB fs.openAsBlob',
    { kind: 'file', route: 'upload' },
    workPerCpuOf('fetch', 2),
    memoryOf('fetch'),
  ),
  fetchRow(
    'download',
    '256 MiB download through response.body',
    { kind: 'download', route: 'large' },
    rateOf('fetch', 1.8),
  ),
]
