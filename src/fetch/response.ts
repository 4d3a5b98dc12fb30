// Node has no way to make a `Response` with a URL, a type or headers that cannot change, so ours is a subclass.
import { addInfo, type Report } from '../request/report'
import type { ResponseHead } from '../response/headers'
import { copyOf, type ResponseBody, type WholeContent } from './response-body'

/** What a response shows, besides its body. */
export interface ResponseFacts {
  readonly head: ResponseHead
  readonly report: Report
  readonly status: number
  readonly type: Response['type']
  readonly url: string
  readonly redirected: boolean
}

interface Parts {
  readonly facts: ResponseFacts
  /** Ours, or the response whose stream a clone has taken over. That would cancel the stream if it were collected. */
  readonly body: ResponseBody | undefined
  readonly original: Response | undefined
  /** Holds the state of a deferred response. */
  real: Response | undefined
}

/** Not a private field, which a `Proxy` around the response would hide. */
const PARTS = Symbol('curlwire')

type WithParts = { readonly [PARTS]: Parts }
type Factory = (facts: ResponseFacts, body: ResponseBody | undefined) => Response

let factory: Factory | undefined

export function createResponse(facts: ResponseFacts, body: ResponseBody | undefined): Response {
  // To name `Response` is to load Node's fetch, so that waits for the first response.
  factory ??= defineResponse(Response)
  return factory(facts, body)
}

let utf8: InstanceType<typeof TextDecoder> | undefined

function toText(content: WholeContent): string {
  if (typeof content === 'string') return content
  utf8 ??= new TextDecoder()
  return utf8.decode(content)
}

const toJson = (content: WholeContent): unknown => JSON.parse(toText(content))
const toArrayBuffer = (content: WholeContent): ArrayBuffer => copyOf(content).buffer

function statusTextOf({ head, type }: ResponseFacts): string {
  return type === 'opaque' ? '' : head.reason
}

function defineResponse(NodeResponse: typeof Response): Factory {
  const Deferred = deferredBase(NodeResponse)

  class FetchResponse extends ((Deferred ?? NodeResponse) as typeof BaseResponse) {
    readonly [PARTS]: Parts

    constructor(facts: ResponseFacts, body: ResponseBody | undefined, original?: Response) {
      super(Deferred ? null : (original?.body ?? body?.stream), Deferred ? undefined : initOf(facts))
      this[PARTS] = { facts, body, original, real: undefined }
      if (!Deferred) fillAndFreeze(super.headers, facts.head)
    }

    override get status(): number {
      // The constructor of `Response` asks too, before there are parts.
      return this[PARTS]?.facts.status ?? super.status
    }

    override get ok(): boolean {
      const { status } = this[PARTS].facts
      return status >= 200 && status <= 299
    }

    override get statusText(): string {
      return statusTextOf(this[PARTS].facts)
    }

    override get type(): Response['type'] {
      return this[PARTS].facts.type
    }

    override get url(): string {
      return this[PARTS].facts.url
    }

    override get redirected(): boolean {
      return this[PARTS].facts.redirected
    }

    override get bodyUsed(): boolean {
      const { body } = this[PARTS]
      return body && !body.hasStream ? body.isTaken : super.bodyUsed
    }

    override clone(): Response {
      const copy = super.clone()
      const { facts } = this[PARTS]
      if (!Deferred) return new FetchResponse(facts, undefined, copy) as Response
      addInfo(copy, facts.report)
      return copy
    }

    override text(): Promise<string> {
      return take(this, toText) ?? super.text()
    }

    override json(): Promise<unknown> {
      return take(this, toJson) ?? super.json()
    }

    override arrayBuffer(): Promise<ArrayBuffer> {
      return take(this, toArrayBuffer) ?? super.arrayBuffer()
    }

    override bytes(): Promise<Uint8Array> {
      return take(this, copyOf) ?? super.bytes()
    }
  }

  const { prototype } = FetchResponse
  for (const name of Object.getOwnPropertyNames(prototype))
    Object.defineProperty(prototype, name, { enumerable: true })
  Object.defineProperty(prototype, 'constructor', { value: NodeResponse, enumerable: false })
  Object.defineProperty(prototype, 'info', {
    configurable: true,
    get(this: Partial<WithParts>) {
      return this[PARTS]?.facts.report.info
    },
    // Programs may have put an `info` of their own on a response.
    set(this: object, value: unknown) {
      Object.defineProperty(this, 'info', { value, enumerable: true, writable: true, configurable: true })
    },
  })
  return (facts, body) => new FetchResponse(facts, body) as Response
}

