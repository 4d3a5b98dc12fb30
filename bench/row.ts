import type { ClientName, Job, Sample } from './job'

/** Where a job's requests go; harness/servers.ts gives each an address. */
export type Route =
  | 'small'
  | 'smallTls'
  | 'smallHttp2'
  | 'smallHandshake'
  | 'large'
  | 'largeTls'
  | 'cut'
  | 'upload'
  | 'uploadTls'
  | 'named'
  | 'namedTls'
  | 'namedToUpgrade'

export type Work = Omit<Job, 'url' | 'inspectorUrl' | 'largeFile' | 'modulePath'> & {
  route: Route
  /** The folder of another build of curlwire, to load in place of this one. */
  checkout?: string
}

/** One sample of each entrant of a row, taken back to back. */
export type Round = (entrant: string) => Sample

export interface Comparison {
  /** Completes "curlwire has 1.2 × …", or names the figure if it is not a ratio. */
  label: string
  entrants: string[]
  unit: '×' | 'ms' | 'MB'
  better: 'higher' | 'lower'
  bar?: number
  figure(round: Round): number
}

export interface Row {
  id: string
  title: string
  /** In the order of running, so each comparison's entrants are listed close together. */
  entrants: Record<string, Work>
  comparisons: Comparison[]
}

export const US = 'curlwire'

const rate = (sample: Sample): number => sample.requests / sample.seconds
export const cpuPerRequest = (sample: Sample): number => sample.cpuSeconds / sample.requests

function ratio(label: string, better: Comparison['better'], measure: (sample: Sample) => number) {
  return (peer: string, bar?: number, ours = US): Comparison => ({
    label: `the ${label} of ${peer}`,
    entrants: [ours, peer],
    unit: '×',
    better,
    bar,
    figure: (round) => measure(round(ours)) / measure(round(peer)),
  })
}

export const rateOf = ratio('rate', 'higher', rate)
export const workPerCpuOf = ratio('work per CPU second', 'higher', (sample) => 1 / cpuPerRequest(sample))
export const cpuOf = ratio('CPU', 'lower', cpuPerRequest)
export const memoryOf = ratio('peak memory', 'lower', (sample) => sample.peakBytes)
export const timeOf = ratio('time', 'lower', (sample) => sample.seconds)

export const loopDelay: Comparison = {
  label: 'event-loop delay, 99th percentile',
  entrants: [US],
  unit: 'ms',
  better: 'lower',
  bar: 5,
  figure: (round) => round(US).loopDelayP99Ms ?? Number.NaN,
}

/** A client, or a named variation on the row's work. */
export type Peer = ClientName | [name: string, changes: Partial<Work>]

export function row(
  id: string,
  title: string,
  shared: Pick<Work, 'kind' | 'route'> & Partial<Work>,
  comparisons: Comparison[],
  peers: Peer[],
): Row {
  const ours: Work = { client: US, concurrency: 1, ...shared }
  const entrants: Row['entrants'] = { [US]: ours }
  for (const peer of peers) {
    const [name, changes] = typeof peer === 'string' ? [peer, { client: peer }] : peer
    entrants[name] = { ...ours, ...changes }
  }
  return { id, title, entrants, comparisons }
}
