import { OWN_OPTIONS, refuseUnknownKey } from '../core/option-names'
import { flatten, type OptionValues } from '../core/option-objects'
import { badArgument, wrongType } from '../errors'
import { options as o, optionCatalog } from '../options/catalog'
import type { Method } from '../options/option-set'
import { checkHighWaterMark } from '../response/limits'
import type { ContentKey } from './content'
import { isGiven } from './named-values'
import type { CurlyOptions } from './types'

/** The same for every spelling of an option: libcurl's number, or the name of one of our own. */
type OptionId = number | string

const READERS: readonly Method[] = ['post', 'upload']
const ANY_KIND: readonly Method[] = ['get', 'post', 'upload']

/** The options that give a body, with the kinds of request that send it. */
const BODIES = new Map<OptionId, readonly Method[]>([
  [o.POSTFIELDS.id, ['post']],
  [o.MIMEPOST.id, ['form']],
  [o.HTTPPOST.id, ['form']],
  [o.READFUNCTION.id, READERS],
  [o.READDATA.id, READERS],
  ['curlyMimePost', ['form']],
  ['curlyStreamUpload', ANY_KIND],
  ['body', ANY_KIND],
  ['file', ANY_KIND],
  ['json', ANY_KIND],
])

const BODILESS_VERBS = new Set(['CONNECT', 'DELETE', 'GET', 'OPTIONS', 'TRACE'])

const METHOD_OPTIONS = new Set<OptionId>([o.HTTPGET.id, o.NOBODY.id, o.POST.id, o.PUT.id, o.UPLOAD.id])

const RESPONSE_TYPES: readonly unknown[] = ['json', 'text', 'buffer', 'stream']

function idOf(key: string): OptionId {
  return OWN_OPTIONS.has(key) ? key : (optionCatalog.find(key)?.id ?? key)
}

/** A call's options over the defaults of its `curly`. `undefined` leaves a default in place; `null` removes it. */
export class MergedOptions {
  /** Defaults come first, since of two options that set the same thing libcurl keeps the later. */
  readonly values: CurlyOptions = {}
  /** These defaults are merged with the call's by name, so they are kept apart from `values`. */
  defaultHeaders: unknown
  defaultQuery: unknown
  /** Whether the `httpHeader` in `values` is the call's own, and so outranks `defaultHeaders`. */
  hasOwnLines = false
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
    if (this.values.responseType !== undefined) this.#applyResponseType()
    const parsers: unknown = this.values.curlyResponseBodyParsers
    if (parsers && (typeof parsers !== 'object' || Symbol.iterator in parsers))
      throw wrongType('curlyResponseBodyParsers', 'an object of parsers by media type', parsers)
  }

  /** Which of `json`, `body` and `file` gives the body, if any. */
  get contentKey(): ContentKey | undefined {
    const [key] = this.#bodies
    return isContentKey(key) ? key : undefined
  }

  /** Throws if a body would go unsent. `method` is the kind of request that libcurl has made of the options. */
  checkBody(method: Method): void {
    const [key] = this.#bodies
    if (key === undefined) return
    const values = this.values as OptionValues
    const other = this.#bodies.find(
      (each) => each !== key && (values[each] !== values[key] || isContentKey(each) || isContentKey(key)),
    )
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

  #applyResponseType(): void {
    const { responseType, curlyStreamResponse, curlyResponseBodyParser } = this.values
    if (responseType === null) return
    if (!RESPONSE_TYPES.includes(responseType))
      throw wrongType('responseType', "'json', 'text', 'buffer' or 'stream'", responseType)
    const other =
      (curlyStreamResponse && responseType !== 'stream' && 'curlyStreamResponse') ||
      (isGiven(curlyResponseBodyParser) && 'curlyResponseBodyParser')
    if (other) throw badArgument(`The request has both responseType and ${other}. Remove one of them`)
    if (responseType === 'stream') this.values.curlyStreamResponse = true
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
      } else if (id === 'responseType' && value) {
        replaced.push('curlyResponseBodyParser', 'curlyStreamResponse')
      } else if (id === 'curlyResponseBodyParser' ? value !== null : id === 'curlyStreamResponse' && value) {
        replaced.push('responseType')
      }
    }
    if (own.curlyStreamResponse === false && defaults.responseType === 'stream') replaced.push('responseType')
    if (own.headers !== null) this.defaultHeaders = defaults.headers
    if (own.query !== null) this.defaultQuery = defaults.query
    this.hasOwnLines = replaced.includes(o.HTTPHEADER.id)
    replaced.push('headers', 'query')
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

function isContentKey(id: OptionId | undefined): id is ContentKey {
  return id === 'json' || id === 'body' || id === 'file'
}

/** `json: 0` and `body: ''` are bodies, where any falsy `curlyMimePost` or `curlyStreamUpload` is none. */
function isBody(id: OptionId, value: unknown): boolean {
  return BODIES.has(id) && (typeof id === 'string' && !isContentKey(id) ? Boolean(value) : value !== null)
}