/** Node's types declare these members as fields, which a subclass could not override. */
declare class BaseResponse {
  constructor(body: unknown, init: ResponseInit | undefined)
  get status(): number
  get ok(): boolean
  get statusText(): string
  get type(): Response['type']
  get url(): string
  get redirected(): boolean
  get headers(): Headers
  get body(): Response['body']
  get bodyUsed(): boolean
  clone(): Response
  text(): Promise<string>
  json(): Promise<unknown>
  arrayBuffer(): Promise<ArrayBuffer>
  bytes(): Promise<Uint8Array>
  blob(): Promise<Blob>
  formData(): Promise<FormData>
}

function take<Result>(
  response: WithParts,
  convert: (content: WholeContent) => Result,
): Promise<Result> | undefined {
  const { body } = response[PARTS]
  return body?.canBeTaken ? body.take(convert) : undefined
}

/** As much as the constructor of `Response` allows. */
function initOf(facts: ResponseFacts): ResponseInit {
  const { status } = facts
  const statusText = statusTextOf(facts).replace(/[^\t -~\x80-\xff]/g, '')
  return { status: status >= 200 && status <= 599 ? status : 500, statusText }
}

const REFUSAL: PropertyDescriptor = {
  configurable: true,
  writable: true,
  value() {
    throw new TypeError('immutable')
  },
}

function fillAndFreeze(headers: Headers, head: ResponseHead): void {
  for (const [name, value] of head.fields) headers.append(name.toLowerCase(), value)
  for (const name of ['append', 'delete', 'set']) Object.defineProperty(headers, name, REFUSAL)
}

interface NodeState {
  headersList: { append(name: string, value: string): void }
  body?: object | null
}

/**
 * Up to Node 23, the methods of a `Response` find its state and its headers under two symbols. This class answers to
 * those, and builds each when it is first asked for. Later versions use private fields, so there nothing can wait.
 */
function deferredBase(NodeResponse: typeof Response): unknown {
  const keys = Object.getOwnPropertySymbols(new NodeResponse())
  const stateKey = keys.find(({ description }) => description === 'state')
  const headersKey = keys.find(({ description }) => description === 'headers')
  if (!stateKey || !headersKey) return undefined

  const realOf = (parts: Parts): Response => {
    if (parts.real) return parts.real
    const { facts } = parts
    // This is the one way to get headers that cannot change.
    parts.real = NodeResponse.error()
    const state: NodeState = Reflect.get(parts.real, stateKey)
    for (const [name, value] of facts.head.fields) state.headersList.append(name.toLowerCase(), value)
    return parts.real
  }

  const stateOf = (parts: Parts): NodeState => {
    const state: NodeState & { type: string } = Reflect.get(realOf(parts), stateKey)
    if (state.type !== 'error') return state
    const { facts, body } = parts
    const { type, status, url, redirected } = facts
    return Object.assign(state, {
      type,
      status,
      statusText: statusTextOf(facts),
      urlList: url ? Array(redirected ? 2 : 1).fill(new URL(url)) : [],
      body: body ? { stream: body.stream, source: null, length: null } : null,
    })
  }

  class Deferred {
    declare readonly [PARTS]: Parts
  }
  Object.setPrototypeOf(Deferred.prototype, NodeResponse.prototype)
  Object.defineProperties(Deferred.prototype, {
    [stateKey]: {
      get(this: WithParts) {
        return stateOf(this[PARTS])
      },
    },
    [headersKey]: {
      get(this: WithParts) {
        return realOf(this[PARTS]).headers
      },
    },
  })
  return Deferred
}
