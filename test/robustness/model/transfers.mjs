// The steps that start a transfer, one for each face of the API.
import { CurlFeature, curly, Easy, Multi } from 'curlwire'
import { optionsFor } from './recipe.mjs'
import { Run } from './world.mjs'

const FEATURES = [CurlFeature.Empty, CurlFeature.Raw, CurlFeature.StreamResponse]

/**
 * Sets the recipe's options and calls `start`, whatever state the handle is in. With no recipe, the handle runs
 * with the options that it has, and only its settling is checked.
 */
function begin(world, slot, { name, recipe, plan = [] }, start) {
  const { easy, curl } = slot
  const wasIdle = ![...world.runs].some((other) => other.slot === slot)
  world.disturb(slot, true)
  const run = new Run(world, `${name} ${JSON.stringify(recipe)}`)
  Object.assign(run, { slot, plan: [...plan], cancel: () => world.closeEasy(slot) })
  let hasStarted = false
  try {
    // A removal can free a form, whose callback may start a transfer that the next removal would end unnoticed.
    const isAlone = () => ![...world.runs].some((other) => other.slot === slot && other !== run)
    for (const multi of world.multis)
      if (wasIdle && isAlone()) world.attempt('removeHandle', () => multi.removeHandle(easy))
    if (recipe) {
      // Resetting frees the last form, whose callback may use the handle.
      run.endsAlone = true
      easy.reset()
      slot.hadWebSocket ||= recipe.way === 'ws'
      const isClean = wasIdle && run.endsAlone
      const usable = name !== 'curlPerform' && recipe.body === 'stream' ? { ...recipe, body: 'read' } : recipe
      const { options, upload } = optionsFor(world, run, usable, name !== 'curlPerform')
      if (!isClean) world.disturb(slot, true)
      // A reset keeps the share and the HSTS entries.
      for (const [option, value] of Object.entries({ SHARE: null, HSTS_CTRL: 0, ...options }))
        easy.setOpt(option, value)
      curl.setUploadStream(upload)
      if (slot.isWild) Object.assign(run, { mustSucceed: false })
    }
    slot.lastRun = run
    start(run)
    hasStarted = true
  } finally {
    if (!hasStarted) run.drop()
  }
}

/** Puts `run` in `slot[key]` first, since callbacks may run before `start` returns. */
function claim(slot, key, run, start) {
  const earlier = slot[key]
  slot[key] = earlier ?? run
  try {
    start()
  } catch (error) {
    if (slot[key] === run) slot[key] = undefined
    throw error
  }
  if (earlier) run.world.violate(`${run.label} started on a handle that was busy`)
}

const multiOf = (world, { pick }) => world.multis[pick % world.multis.length]

export const transfers = {
  curlPerform: (world, slot, step) =>
    begin(world, slot, step, (run) => {
      const { curl } = slot
      run.multi = step.pick % 3 === 0 ? multiOf(world, { pick: step.pick >> 2 }) : undefined
      curl
        .setMulti(run.multi)
        .disable(0xff)
        .enable(FEATURES[step.value % FEATURES.length])
      claim(slot, 'curlRun', run, () => curl.perform())
    }),

  addHandle: (world, slot, step) =>
    begin(world, slot, step, (run) => {
      run.multi = multiOf(world, step)
      claim(slot, 'messageRun', run, () => run.multi.addHandle(slot.easy))
    }),

  multiPerform: (world, slot, step) =>
    begin(world, slot, step, (run) => {
      let status
      run.multi = multiOf(world, step)
      run.multi.perform(slot.easy).then(
        (easy) => {
          // Another listener may have had its turn with the handle since.
          status =
            easy.isOpen && slot.lastRun === run && run.mustSucceed ? easy.getInfo('RESPONSE_CODE').data : 200
          run.succeed(status || 200)
          world.inside('then', run, slot)
        },
        (error) => run.fail(error),
      )
    }),

  blockingPerform: (world, slot, step) =>
    begin(world, slot, step, (run) => {
      // Nothing else could end a blocking transfer that is paused or stalled.
      slot.easy.setOpt('TIMEOUT_MS', 60)
      run.mustSucceed = false
      slot.blocking = (slot.blocking ?? 0) + 1
      try {
        if (slot.easy.perform() !== 0) run.drop()
        else run.succeed(slot.easy.getInfo('RESPONSE_CODE').data)
      } finally {
        slot.blocking--
      }
    }),

  curly(world, _slot, { name, recipe, plan = [], value }) {
    if (!recipe) return
    const run = new Run(world, `${name} ${JSON.stringify(recipe)}`)
    const controller = new AbortController()
    run.plan = [...plan]
    run.cancel = () => {
      run.mustSucceed = false
      controller.abort('planted')
    }
    world.requests.push(run)
    const { options, upload } = optionsFor(world, run, recipe, false)
    const parse = (body) => {
      world.inside('parser', run)
      return body
    }
    const own = {
      curlyStreamUpload: upload,
      curlyStreamResponse: value % 2 === 0,
      curlyResponseBodyParser: parse,
    }
    curly(options.URL, { ...options, ...own, signal: controller.signal })
      .then(async ({ statusCode, data }) => [
        statusCode,
        data.toArray ? Buffer.concat(await data.toArray()) : data,
      ])
      .then(
        ([status, body]) => run.succeed(status, body.length > 0 ? body : undefined),
        (error) => run.fail(error),
      )
  },

  /** A transfer whose handle and multi only the collector can close. */
  orphan(world) {
    const run = Object.assign(new Run(world, 'an orphan'), { size: 700, mustSucceed: true, endsAlone: true })
    const easy = new Easy()
    easy.setOpt('URL', `${world.origin.http}/drip/700/0`)
    easy.setOpt('WRITEFUNCTION', (chunk) => run.chunks.push(chunk) && chunk.length)
    new Multi().perform(easy).then(
      () => run.succeed(200),
      (error) => run.fail(error),
    )
  },
}
