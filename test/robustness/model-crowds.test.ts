// A file of its own, so that its long search runs beside that of model.test.ts.
import { expect, it } from 'vitest'
import { FIRST_SEED } from '../support/budget'
import { LINKS } from './model/links.mjs'
import { runModel, search, TEST_TIMEOUT } from './model/run'

const CROWDS = 4 * Object.keys(LINKS).length

it(
  'spares the other transfers of a connection to nginx or Caddy, when some are aborted, time out or pause',
  async () => {
    const tally = await runModel('crowd/main.mjs', FIRST_SEED, CROWDS)
    expect(Object.keys(tally.spared).sort()).toEqual(Object.keys(LINKS).sort())
    expect(Object.keys(tally.struck).length).toBeGreaterThan(2)
    expect(tally.mostOnOneConnection).toBeGreaterThan(3)
    await search('crowd/main.mjs', FIRST_SEED + CROWDS)
  },
  TEST_TIMEOUT,
)
