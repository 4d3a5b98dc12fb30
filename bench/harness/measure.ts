import type { Sample } from '../job'
import type { ComparisonResult, EntrantResult, RowResult } from '../results'
import type { Comparison, Row, Work } from '../row'
import { commandFor, type Stage } from './commands'
import type { Options } from './options'
import { clientSampler, loadTimeSampler, type Sampler } from './sampler'

const WARM_UP_SAMPLES = 3

/** Short for the one client that is known to stall, so that the run keeps to its time. */
const graceSeconds = ({ client }: Work): number => (client === 'node-libcurl' ? 15 : 60)

interface Entrant {
  name: string
  work: Work
  sampler: Sampler
  samples: Sample[]
  failure?: string
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2
}

function summarize({ name, work: { client }, samples, failure }: Entrant): EntrantResult {
  if (failure) return { name, client, failure }
  const loopDelay = samples.some((sample) => sample.loopDelayP99Ms !== undefined) && {
    loopDelayP99Ms: median(samples.map((sample) => sample.loopDelayP99Ms ?? 0)),
    loopDelayMaxMs: Math.max(...samples.map((sample) => sample.loopDelayMaxMs ?? 0)),
  }
  const figures = {
    requestsPerSecond: median(samples.map((sample) => sample.requests / sample.seconds)),
    cpuSecondsPerRequest: median(samples.map((sample) => sample.cpuSeconds / sample.requests)),
    peakBytes: Math.max(...samples.map((sample) => sample.peakBytes)),
    ...loopDelay,
  }
  return { name, client, figures }
}

function compare(comparison: Comparison, entrants: Entrant[], rounds: number): ComparisonResult {
  const { label, unit, better, bar } = comparison
  const samples = new Map(entrants.map((entrant) => [entrant.name, entrant.samples]))
  if (comparison.entrants.some((name) => samples.get(name)?.length !== rounds)) {
    return { label, unit, better, bar, rounds: [] }
  }
  const figures = Array.from({ length: rounds }, (_, round) =>
    comparison.figure((name) => samples.get(name)?.[round] as Sample),
  )
  return { label, unit, better, bar, median: median(figures), rounds: figures }
}

/** Returns no sample once the client has failed, so that the rest of the row goes on. */
async function takeSample(entrant: Entrant, seconds: number): Promise<Sample[]> {
  if (entrant.failure) return []
  try {
    return [await entrant.sampler.sample(seconds)]
  } catch (error) {
    entrant.failure = (error as Error).message
    return []
  }
}

export async function measureRow(row: Row, stage: Stage, { rounds, seconds }: Options): Promise<RowResult> {
  const entrants: Entrant[] = []
  for (const [name, work] of Object.entries(row.entrants)) {
    const createSampler = work.kind === 'require' ? loadTimeSampler : clientSampler
    const sampler = createSampler(commandFor(work, stage), graceSeconds(work))
    const entrant: Entrant = { name, work, sampler, samples: [] }
    entrants.push(entrant)
    await takeSample(entrant, seconds * WARM_UP_SAMPLES)
  }
  for (let round = 0; round < rounds; round++) {
    // Every other round runs backwards, so that a drift in the machine's speed favours nobody.
    for (const entrant of round % 2 ? entrants.toReversed() : entrants) {
      entrant.samples.push(...(await takeSample(entrant, seconds)))
    }
  }
  await Promise.all(entrants.map(({ sampler }) => sampler.stop()))
  return {
    id: row.id,
    title: row.title,
    kind: entrants[0]?.work.kind ?? 'get',
    ...(entrants.some(({ work }) => work.concurrency > 1) && { countsRequests: true }),
    comparisons: row.comparisons.map((comparison) => compare(comparison, entrants, rounds)),
    entrants: entrants.map(summarize),
  }
}
