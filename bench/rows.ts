import { EVERYDAY_ROWS } from './everyday-rows'
import { FETCH_ROWS } from './fetch-rows'
import { FORM_ROWS } from './form-rows'
import type { ClientName } from './job'
import { LOAD_ROWS } from './load-rows'
import { RETRY_ROWS } from './retry-rows'
import {
  type Comparison,
  cpuOf,
  cpuPerRequest,
  loopDelay,
  type Peer,
  type Round,
  type Row,
  rateOf,
  row,
  timeOf,
  US,
  workPerCpuOf,
} from './row'
import { TUS_ROWS } from './tus-rows'

function scaleRow(): Row {
  const name = (client: ClientName, concurrency: number): string => `${client} at ${concurrency}`
  const clients = [US, 'C'] as const
  const entrants: Row['entrants'] = {}
  for (const concurrency of [50, 500, 5000]) {
    for (const client of clients) {
      entrants[name(client, concurrency)] = { client, concurrency, kind: 'get', route: 'small' }
    }
  }
  const growth = (round: Round, client: ClientName, concurrency: number): number =>
    cpuPerRequest(round(name(client, concurrency))) / cpuPerRequest(round(name(client, 50)))
  const comparisons = [500, 5000].map(
    (concurrency): Comparison => ({
      label: `the growth in CPU of C, from 50 to ${concurrency.toLocaleString('en')}`,
      entrants: clients.flatMap((client) => [name(client, 50), name(client, concurrency)]),
      unit: '×',
      better: 'lower',
      bar: 1,
      figure: (round) => growth(round, US, concurrency) / growth(round, 'C', concurrency),
    }),
  )
  return { id: 'scale', title: 'Small GET, 50 to 5,000 at once', entrants, comparisons }
}

const PIPELINED = 'undici, pipelined'
const LARGE_READS = 'form-data, 1 MiB reads'
const PLAIN_PART = 'a plain file part'
const NO_STORE = 'the same with no store'
const OTHERS: Peer[] = ['fetch', 'node-libcurl', 'C']
const pipelined: Peer = [PIPELINED, { client: 'undici', tuned: true }]
const manyGets = { kind: 'get', concurrency: 50 } as const

export const ROWS: Row[] = [
  row(
    'get-1',
    'Small GET, one at a time',
    { kind: 'get', route: 'small' },
    [rateOf('undici', 1.25)],
    ['undici', 'node:http', ...OTHERS],
  ),
  row(
    'get-50',
    'Small GET, 50 at once',
    { ...manyGets, route: 'small' },
    [rateOf('undici', 1.5), rateOf(PIPELINED)],
    ['undici', pipelined, 'node:http', ...OTHERS],
  ),
  row(
    'tls',
    'Small GET over TLS, 50 at once',
    { ...manyGets, route: 'smallTls' },
    [rateOf('undici', 1.4), rateOf(PIPELINED)],
    ['undici', pipelined, 'node:http', ...OTHERS],
  ),
  row(
    'h2',
    'Small GET over HTTP/2, 50 at once',
    { ...manyGets, route: 'smallHttp2', http2: true },
    [rateOf('undici', 1.5)],
    ['undici', 'node-libcurl', 'C'],
  ),
  row(
    'handshake',
    'A new TLS connection for each GET',
    { kind: 'get', route: 'smallHandshake' },
    [rateOf('node:https', 1.5)],
    [['node:https', { client: 'node:http' }], 'undici', 'node-libcurl', 'C'],
  ),
  row(
    'form',
    'Form of 10 fields and a 16 KiB file',
    { kind: 'form', route: 'upload' },
    [workPerCpuOf('form-data', 2)],
    ['form-data', ...OTHERS],
  ),
  row(
    'file',
    '256 MiB file part',
    { kind: 'file', route: 'upload' },
    [workPerCpuOf('form-data', 4), workPerCpuOf(LARGE_READS), cpuOf('C', 1.15)],
    ['C', 'form-data', [LARGE_READS, { client: 'form-data', tuned: true }], 'fetch', 'node-libcurl'],
  ),
  row(
    'stream',
    '256 MiB part from fs.createReadStream',
    { kind: 'stream', route: 'upload' },
    [workPerCpuOf('form-data', 1.3)],
    ['form-data', 'node-libcurl'],
  ),
  row(
    'base64',
    '256 MiB file part as base64',
    { kind: 'base64', route: 'upload' },
    [cpuOf(PLAIN_PART, 2.5)],
    [[PLAIN_PART, { kind: 'file' }], 'node-libcurl'],
  ),
  row(
    'download',
    '256 MiB download, for await',
    { kind: 'download', route: 'large' },
    [rateOf('node:http', 2)],
    ['node:http', 'undici', ...OTHERS],
  ),
  row(
    'hsts-hit',
    '160,000 HSTS entries, a listed host',
    { ...manyGets, route: 'namedToUpgrade', hstsEntries: 160_000, hstsListsHost: true },
    [cpuOf(NO_STORE, 1.1)],
    [[NO_STORE, { route: 'namedTls', hstsEntries: 0 }]],
  ),
  row(
    'hsts-miss',
    '160,000 HSTS entries, another host',
    { ...manyGets, route: 'named', hstsEntries: 160_000 },
    [cpuOf(NO_STORE, 1.1)],
    [[NO_STORE, { hstsEntries: 0 }]],
  ),
  row(
    'require',
    'Loading with require',
    { kind: 'require', route: 'small' },
    [timeOf('undici', 0.5)],
    ['undici', 'node-libcurl'],
  ),
  row(
    'loop-upload',
    '256 MiB file part over TLS',
    { kind: 'file', route: 'uploadTls', watchLoop: true },
    [loopDelay],
    ['form-data', 'node-libcurl'],
  ),
  row(
    'loop-download',
    '256 MiB download over TLS',
    { kind: 'download', route: 'largeTls', watchLoop: true },
    [loopDelay],
    [['node:https', { client: 'node:http' }], 'undici'],
  ),
  scaleRow(),
  ...FORM_ROWS,
  ...EVERYDAY_ROWS,
  ...LOAD_ROWS,
  ...FETCH_ROWS,
  ...RETRY_ROWS,
  ...TUS_ROWS,
]
