import type { CurlWs } from '../generated/enums'
import { isBunOrDeno } from '../support/runtime'
import { setImmediate } from '../support/timers'
import { loadAddon } from './load'

/** How a transfer treats what it receives. The same bits are in native/easy/flags.h. */
export const TransferFlag = {
  /** Keep the heads and the body for JS, where no callback of the user's takes them. */
  KeepsOutput: 1 << 0,
  /** Hand them over as they arrive, not at the end. */
  Live: 1 << 1,
  /** Pause while the reader is behind. */
  Bounded: 1 << 2,
  /** Say that the body begins after any final status, and not only after a success. */
  AnnouncesEveryHead: 1 << 3,
  /** With `Live`: give a response with the outcome, if it is whole before any of it was handed over. */
  GivesWholeAtEnd: 1 << 4,
  /** Accept a success that comes before the server has the whole upload. */
  AcceptsEarlySuccess: 1 << 5,
  /** Fail where libcurl would repeat a request that the server may have acted on. */
  SendsOnce: 1 << 6,
  ConnectOnly: 1 << 7,
  /** Do not keep the connection of a request that was never answered. */
  ClosesIfCut: 1 << 8,
  ForgetsFailedLookups: 1 << 9,
  /** Raise `BUFFERSIZE` once the download is seen to be moving. */
  GrowsReceiveBuffer: 1 << 10,
  /** Wait a moment for the first connection to the origin, which may turn out to carry many requests. */
  MayMultiplex: 1 << 11,
} as const

/** `QueueSource::Signal` in native/io/queue_source.h. */
export const QueueSignal = { Drained: 0, Starved: 1, Rewound: 2 } as const

/** A whole response's bytes. A short one that is all ASCII comes as a string. */
export type Received = Buffer | string

/**
 * How libcurl ended a transfer. `hasMoved` if it went on from the first URL. `address` is what `reportFacts` would give,
 * and the slate is written too. The last two are for one that is not live.
 */
export type Outcome = [
  code: number,
  detail: string | undefined,
  status: number,
  hasMoved: boolean,
  address: string,
  headers?: Received,
  body?: Received,
]

/** An empty list is none. A callback is only switched on or off. */
export type NativeValue =
  number | string | boolean | readonly (string | Uint8Array)[] | Uint8Array | NativeShare | null

/** `becomesGetAfter` has `POSTREDIR` bits: after those statuses the headers change, and the custom method may go. */
export type RedirectRules = readonly [
  follows: boolean,
  restrictsCredentials: boolean,
  confinesIdentity: boolean,
  port: number,
  becomesGetAfter: number,
  headersOfGet: readonly string[] | undefined,
  keepsCustomMethod: boolean,
  announcesUrls: boolean,
]

/** For a transfer whose URLs may need an upgrade under HSTS, or a host in ASCII. */
export type Urls = readonly [
  first: string,
  hsts: readonly NativeHstsIndex[],
  learns: boolean,
  rules: RedirectRules | undefined,
]

/**
 * What the request must send for a 2xx to count. A size of -1 is unknown. `keptAfter` has the `POSTREDIR` bits of the
 * redirects that keep the body, and `skipped` bytes are not sent.
 */
export type ExpectedBody = readonly [size: number | 'form', keptAfter: number, skipped: number]

/** A plan, as native/wrap/easy_wrap_start.cc reads it. */
type Start = [
  /** With none, the call blocks until `onDone` has been called or the transfer abandoned. */
  agent: NativeAgent | undefined,
  warden: NativeWarden | undefined,
  flags: number,
  /** It groups transfers, as native/easy/origin.h explains. */
  origin: string | undefined,
  /** The arguments of `Agent::PoolFor`. */
  pool: readonly [key: string, lineage: string] | undefined,
  urls: Urls | undefined,
  body: ExpectedBody | undefined,
  /** Bytes are borrowed, and must not change. */
  fields: string | Uint8Array | undefined,
  /** The body of a success goes to this file, and `onDone` gets none. */
  output: readonly [descriptor: number, pathInErrors: string] | undefined,
  /** If libcurl refuses one of this many first items of `settings`, the transfer does not start. */
  checked: number,
  /** The ids of options, each followed by its value. */
  ...settings: NativeValue[],
]

/**
 * What a native handle calls. The first five run inside libcurl, the others after it has returned. Only before a
 * user's write or header callback do `onHeaders` and `onBody` run inside it too, to keep their order.
 */
