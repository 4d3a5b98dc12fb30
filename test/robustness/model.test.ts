import { expect, it } from 'vitest'
import { FIRST_SEED, IS_SANITIZED } from '../support/budget'
import { BORROWED_OPTIONS } from './model/option-values.mjs'
import { runModel, search, TEST_TIMEOUT } from './model/run'

const SEQUENCES = IS_SANITIZED ? 25 : 60

it(
  'survives random sequences of calls, from outside and from inside callbacks',
  async () => {
    const tally = await runModel('main.mjs', FIRST_SEED, SEQUENCES)
    expect(tally.checked).toBeGreaterThan(SEQUENCES)
    expect(Object.keys(tally.inside).length).toBeGreaterThan(10)
    expect(Object.keys(tally.options).sort()).toEqual([...BORROWED_OPTIONS].sort())
    await search('main.mjs', FIRST_SEED + SEQUENCES)
  },
  TEST_TIMEOUT,
)
