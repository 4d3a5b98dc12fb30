// The steps that use objects rightly, though at any moment. Each gets the world, a slot and the step's numbers.
import { Curl, CurlMime, CurlPause, HttpPart, Share } from 'curlwire'
import { payload } from '../support/payload.mjs'
import { CONTENTS, SIZES, streamOf } from './recipe.mjs'

const INFOS = Object.keys(Curl.info)
const PAUSES = [CurlPause.Cont, CurlPause.Recv, CurlPause.Send, CurlPause.All]
const ENCODERS = [null, 'binary', '7bit', 'base64', 'quoted-printable']
const one = (list, number) => list[number % list.length]

export const actions = {
  make: (world) => world.addSlot(new Curl()),
  duplicate(world, slot) {
    const { isWild, hadWebSocket } = slot
    Object.assign(world.addSlot(slot.curl.dupHandle(false)), { isWild, hadWebSocket })
  },
  pause(_world, slot, { value }) {
    // No timeout would end it (docs/limits.md), and nothing else could resume it.
    if (!slot.blocking || !slot.hadWebSocket) slot.easy.pause(one(PAUSES, value))
  },
  getInfo: (_world, slot, { pick }) => slot.curl.getInfo(one(INFOS, pick)),
  upkeep: (_world, slot) => slot.easy.upkeep(),
  reset(world, slot, { value }) {
    // Before its start, a transfer may be left with no options.
    world.disturb(slot, true)
    if (value % 2) return slot.easy.reset()
    try {
      slot.curl.reset()
    } finally {
      if (slot.curl.listenerCount('end') === 0) world.listen(slot)
    }
  },
  closeEasy: (world, slot) => world.closeEasy(slot),
  closeCurl(world, slot) {
    world.disturb(slot)
    world.dropMessage(slot)
    slot.curlRun?.drop()
    slot.curlRun = undefined
    slot.curl[Symbol.dispose]()
  },
  abort: (world, _slot, { pick }) => one(world.requests, pick)?.cancel(),

  /** Forgets what is idle without closing it. */
  collect(world, slot) {
    const isKept = ({ easy }) => easy === slot.easy || easy.isInsideMultiHandle || easy.isMonitoringSockets
    world.slots = world.slots.filter(
      (other) => isKept(other) || [...world.runs].some((run) => run.slot === other),
    )
    world.shares = [new Share()]
    globalThis.gc()
  },

  makeMulti: (world) => world.addMulti(),
  removeHandle(world, slot, { pick }) {
    const multi = one(world.multis, pick)
    world.disturb(slot)
    if (slot.messageRun?.multi === multi) world.dropMessage(slot)
    multi.removeHandle(slot.easy)
  },
  closeMulti(world, _slot, { pick }) {
    const multi = one(world.multis, pick)
    for (const run of world.runs) {
      if (run.multi !== multi) continue
      run.mustSucceed = false
      if (run.slot.messageRun === run) world.dropMessage(run.slot)
    }
    world.addMulti()
    multi.close()
  },

  share(world, slot, { pick, value }) {
    const share = one(world.shares, pick)
    world.disturb(slot, true)
    for (let data = 2; data <= 7; data++) share.setOpt(value & (1 << data) ? 'SHARE' : 'UNSHARE', data)
    slot.easy.setOpt('SHARE', value % 4 ? share : null)
  },
  closeShare(world, _slot, { pick }) {
    one(world.shares, pick).close()
    world.shares.push(new Share())
  },
  cookies(_world, slot, { value }) {
    slot.easy.setOpt('COOKIELIST', one(['ALL', 'SESS', 'FLUSH', 'Set-Cookie: b=2'], value))
  },
  hstsStore(world, slot, { value }) {
    const [store] = world.stores
    world.disturb(slot, true)
    slot.isWild = true
    if (value % 2) store.add({ host: '127.0.0.1' })
    else store.delete('127.0.0.1')
    slot.curl.hstsStore(value % 3 ? store : null)
  },

  makeForm: (world) => world.forms.push(new CurlMime()),
  addPart: (world, _slot, { pick }) => world.parts.push(one(world.forms, pick).addPart().setName('part')),
  fillPart(world, slot, { pick, value }) {
    const turn = (place) => world.inside(place, slot.lastRun?.isOpen ? undefined : slot.lastRun, slot)
    one(CONTENTS, value)(one(world.parts, pick), one(SIZES, value >> 4), turn)
  },
  encodePart: (world, _slot, { pick, value }) => one(world.parts, pick).setEncoder(one(ENCODERS, value)),
  nest: (world, _slot, { pick, value }) => one(world.parts, pick).setSubparts(one(world.forms, value)),
  append(world, _slot, { pick, value }) {
    const part = new HttpPart(world.httpParts[0]).setBody(payload(16))
    part.setBodyDevice(value % 2 ? streamOf(700, () => {}) : null).swap(world.httpParts[0])
    one(world.forms, pick).append(world.httpParts[0])
  },
  attachForm(world, slot, { pick, value }) {
    world.disturb(slot, true)
    slot.easy.setOpt('MIMEPOST', value % 4 ? one(world.forms, pick) : null)
  },

  useSocket(world, slot, { value }) {
    const { easy } = slot
    const room = Buffer.alloc(64)
    world.disturb(slot, true)
    const uses = [
      () => easy.send(room),
      () => easy.recv(room),
      () => easy.wsSend(room, 2),
      () => easy.wsRecv(room),
      () => easy.wsMeta(),
      () => easy.wsStartFrame(2, 64),
      () => easy.unmonitorSocketEvents(),
    ]
    one(uses, value)()
  },
  monitor(world, slot) {
    slot.easy.onSocketEvent(() => world.inside('socket', slot.lastRun, slot)).monitorSocketEvents()
  },
}
