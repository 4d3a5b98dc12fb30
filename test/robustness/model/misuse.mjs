// Any option with any value, and any method with any arguments on any receiver.
import { Readable } from 'node:stream'
import { Curl, CurlMime, curly, Easy, HstsStore, HttpPart, Multi, Share } from 'curlwire'

const closed = (object) => {
  object.close()
  return object
}

/** None of these is text or a number, so none can name a host, a port or a descriptor. */
const SHAPELESS = [
  () => undefined,
  () => null,
  () => Symbol('junk'),
  () => ({}),
  () => Object.create(null),
  () => [null],
  () => () => {},
  () => Number.NaN,
  () => closed(new Easy()),
  () => closed(new Multi()),
  () => closed(new Share()),
  () => Object.create(Easy.prototype),
  () => Object.create(HttpPart.prototype),
  () => new CurlMime(),
  () => new HstsStore(),
  () => Readable.from([]),
]

const JUNK = [
  ...SHAPELESS,
  ...[0, 1, 2, -1, 1.5, 2 ** 31, 2 ** 53, -(2 ** 40), 1n, true, '', 'junk', 'a\0b', 'a\r\nb', '\ud800'].map(
    (value) => () => value,
  ),
  () => 'x'.repeat(70_000),
  () => [],
  () => ['junk: 1', ''],
  () => Buffer.alloc(0),
  () => Buffer.alloc(100),
  () => new Float64Array(3),
  () => {
    const { buffer } = new Uint8Array(8)
    structuredClone(buffer, { transfer: [buffer] })
    return buffer
  },
]

/** Options that could lead away from the model's own servers and folder. */
const LEADS_AWAY =
  /URL|PROXY$|PORT|SOCKET|CONNECT_TO|RESOLVE$|^DNS_|INTERFACE|NETRC|ENGINE|^SSH_|READDATA|^FTP|ECH|GSSAPI|AUTH$|KRB/
const OPTIONS = Object.keys(Curl.option)
const MULTI_OPTIONS = ['MAXCONNECTS', 'MAX_HOST_CONNECTIONS', 'MAX_CONCURRENT_STREAMS', 'PIPELINING', 'junk']

/** These start or end transfers, so with the right receiver they have steps of their own. */
const TRACKED = /^(constructor|perform|close|reset|dupHandle|onMessage|onSocketEvent|monitorSocketEvents)$/

const junk = (number, from = JUNK) => from[number % from.length]()

function methodOf(object, pick) {
  const prototype = Object.getPrototypeOf(object)
  const names = Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor')
  const name = names[pick % names.length]
  const { value, get } = Object.getOwnPropertyDescriptor(prototype, name)
  return { name, method: value ?? get }
}

function objectsOf(world, slot) {
  const lists = [world.multis, world.shares, world.forms, world.parts, world.httpParts, world.stores]
  return [slot.easy, slot.curl, ...lists.map((list) => list.at(-1))]
}

function unsettle(world, slot) {
  slot.isWild = true
  world.disturb(slot, true)
}

export const misuse = {
  anyOption(world, slot, { pick, value }) {
    const name = OPTIONS[pick % OPTIONS.length]
    if (slot.blocking && /TIMEOUT|SPEED/.test(name)) return
    unsettle(world, slot)
    // The trace would go to standard error.
    if (name === 'VERBOSE' || name === 'DEBUGFUNCTION') slot.easy.setOpt('VERBOSE', false)
    else slot.curl.setOpt(name, junk(value, LEADS_AWAY.test(name) ? SHAPELESS : JUNK))
  },

  anyMultiOption(world, _slot, { pick, value }) {
    world.multis.at(-1).setOpt(MULTI_OPTIONS[pick % MULTI_OPTIONS.length], junk(value))
  },

  wrongArguments(world, slot, { pick, value }) {
    const objects = objectsOf(world, slot)
    const object = objects[pick % objects.length]
    const { name, method } = methodOf(object, pick >> 3)
    if (TRACKED.test(name)) return
    unsettle(world, slot)
    const result = method.call(object, junk(value), junk(value >> 6), junk(value >> 12))
    if (result instanceof Promise) result.catch((error) => world.checkError(error, name))
  },

  wrongReceiver(world, slot, { pick, value }) {
    const objects = objectsOf(world, slot)
    const { name, method } = methodOf(objects[pick % objects.length], pick >> 3)
    const check = (error) => error instanceof Error || world.violate(`${name} threw no Error`, error)
    try {
      Promise.resolve(method.call(junk(value, SHAPELESS), junk(value >> 6))).catch(check)
    } catch (error) {
      check(error)
    }
  },

  wrongConstruction(world, _slot, { pick, value }) {
    const makers = [Curl, Easy, Multi, Share, CurlMime, HttpPart, HstsStore]
    new makers[pick % makers.length](junk(value), junk(value >> 6))
    curly(junk(value, SHAPELESS), junk(value >> 6, SHAPELESS)).then(
      () => world.violate('curly took a wrong URL'),
      (error) => world.checkError(error, 'curly'),
    )
  },
}
