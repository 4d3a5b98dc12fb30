// Runs random sequences of calls against the model. Each sequence has a seed of its own.
//   node --expose-gc main.mjs <first seed> <sequences> [seconds]      TRACE=1 prints each step
import { mkdtempSync, rmSync, writeFileSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { forkOrigin } from '../support/origin.mjs'
import { actions } from './actions.mjs'
import { borrowing } from './borrowing.mjs'
import { PLANTED } from './errors.mjs'
import { GATEWAYS } from './links.mjs'
import { misuse } from './misuse.mjs'
import { BODIES, ROUTES, SIZES, WAYS } from './recipe.mjs'
import { transfers } from './transfers.mjs'
import { tally, World } from './world.mjs'

/** Where a step may be taken from: for any transfer, and for those with a certain face, body or way. */
const PLACES = {
  any: ['write', 'header', 'progress', 'debug', 'prereq'],
  curlPerform: ['on header', 'on data', 'on stream', 'stream data', 'on end', 'on error'],
  addHandle: ['onMessage'],
  multiPerform: ['then'],
  curly: ['parser'],
  read: ['read', 'seek', 'trailer'],
  stream: ['open', 'source'],
  form: ['open', 'source', 'unpause', 'part read', 'part seek', 'part free'],
  hsts: ['hsts read', 'hsts write'],
  push: ['push', 'push'],
  connect: ['socket', 'socket'],
  ftp: ['match', 'chunk begin', 'chunk end'],
  sftp: ['host key', 'host key'],
}

const number = fc.nat(2 ** 20)
const numbers = { target: number, pick: number, value: number }
const often = ['pause', 'pause', 'duplicate', 'reset', 'make', 'anyOption', 'wrongArguments', 'monitor']
const plainStep = fc.record({
  name: fc.constantFrom(...Object.keys({ ...actions, ...borrowing, ...misuse }), ...often, ...often),
  ...numbers,
})
const recipe = fc.record({
  way: fc.constantFrom(...WAYS),
  route: fc.constantFrom(...ROUTES),
  body: fc.constantFrom(...BODIES),
  size: fc.constantFrom(...SIZES),
  upSize: fc.constantFrom(...SIZES),
  pauses: fc.constantFrom(false, false, false, true),
})

function anyStep(depth) {
  const turn = () =>
    fc.record({ at: number, steps: fc.array(anyStep(depth - 1), { maxLength: 3 }), throws: fc.nat(30) })
  const start = fc
    .record({
      name: fc.constantFrom(...Object.keys(transfers), 'curlPerform', 'curlPerform', 'addHandle'),
      ...numbers,
      recipe: fc.option(recipe, { freq: 6 }),
      plan: depth > 0 ? fc.array(turn(), { maxLength: 5 }) : fc.constant([]),
    })
    .map((step) => {
      const { body, way, route } = step.recipe ?? {}
      const places = ['any', step.name, body, way, route].flatMap((key) => PLACES[key] ?? [])
      return { ...step, plan: step.plan.map((each) => ({ ...each, at: places[each.at % places.length] })) }
    })
  return fc.oneof({ arbitrary: plainStep, weight: 5 }, { arbitrary: start, weight: depth === 2 ? 4 : 2 })
}

const command = fc.tuple(anyStep(2), fc.constantFrom(0, 0, 1, 4)).map(([step, wait]) => ({
  check: () => true,
  async run(world) {
    world.take(step)
    if (wait > 0) await sleep(wait)
  },
  toString: () => `\n${JSON.stringify(step)}`,
}))

const [firstSeed, sequences, seconds = Number.POSITIVE_INFINITY] = process.argv.slice(2).map(Number)
const origin = await forkOrigin(GATEWAYS)
const folder = mkdtempSync(join(tmpdir(), 'curlwire-model-'))
process.chdir(folder)
process.on('exit', () => rmSync(folder, { recursive: true }))
writeFileSync('ca.pem', origin.ca)
// Some steps set NOPROXY, which would bring a proxy of the machine's into play.
for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

let world
process.removeAllListeners('warning')
// A listener's throw is uncaught, as with any emitter.
process.on('uncaughtException', (error) => {
  if (!PLANTED.includes(error)) world.violate('uncaught', error)
})
process.on('unhandledRejection', (error) => PLANTED.includes(error) || world.violate('unhandled', error))

const property = fc.asyncProperty(
  fc.commands([command], { maxCommands: 40, size: 'max' }),
  async (commands) => {
    world = new World(origin, { ...actions, ...borrowing, ...misuse, ...transfers })
    await fc.asyncModelRun(() => ({ model: world, real: world }), commands)
    await world.end()
    if (world.violations.length > 0) throw new Error(world.violations.join('\n'))
  },
)

const deadline = Date.now() + seconds * 1000
for (let seed = firstSeed; seed < firstSeed + sequences && Date.now() < deadline; seed++) {
  // Written at once, so that a crash or a hang leaves its seed behind.
  writeSync(1, `seed ${seed}\n`)
  const endOnFailure = !process.env.SHRINK
  const result = await fc.check(property, { seed, numRuns: 1, unbiased: true, endOnFailure })
  if (!result.failed) continue
  console.error(`Seed ${seed}: ${result.errorInstance.message}${endOnFailure ? '' : result.counterexample}`)
  process.exitCode = 1
}
console.log(JSON.stringify(tally))
