import { refuseUnknownKey } from '../core/option-names'
import { flatten, type OptionValues } from '../core/option-objects'
import { badArgument, wrongType } from '../errors'
import { options as o, optionCatalog } from '../options/catalog'
import type { Method } from '../options/option-set'
import { checkHighWaterMark } from '../response/limits'
import type { CurlyOptions } from './types'

/** The same for every spelling of an option: libcurl's number, or the name of one of our own. */
type OptionId = number | string

const READERS: readonly Method[] = ['post', 'upload']

/** The options that give a body, with the kinds of request that send it. */
const BODIES = new Map<OptionId, readonly Method[]>([
  [o.POSTFIELDS.id, ['post']],
  [o.MIMEPOST.id, ['form']],
  [o.HTTPPOST.id, ['form']],
  [o.READFUNCTION.id, READERS],
  [o.READDATA.id, READERS],
  ['curlyMimePost', ['form']],
  ['curlyStreamUpload', ['get', 'post', 'upload']],
])

const BODILESS_VERBS = new Set(['CONNECT', 'DELETE', 'GET', 'OPTIONS', 'TRACE'])

const METHOD_OPTIONS = new Set<OptionId>([o.HTTPGET.id, o.NOBODY.id, o.POST.id, o.PUT.id, o.UPLOAD.id])

function idOf(key: string): OptionId {
  return key.startsWith('curly') ? key : (optionCatalog.find(key)?.id ?? key)
}

/** A call's options over the defaults of its `curly`. `undefined` leaves a default in place; `null` removes it. */
export class MergedOptions {
  /** Defaults come first, since of two options that set the same thing libcurl keeps the later. */
  readonly values: CurlyOptions = {}
  /** The keys that give a body. */
  readonly #bodies: string[] = []
  #isDefaultBody = false
  /** The key of a `NOBODY` that is on. */
  #nobody: string | undefined

  constructor(
    private readonly verb: string,
    defaults: object | undefined,
    given: object | undefined,
  ) {
    const own = given ? flatten(given) : undefined
    if (defaults) this.#addDefaults(flatten(defaults), own ?? {})
    if (own) for (const key of Object.keys(own)) this.#add(key, own[key])
    checkHighWaterMark(this.values.curlyStreamResponseHighWaterMark)
    const parsers: unknown = this.values.curlyResponseBodyParsers
    if (parsers && (typeof parsers !== 'object' || Symbol.iterator in parsers))
      throw wrongType('curlyResponseBodyParsers', 'an object of parsers by media type', parsers)
  }

  /** Throws if a body would go unsent. `method` is the kind of request that libcurl has made of the options. */
  checkBody(method: Method): void {
    const [key] = this.#bodies
    if (key === undefined) return
    const values = this.values as OptionValues
    const other = this.#bodies.find((each) => values[each] !== values[key])
    if (other)
      throw badArgument(
        `The request has both ${key} and ${other}, and can send only one body. Remove the other`,
      )
    if (this.verb === 'HEAD' || this.#nobody) {
      const cause =
        this.verb === 'HEAD' ? 'A HEAD request' : `A HEAD request, which ${this.#nobody} asks for,`
      throw badArgument(`${cause} has no body, so ${key} cannot be sent. Remove it, or use another method`)
    }
    const senders = BODIES.get(idOf(key)) as readonly Method[]
    if (senders.includes(method)) return
    // One set of options may serve both downloads and uploads, and TELNET and RTSP read without `UPLOAD`.
    if (method === 'get' && (this.#isDefaultBody || (senders === READERS && BODILESS_VERBS.has(this.verb))))
      return
    if (senders === READERS) throw badArgument(`${key} is read only for an upload. Set upload to true`)
    const culprit = Object.keys(values).findLast((each) => METHOD_OPTIONS.has(idOf(each)))
    throw badArgument(
      `${key} would not be sent, because ${culprit} changes the kind of request. Remove ${culprit}`,
    )
  }

  #addDefaults(defaults: OptionValues, own: OptionValues): void {
    const replaced: OptionId[] = []
    let dropsBody = this.verb === 'HEAD'
    for (const key of Object.keys(own)) {
      const value = own[key]
      if (value === undefined) continue
      const id = idOf(key)
      replaced.push(id)
      if (isBody(id, value)) {
        dropsBody = true
        replaced.push(o.NOBODY.id)
      } else if (value && (id === o.NOBODY.id || id === o.HTTPGET.id)) {
        dropsBody = true
      }
    }
    for (const key of Object.keys(defaults)) {
      const id = idOf(key)
      if (!replaced.includes(id) && !(dropsBody && BODIES.has(id))) this.#add(key, defaults[key], id)
    }
    this.#isDefaultBody = this.#bodies.length > 0
  }

  #add(key: string, value: unknown, id = idOf(key)): void {
    if (value === undefined) return
    if (isBody(id, value)) this.#bodies.push(key)
    // A new handle has no body to remove, and libcurl would take away the form of another option.
    else if (BODIES.has(id)) return
    else if (id === o.NOBODY.id) this.#nobody = Number(value) ? key : undefined
    // Assigned, this key would become the prototype.
    else if (key === '__proto__') refuseUnknownKey(key)
    ;(this.values as Record<string, unknown>)[key] = value
  }
}

function isBody(id: OptionId, value: unknown): boolean {
  return BODIES.has(id) && (typeof id === 'string' ? Boolean(value) : value !== null)
}