export interface EasyListener {
  /** The array of facts.ts. It is read once, as the native handle is made. */
  readonly slate: Float64Array
  /** Gives an empty name for one that is not valid. */
  toAsciiHost(host: string): string
  /** Comes before libcurl chooses a route. `port` is 0 unless `PORT` still applies, and the last is for `confinesIdentity`. */
  onNextUrl(url: string, port: number, isFirstOrigin: boolean | undefined): void
  onCallback(option: number, ...values: unknown[]): unknown
  /** Gives at most `room` bytes, or one of libcurl's read codes. */
  onRead(source: number, room: number): Uint8Array | number
  onSeek(source: number, offset: number, origin: number): number

  onSignal(source: number, signal: number): void
  onHeaders(bytes: Buffer): void
  /** An empty chunk says that the body of the final response begins. */
  onBody(chunk: Buffer): void
  onDone(...outcome: Outcome): void
  onSocket(error: string | null, events: number): void
}

type PartHead = [name: string | null, fileName: string | null, type: string | null, headers: string[] | null]
type PartCoding = [encoding: number, labelInErrors: string]

/** A libcurl easy handle. A number that a method returns is a `CURLcode`, unless it says otherwise. */
export interface NativeEasy {
  set(option: number, value: NativeValue): number
  getInfo(info: number): { code: number; data: string | number | string[] | null }
  /** Returns whether the handle is now as good as a new one. */
  reset(): boolean
  close(): void

  /** The URL as libcurl would be given it: upgraded, and with its host in ASCII. */
  rewriteUrl(url: string, hsts: readonly NativeHstsIndex[]): string
  /** Opens a transfer, whose sources the calls below describe. It replaces one that libcurl does not have yet. */
  begin(connectsOnly: boolean): void
  /** These three return the index of a new source. A descriptor or size of -1 is none. */
  addFile(
    path: string,
    descriptor: number,
    size: number,
    mayBlock: boolean,
    start: number,
    mayGrow: boolean,
  ): number
  addQueue(replayable: boolean): number
  addCallback(): number
  setBodySource(source: number): void
  beginForm(): void
  /** `content` is the bytes themselves, or the index of a source of that `size`. */
  addPart(...part: [...PartHead, content: string | Uint8Array]): void
  addPart(...part: [...PartHead, content: string | Uint8Array | number, size: number, ...PartCoding]): void
  beginSubparts(...head: PartHead): void
  endSubparts(): void
  /** These two build the body source piece by piece. A source fails if it holds the delimiter of a boundary. */
  appendBytes(bytes: Uint8Array): void
  appendSource(...piece: [source: number, ...PartCoding, boundaries: readonly string[]]): void
  /** Applies a plan and starts the transfer, which need not have begun. */
  start(...plan: Start): { option: number; code: number } | undefined
  /** Inside `onPush`: takes over the pushed transfer. */
  adoptPush(agent: NativeAgent): void

  /** Writes the slate, and gives the address of the peer or an empty string. With no transfer it does neither. */
  reportFacts(): string | undefined
  /** Whether libcurl has read the options yet. */
  hasStarted(): boolean
  /** Returns how many of the bytes there was room for. */
  push(source: number, bytes: Uint8Array, capacity: number): number
  /** Has libcurl read the queues at once. It may run users' callbacks. */
  sendNow(): void
  endQueue(source: number): void
  setReaderFull(full: boolean): void
  pause(bits: number): void
  pauseFlags(): number
  /** Drops any transfer in silence. False while libcurl is on the stack: ask again once it has returned. */
  abandon(): boolean

  send(bytes: Uint8Array): { code: number; bytesSent: number }
  receive(room: Uint8Array): { code: number; bytesReceived: number }
  wsSend(bytes: Uint8Array, flags: number, frameSize: number): { code: number; bytesSent: number }
  wsReceive(room: Uint8Array): { code: number; bytesReceived: number; meta: CurlWsFrame | null }
  wsMeta(): CurlWsFrame | null
  wsStartFrame(flags: number, frameSize: number): number
  upkeep(): number
  monitorSocket(monitor: boolean): void
}

export interface MultiListener {
  /** Runs inside libcurl. `headers` are `name:value`. Returns a `CurlPush`. */
  onPush(parent: EasyListener, headers: string[]): number
}

/** The multis of an agent, or the one of a user's `Multi`. The first two methods are for the latter. */
export interface NativeAgent {
  setNumber(option: number, value: number): number
  offerPushesTo(listener: MultiListener | null): number
  /** Replaces the usual rule for idle connections, which native/easy/connections.cc has. */
  setIdleTimeout(milliseconds: number): void
  /** The connections of all its multis, whether opening, busy or idle. */
  socketCount(): number
  close(): void
}

/** Keeps the sockets of an agent within its rules, as native/easy/warden.h explains. */
export interface NativeWarden {
  /** It counts only for an agent with limits. */
  socketCount(): number
}

/** Both run inside libcurl. The warden holds its listener weakly. */
export interface WardenListener {
  /** Whether the transfer of this handle may connect there, or use a connection that leads there. */
  onAddress(handle: EasyListener, address: string, port: number): boolean
  /** Its first request goes over HTTP/2 or 3. */
  onMultiplexed(handle: EasyListener): void
}

