// The objects that one sequence has made, and what the model expects of each transfer.
import { writeSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { Curl, CurlMime, HstsStore, HttpPart, Multi, Share } from 'curlwire'
import { payload } from '../support/payload.mjs'
import { isDocumented, PLANTED } from './errors.mjs'

const PATIENCE = process.env.CURLWIRE_SANITIZE ? 40_000 : 10_000
const PROGRESS = ['LOCAL_PORT', 'PRETRANSFER_TIME', 'SIZE_UPLOAD', 'RESPONSE_CODE', 'SIZE_DOWNLOAD']

/** Totals over all sequences, which show that the model reaches what it is meant to. */
export const tally = {
  sequences: 0,
  calls: 0,
  succeeded: 0,
  checked: 0,
  failed: 0,
  dropped: 0,
  inside: {},
  options: {},
}

/** One transfer, as the model sees it. */
export class Run {
  chunks = []
  isOpen = true
  /** The size of the body that a success must bring, while no change of options has put that in doubt. */
  size
  mustSucceed = false
  mustFail = false
  /** False if only cancelling is sure to end it. */
  endsAlone = false
  cancel = () => {}
  /** `{ at, steps, throws }`: steps to take from inside its callbacks. */
  plan = []

  constructor(world, label) {
    this.world = world
    this.label = label
    world.runs.add(this)
  }

  /** The user closed or removed it, and is owed no outcome. */
  drop() {
    this.isOpen = false
    if (this.world.runs.delete(this)) tally.dropped++
  }

  succeed(status, body = Buffer.concat(this.chunks)) {
    this.#settle('succeeded')
    // A gateway answers by itself if it has passed on nothing of a reply that is cut.
    if (this.size === undefined || (this.mustFail && status === 502)) return
    tally.checked++
    if (this.mustFail) this.world.violate(`${this.label} succeeded, though it was cut or a callback threw`)
    else if (status !== 200) this.world.violate(`${this.label} sent a damaged request: status ${status}`)
    else if (!payload(this.size).equals(Buffer.from(body)))
      this.world.violate(`${this.label} brought ${body.length} wrong bytes, for ${this.size}`)
  }

  fail(error) {
    this.#settle('failed')
    // dupHandle() runs that callback on an idle handle, which the model takes for free.
    const isRefused = /from its own HSTS read callback/.test(error?.message)
    if (this.mustSucceed && !isRefused) this.world.violate(`${this.label} failed for no reason`, error)
    else this.world.checkError(error, this.label)
  }

  #settle(outcome) {
    if (!this.isOpen) this.world.violate(`${this.label} ${outcome} after its end`)
    this.isOpen = false
    this.world.runs.delete(this)
    tally[outcome]++
  }
}

export class World {
  violations = []
  runs = new Set()
  /** `{ easy, curl }`: the two faces of a handle, with the runs that each has open. */
  slots = []
  multis = []
  shares = [new Share()]
  forms = [new CurlMime()]
  parts = [this.forms[0].addPart()]
  httpParts = [new HttpPart()]
  stores = [new HstsStore()]
  /** Runs of `curly`, which has no handle to show. */
  requests = []
  isEnding = false
  #depth = 0
  /** Also finds a slot that was let go for collection, which its own callbacks can still use. */
  #slotOf = new WeakMap()

  constructor(origin, actions) {
    this.origin = origin
    this.actions = actions
    this.addSlot(new Curl())
    this.addMulti()
  }

  violate(what, error) {
    this.violations.push(error === undefined ? what : `${what}: ${inspect(error)}`)
  }

  checkError(error, where) {
    if (!isDocumented(error)) this.violate(`${where} gave an undocumented error`, error)
  }

  /** Whether `call` returned. It may throw only what is documented. */
  attempt(where, call) {
    tally.calls++
    try {
      call()
      return true
    } catch (error) {
      this.checkError(error, where)
      return false
    }
  }

  /** `own` is the slot whose callback is running. Most steps aim at it. */
  take(step, own) {
    const slot = this.#aim(step, own)
    const { name, pick, value, recipe } = step
    this.#trace(`${name} on ${this.slots.indexOf(slot)}: ${pick} ${value} ${Object.values(recipe ?? {})}`)
    this.#depth++
    this.attempt(step.name, () => this.actions[step.name](this, slot, step))
    this.#depth--
  }

  /** From every callback and listener: takes the run's next step for this place, which may be to throw. */
  inside(place, run, slot) {
    const index = this.isEnding || !run ? -1 : run.plan.findIndex(({ at }) => at === place)
    if (index < 0) return
    const [{ steps, throws }] = run.plan.splice(index, 1)
    tally.inside[place] = (tally.inside[place] ?? 0) + 1
    this.#trace(`inside ${place}${throws < PLANTED.length ? ', to throw' : ''} {`)
    for (const step of steps) this.take(step, slot)
    this.#trace('}')
    if (throws >= PLANTED.length) return
    run.mustSucceed = false
    run.mustFail ||= ['write', 'header', 'read', 'prereq'].includes(place)
    throw PLANTED[throws]
  }

