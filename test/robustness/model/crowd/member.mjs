// One transfer of a crowd: its request, its mishap, and the outcomes that the model allows it.
import { createHash } from 'node:crypto'
import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { Curl, CurlCode, CurlPause } from 'curlwire'
import { payload } from '../../support/payload.mjs'
import { isDocumented } from '../errors.mjs'
import { LINKS } from '../links.mjs'
import { BODIES } from './bodies.mjs'
import { FACES } from './faces.mjs'

/** With an older libcurl, an upload that may be redirected goes over HTTP/1.1. */
const RESENDS_OVER_HTTP2 = Curl.isVersionGreaterOrEqualThan(8, 7, 0)
const ABORTED = new Error('aborted by the model')

let count = 0

export class Member {
  id = ++count
  /** The last phase that the origin has told of. */
  phase = 'connecting'
  /** The phase in which its mishap came, if it did. */
  struckIn
  /** The protocol and the client's port, as the gateway saw them. */
  via
  isOpen = true
  isPaused = false
  /** Sources and readers wait for this. */
  resumed = Promise.resolve()
  /** The handle, if the face shows it. */
  easy
  #controller = new AbortController()
  #cleanUps = []
  #uploadFile

  /**
   * `venue` is what a crowd shares: `{ origin, folder, multi, options, duration }`. The last is how many
   * milliseconds its transfers are likely to take, so that time-outs fall in every phase on any machine.
   */
  constructor(venue, plan) {
    const { gateway, options } = LINKS[plan.link]
    Object.assign(this, { venue, plan, body: BODIES[plan.body], signal: this.#controller.signal })
    this.upload = payload(plan.body === 'none' ? 0 : plan.upSize)
    this.url = `${venue.origin[gateway]}/${plan.route}/${plan.size}/${this.body.parts ?? 0}?${this.#query()}`
    this.options = { ...options, ...venue.options, ...this.#mishapOptions() }
  }

  /** Resolves with what was wrong with the outcome, if anything. */
  async run() {
    const { face, phase, startsAfter } = this.plan
    const listener = (news) => news.id === this.id && this.#hear(news)
    if (startsAfter > 0) await sleep(startsAfter)
    this.venue.origin.servers.on('message', listener)
    try {
      const reply = FACES[face].run(this)
      if (phase === 'connecting' || phase === 'any') this.#strike()
      return this.#judgeReply(await reply)
    } catch (error) {
      return this.#judgeError(error)
    } finally {
      this.isOpen = false
      this.venue.origin.servers.off('message', listener)
      for (const cleanUp of this.#cleanUps) cleanUp()
    }
  }

  abort() {
    this.#controller.abort(ABORTED)
  }

  atEnd(cleanUp) {
    this.#cleanUps.push(cleanUp)
  }

  /** A path that lasts as long as the transfer. */
  path(name) {
    const path = join(this.venue.folder, `${name}-${this.id}`)
    this.atEnd(() => rmSync(path, { force: true }))
    return path
  }

  uploadFile() {
    if (this.#uploadFile) return this.#uploadFile
    this.#uploadFile = this.path('upload')
    writeFileSync(this.#uploadFile, this.upload)
    return this.#uploadFile
  }

  #query() {
    const { phase, mishap, isHeld } = this.plan
    return new URLSearchParams({
      id: this.id,
      ...(!this.body.parts && { sha1: createHash('sha1').update(this.upload).digest('hex') }),
      ...(mishap !== 'none' && { [isHeld ? 'stop' : 'linger']: phase }),
    })
  }

  #mishapOptions() {
    const { mishap, phase, timeout } = this.plan
    if (mishap === 'callback') return { NOPROGRESS: false, XFERINFOFUNCTION: () => (this.struckIn ? 1 : 0) }
    if (!mishap.endsWith('timeout')) return {}
    if (phase === 'connecting')
      return { [mishap === 'timeout' && timeout % 2 ? 'CONNECTTIMEOUT_MS' : 'TIMEOUT_MS']: timeout }
    // A blocking transfer runs alone, and the others wait for it.
    const duration = this.plan.face === 'blocking' ? 20 : this.venue.duration
    return { TIMEOUT_MS: Math.ceil((duration * timeout) / 10) }
  }

  #hear({ phase, via }) {
    Object.assign(this, { phase, via })
    if (phase === this.plan.phase) this.#strike()
  }

  async #strike() {
    const { mishap, strikesAfter, pausesFor } = this.plan
    if (mishap === 'none' || mishap === 'timeout') return
    if (strikesAfter > 0) await sleep(strikesAfter)
    if (!this.isOpen || this.struckIn) return
    this.struckIn = this.plan.route === 'echo' ? 'any' : this.phase
    if (mishap.startsWith('pause')) {
      const resume = this.#pause()
      await sleep(pausesFor)
      // A paused reader would never see the error, so only the handle stays paused until the end.
      resume(mishap === 'pause')
    }
    if (mishap.endsWith('abort') && this.isOpen) this.abort()
    if (mishap !== 'pause and timeout') return
    // A transfer that had ended as the pause came cannot time out, and keeps its outcome until it is resumed.
    await sleep(this.options.TIMEOUT_MS + 50, undefined, { ref: this.isOpen })
    if (this.isOpen) this.easy?.pause(CurlPause.Cont)
  }

  /** Pauses the source, the reader and the handle, as far as the face has them. */
  #pause() {
    let release
    this.isPaused = true
    this.resumed = new Promise((resolve) => {
      release = resolve
    })
    this.easy?.pause([CurlPause.All, CurlPause.Recv, CurlPause.Send][this.id % 3])
    return (withHandle) => {
      this.isPaused = false
      if (withHandle && this.isOpen) this.easy?.pause(CurlPause.Cont)
      release()
    }
  }

  #judgeReply({ status, body }) {
    const { route, size, isHeld, link } = this.plan
    const { protocol } = LINKS[link]
    // A gateway answers by itself if it has passed on nothing of a reply that is cut.
    if (route === 'cut' && status === 502) return
    if (route === 'cut' || isHeld) return `succeeded with status ${status}, though its reply never ended`
    if (status !== 200) return `sent a damaged request: status ${status}`
    if (!payload(size).equals(body)) return `brought ${body.length} wrong bytes`
    if (route === 'redirect' && !RESENDS_OVER_HTTP2) return
    if (protocol && this.via && !this.via.startsWith(protocol)) return `went by ${this.via}`
  }

  #judgeError(thrown) {
    const { mishap, route } = this.plan
    // fetch wraps libcurl's error.
    const error = thrown instanceof TypeError && thrown.cause ? thrown.cause : thrown
    const code = error.code
    if (thrown === ABORTED) return
    if (mishap.endsWith('timeout') && code === CurlCode.CURLE_OPERATION_TIMEDOUT) {
      this.struckIn = route === 'echo' ? 'any' : this.phase
      return
    }
    if (mishap === 'callback' && this.struckIn && code === CurlCode.CURLE_ABORTED_BY_CALLBACK) return
    if (route === 'cut' && isDocumented(error)) return
    return `failed for no reason: ${inspect(thrown)}`
  }
}
