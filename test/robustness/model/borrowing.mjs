// Steps that give libcurl lists, blobs and strings, and then take them away before, during or after their use.
import { CurlError, curly, Easy } from 'curlwire'
import fc from 'fast-check'
import { actions } from './actions.mjs'
import { BORROWED_OPTIONS, valuesOf } from './option-values.mjs'
import { transfers } from './transfers.mjs'
import { Run, tally } from './world.mjs'

/** Few options leave a transfer able to run; many bring each of them into every short search. */
const COUNTS = [1, 3, 10, 60, BORROWED_OPTIONS.length]
const PLAIN = { way: 'http', route: 'whole', body: 'none', size: 16, upSize: 0 }

function drawOptions({ origin }, seed) {
  const count = COUNTS[seed % COUNTS.length]
  const subset = fc.shuffledSubarray(BORROWED_OPTIONS, { minLength: count, maxLength: count })
  const [names] = fc.sample(subset, { seed, numRuns: 1 })
  return names.map((name, index) => {
    const values = valuesOf(name, { ...origin, folder: process.cwd() })
    return [name, values[((seed >> 3) + index) % values.length]]
  })
}

function setAll(world, slot, options) {
  world.disturb(slot, true)
  for (const [name, value] of options) {
    tally.options[name] = true
    world.attempt(name, () => slot.easy.setOpt(name, value))
  }
}

/** What may come between the setting of the options and the handle's next transfer. */
const SEQUELS = [
  () => {},
  (world, slot, step) => actions.reset(world, slot, step),
  (world, slot, step) => setAll(world, slot, drawOptions(world, step.pick + COUNTS.length)),
  (world, slot, step) =>
    setAll(
      world,
      slot,
      drawOptions(world, step.pick).map(([name]) => [name, null]),
    ),
  (world, slot) => {
    actions.duplicate(world, slot)
    actions.closeCurl(world, slot)
    return world.slots.at(-1)
  },
  (world, slot, step) => {
    transfers.addHandle(world, slot, step)
    actions.removeHandle(world, slot, step)
  },
  (world, slot, step) => transfers.blockingPerform(world, slot, step),
]

/** Whether an option was refused by itself, which would stop `curly` before its start. */
function isRefused(easy, [name, value]) {
  try {
    return easy.setOpt(name, value) !== 0
  } catch (error) {
    if (error instanceof CurlError || error instanceof TypeError) return true
    throw error
  }
}

export const borrowing = {
  setOptions: (world, slot, { pick }) => setAll(world, slot, drawOptions(world, pick)),

  /** The transfer runs with what the sequel left of the options, or after a reset, and then it must succeed. */
  setOptionsAndPerform(world, slot, step) {
    setAll(world, slot, drawOptions(world, step.pick))
    const next = SEQUELS[step.value % SEQUELS.length](world, slot, step)
    const recipe = (step.value >> 4) % 2 ? PLAIN : undefined
    transfers.curlPerform(world, next?.easy ? next : slot, { ...step, name: 'curlPerform', recipe })
  },

  /** The request is aborted before its start or just after, and the next one may get its handle from the pool. */
  curlyWithOptions(world, slot, step) {
    const probe = new Easy()
    const options = drawOptions(world, step.pick).filter((option) => !isRefused(probe, option))
    probe.close()
    const controller = new AbortController()
    const run = Object.assign(new Run(world, 'curly with options'), {
      cancel: () => controller.abort('planted'),
    })
    if (step.value % 2) run.cancel()
    else setImmediate(run.cancel)
    curly(`${world.origin.http}/whole/16/0`, { ...Object.fromEntries(options), signal: controller.signal })
      .finally(() => transfers.curly(world, slot, { ...step, name: 'curly', recipe: PLAIN }))
      .then(
        () => run.succeed(),
        (error) => run.fail(error),
      )
  },
}