  /** Whatever the slot is running may now fail and, if `altered`, bring other bytes or never end. */
  disturb(slot, altered) {
    for (const run of this.runs) {
      if (run.slot !== slot) continue
      run.mustSucceed = false
      if (altered) Object.assign(run, { size: undefined, endsAlone: false })
    }
  }

  addSlot(curl) {
    const slot = { curl, easy: curl.handle }
    this.slots.push(slot)
    this.#slotOf.set(slot.easy, slot)
    this.listen(slot)
    return slot
  }

  listen(slot) {
    const finish = (event, settle) => {
      const run = slot.curlRun
      slot.curlRun = undefined
      if (run) settle(run)
      else this.violate(`a Curl emitted '${event}' with no transfer`)
      this.inside(`on ${event}`, run, slot)
    }
    slot.curl
      .on('header', () => this.inside('on header', slot.curlRun, slot))
      .on('data', () => this.inside('on data', slot.curlRun, slot))
      .on('stream', (stream) => {
        const run = slot.curlRun
        stream.on('data', (chunk) => {
          run?.chunks.push(chunk)
          this.inside('stream data', run, slot)
        })
        this.inside('on stream', run, slot)
      })
      .on('end', (status, data) =>
        finish('end', (run) => run.succeed(status, data.length ? data : undefined)),
      )
      .on('error', (error) => finish('error', (run) => run.fail(error)))
  }

  addMulti() {
    const multi = new Multi()
    this.multis.push(multi)
    this.listenToMulti(multi)
  }

  listenToMulti(multi) {
    multi.onMessage((error, easy) => {
      const slot = this.#slotOf.get(easy)
      const run = slot?.messageRun
      if (!run) return this.violate('a Multi told of a handle with no transfer')
      slot.messageRun = undefined
      if (error) run.fail(error)
      else run.succeed(easy.getInfo('RESPONSE_CODE').data)
      this.inside('onMessage', run, slot)
    })
    if (!Curl.isVersionGreaterOrEqualThan(8, 1, 0)) return
    multi.setOpt('PUSHFUNCTION', (parent, pushed) => {
      const parentSlot = this.#slotOf.get(parent)
      const slot = this.addSlot(new Curl(pushed))
      const run = Object.assign(new Run(this, 'a push'), { slot, multi, cancel: () => this.closeEasy(slot) })
      slot.messageRun = run
      try {
        this.inside('push', parentSlot?.lastRun, parentSlot)
      } finally {
        // A push that is declined is closed for us.
        queueMicrotask(() => pushed.isOpen || run.drop())
      }
      return 0
    })
  }

  /** For a handle that leaves its multi: `onMessage` will not hear of it. */
  dropMessage(slot) {
    slot.messageRun?.drop()
    slot.messageRun = undefined
  }

  closeEasy(slot) {
    this.disturb(slot)
    this.dropMessage(slot)
    slot.easy.close()
  }

  /** Resumes what is paused, cancels what cannot end, waits for every outcome, and closes all. */
  async end() {
    this.isEnding = true
    const deadline = Date.now() + PATIENCE
    while (this.runs.size > 0 && Date.now() < deadline) {
      for (const run of this.runs) {
        if (!run.endsAlone) this.attempt('cancelling', run.cancel)
        else if (run.slot?.easy.isOpen && run.slot.easy.pauseFlags) run.slot.easy.pause(0)
      }
      await sleep(1)
    }
    for (const run of this.runs) {
      const easy = run.slot?.easy
      const infos = easy?.isOpen && PROGRESS.map((name) => `${name} ${easy.getInfo(name).data}`)
      this.violate(`${run.label} never settled: ${infos}`)
    }
    for (const request of this.requests) request.cancel()
    for (const closable of [...this.slots.map(({ curl }) => curl), ...this.multis, ...this.shares])
      this.attempt('closing', () => closable.close())
    await sleep(0)
    if (Curl.getCount() !== 0) this.violate(`${Curl.getCount()} transfers stayed in the shared multi`)
    tally.sequences++
  }

  #aim({ target, recipe }, own) {
    if (own && target % 4 !== 0) return own
    // Left to chance, most transfers would be refused for a busy or closed handle.
    if (recipe && target % 3 === 0) return this.addSlot(new Curl())
    return this.slots.at(target % 5 < 2 ? -1 : (target >> 2) % this.slots.length)
  }

  #trace(line) {
    if (process.env.TRACE) writeSync(2, `${'  '.repeat(this.#depth)}${line}\n`)
  }
}
