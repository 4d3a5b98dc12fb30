import type { ClientName, Job } from './job'
import type { Comparison } from './row'

export interface Figures {
  requestsPerSecond: number
  cpuSecondsPerRequest: number
  peakBytes: number
  loopDelayP99Ms?: number
  loopDelayMaxMs?: number
}

export interface EntrantResult {
  name: string
  client: ClientName
  figures?: Figures
  failure?: string
}

export interface ComparisonResult extends Pick<Comparison, 'label' | 'unit' | 'better' | 'bar'> {
  /** Absent if one of the clients failed. */
  median?: number
  rounds: number[]
}

export interface RowResult {
  id: string
  title: string
  kind: Job['kind']
  /** Whether requests are counted, where large ones are given in MiB. */
  countsRequests?: boolean
  comparisons: ComparisonResult[]
  entrants: EntrantResult[]
}

/** The content of results.json. */
export interface Results {
  date: string
  rounds: number
  seconds: number
  hardware: string
  versions: Record<string, string>
  rows: RowResult[]
}