export interface NativeShare {
  setShared(data: number, shared: boolean): number
  close(): void
}

/** Where a piece of WebSocket data lies in its frame. */
export interface CurlWsFrame {
  /** Always 0. */
  age: number
  flags: CurlWs
  /** Bytes of the frame that came before this piece. */
  offset: number
  /** Bytes of the frame still to come. */
  bytesleft: number
  /** Bytes in this piece. */
  len: number
}

/** An entry that has passed the host and date rules. */
export interface HstsRecord {
  /** Lower-case ASCII, with no dot at either end. */
  host: string
  includeSubDomains: boolean
  /** Unix seconds, or `Infinity` for never. */
  expires: number
}

/**
 * The hash index of native/hsts/index.h. `now` is in Unix seconds. Entries cross in bulk, since a call for each
 * would cost more than the index does: `names` has a line for each, with a leading dot if it includes subdomains.
 */
export interface NativeHstsIndex {
  /** Adds the entries that are live. Of duplicates the later expiry wins, and subdomains stay on. */
  merge(names: string, expiries: Float64Array, now: number): void
  /** Removes the host's own entry, and tells whether it was live. */
  remove(host: string, now: number): boolean
  /** The host's own live entry, or else that of its nearest parent that includes subdomains. */
  match(host: string, now: number): HstsRecord | undefined
  size(now: number): number
  /** The live entries, in the order first seen. */
  list(now: number): { names: string; expiries: Float64Array }
}

/** What `appendSource` does to a source, for bytes that JS holds. */
export interface NativePartEncoder {
  /** `null` ends the content. A string is the message of an error. With no encoding, the result is `bytes` itself. */
  encode(bytes: Uint8Array | null): Uint8Array | string
}

export interface NativeZstdDecoder {
  /** Goes on until `input` is used up, `output` is full or a frame ends. Throws for data that is not zstd. */
  decode(
    input: Uint8Array,
    output: Uint8Array,
  ): { bytesRead: number; bytesWritten: number; endsFrame: boolean }
  close(): void
}

interface Binding {
  Easy: new (listener: EasyListener, original?: NativeEasy) => NativeEasy
  Agent: new (spreadsLoad: boolean) => NativeAgent
  /** A limit of 0 is none. */
  Warden: new (
    listener: WardenListener,
    perOrigin: number,
    total: number,
    judges: boolean,
  ) => NativeWarden
  Share: new () => NativeShare
  HstsIndex: new (original?: NativeHstsIndex) => NativeHstsIndex
  PartEncoder: new (...coding: [...PartCoding, boundaries: readonly string[]]) => NativePartEncoder
  /** Absent where libcurl has no zstd to lend. */
  ZstdDecoder: (new () => NativeZstdDecoder) | undefined

  versionNumber: number
  /** Comes before any handle is made. Given `setImmediate`, the engine runs on N-API alone and not on libuv. */
  start(setImmediate: ((turn: () => void) => unknown) | undefined): void
  /** On Debian this looks up the machine's name, and blocks meanwhile. */
  versionText(): string
  readonly quicVersion: string | null
  setQuirks(quirks: Readonly<Record<string, boolean>>): void
  /** Typed in version.ts. */
  versionInfo(): unknown
  describeEasyCode(code: number): string
  describeMultiCode(code: number): string
  describeShareCode(code: number): string
  /** Frees the memory now. Every view of it becomes empty. */
  freeBuffer(buffer: ArrayBufferLike): void
  /** Where the next read of a file descriptor will begin, or -1. */
  positionOf(descriptor: number): number
  /** The path of a file with this content that nobody can change, where the system has such files. */
  createSealedFile(content: string): string | null
  /**
   * The roots of the `SecureContext` that is created, or `null` if they cannot be read. Those that it would find in a
   * folder are listed only if they share a subject with one of the `candidates`, which are DER.
   */
  listNodeRoots(
    createContext: () => object,
    candidates: Buffer[],
  ): { der: Buffer; hasTrustSettings: boolean }[] | null
  /** Whether libcurl was built with a default for `CAPATH`. */
  hasBuiltInCaPath: boolean
  /** Where Node's OpenSSL looks for roots when `SSL_CERT_DIR` is not set. On Windows, where it looks in any case. */
  defaultCertFolder(): string | null
  /** Runs `action` with the folder locked. False, without running it, if another thread or process has the lock. */
  tryWithFolderLock(realPath: string, action: () => void): boolean
}

export const binding = loadAddon() as Binding

binding.start(isBunOrDeno || process.env.CURLWIRE_LOOP === 'napi' ? setImmediate : undefined)
