// Draws the plan of a crowd: many transfers that start together, and the mishap that awaits each.
import fc from 'fast-check'
import { LINKS, mayUseHttp3, tellsOfCuts } from '../links.mjs'
import { BODIES } from './bodies.mjs'
import { FACES } from './faces.mjs'

export const PHASES = ['connecting', 'head', 'upload', 'waiting', 'download']

/** What befalls a transfer in its phase. One that is only paused must still succeed. */
export const MISHAPS = ['abort', 'callback', 'timeout', 'pause', 'pause and abort', 'pause and timeout']

const MOST_BLOCKING = 3

const among = (values) => fc.constantFrom(...values)

const member = (sizes) =>
  fc.record({
    face: among(Object.keys(FACES)),
    body: among(['none', ...Object.keys(BODIES)]),
    route: among(['whole', 'whole', 'whole', 'gzip', 'drip', 'redirect', 'redirect', 'cut']),
    size: among(sizes),
    upSize: among(sizes),
    mishap: fc.oneof(fc.constant('none'), among(MISHAPS)),
    phase: among(PHASES),
    // The origin then goes no further than that phase. Otherwise the mishap races the rest of the transfer.
    isHeld: fc.boolean(),
    startsAfter: among([0, 0, 0, 1, 5, 20]),
    strikesAfter: among([0, 0, 1, 3, 10, 30]),
    pausesFor: among([0, 1, 10, 60]),
    timeout: fc.integer({ min: 1, max: 20 }),
  })

/** Takes out of a plan what its face or its link cannot do. */
function feasible(drawn, link, index) {
  // No two bodies of a crowd are alike, so that bytes which reach the wrong stream are noticed.
  const plan = { ...drawn, link, size: drawn.size + index, upSize: drawn.upSize + index }
  // Blocking transfers in a row would starve the others' handshakes, which Caddy gives up after five seconds.
  if (plan.face === 'blocking' && index >= MOST_BLOCKING) plan.face = 'Multi'
  const { bodies, mishaps = MISHAPS } = FACES[plan.face]
  if (!bodies.includes(plan.body)) plan.body = bodies[index % bodies.length]
  if (!mishaps.includes(plan.mishap)) plan.mishap = 'none'
  if (plan.phase === 'upload' && plan.body === 'none') plan.phase = 'head'
  const { isUnsized, isSentOnce } = BODIES[plan.body]
  if (isSentOnce && plan.route === 'redirect') plan.route = 'whole'
  if (plan.route === 'cut' && !tellsOfCuts(link)) plan.route = 'whole'
  if (isUnsized && mayUseHttp3(link)) Object.assign(plan, { route: 'echo', size: plan.upSize })
  // The origin sees nothing of these, so their mishap comes by the clock.
  if (plan.route === 'echo' && plan.phase !== 'connecting') plan.phase = 'any'
  plan.isHeld &&= /abort|timeout/.test(plan.mishap) && plan.route !== 'echo' && plan.phase !== 'connecting'
  return plan
}

/** Plans for `count` transfers over one link. */
export function drawMembers(seed, link, count, sizes) {
  return fc
    .sample(member(sizes), { seed, numRuns: count, unbiased: true })
    .map((drawn, index) => feasible(drawn, link, index))
}

export function drawCrowd(seed) {
  const links = Object.keys(LINKS)
  const link = links[seed % links.length]
  const shape = fc.record({
    count: among([8, 40, 40, 130]),
    // A cold crowd has no connection yet. The others find what earlier crowds have left of theirs.
    isCold: fc.boolean(),
    freezesFor: among([0, 0, 15, 50]),
  })
  const [crowd] = fc.sample(shape, { seed, numRuns: 1, unbiased: true })
  // The largest crowd has more transfers than a connection has streams.
  const sizes = crowd.count > 100 ? [16, 700, 20_000, 70_000] : [16, 700, 20_000, 300_000, 300_000, 1_300_000]
  return { ...crowd, link, members: drawMembers(seed, link, crowd.count, sizes) }
}
