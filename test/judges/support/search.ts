import fc from 'fast-check'
import { FIRST_SEED, SEARCH_SECONDS } from '../../support/budget'

/** Milliseconds for one batch of cases, the shrinking of a failure included. */
const BATCH_LIMIT = 240_000

export const SEARCH_TIMEOUT = SEARCH_SECONDS * 1000 + 2 * BATCH_LIMIT

/**
 * Checks one batch of `cases` from a fixed seed or, in a long search, batch after batch for this property's
 * `share` of the time. `CURLWIRE_SEED` replays the batch whose seed a failure prints.
 */
export async function search<Case>(
  arbitrary: fc.Arbitrary<Case>,
  check: (given: Case) => Promise<void>,
  { cases, share = 1 }: { cases: number; share?: number },
) {
  const end = Date.now() + SEARCH_SECONDS * 1000 * share
  let seed = FIRST_SEED
  do {
    const result = await fc.check(fc.asyncProperty(arbitrary, check), {
      seed,
      numRuns: cases,
      unbiased: true,
      interruptAfterTimeLimit: BATCH_LIMIT,
      markInterruptAsFailure: true,
    })
    if (result.failed) {
      const smallest = JSON.stringify(result.counterexample?.[0])
      const message = `CURLWIRE_SEED=${seed} fails at case ${result.numRuns}, which shrinks to ${smallest}`
      throw new Error(message, { cause: result.errorInstance })
    }
    seed++
  } while (Date.now() < end)
  if (SEARCH_SECONDS) console.log(`${(seed - FIRST_SEED) * cases} cases from seed ${FIRST_SEED}`)
}

/** One of `values` in about one case of `odds`, and otherwise nothing, which is also what it shrinks to. */
export const sometimes = <Value>(odds: number, ...values: Value[]) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(undefined), weight: odds - 1 },
    { arbitrary: fc.constantFrom(...values), weight: 1 },
  )
