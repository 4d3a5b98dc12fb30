// Decides when a request may go to libcurl. Native code holds the sockets to the limits, but a request that waits
// there costs a whole handle and loses its place. So no more are let through than there are connections for.
import { Heap } from '../support/heap'

/** libcurl puts no more than this on one connection. */
const STREAMS_PER_CONNECTION = 100

/** The requests to one origin. */
export class Line {
  running = 0
  isMultiplexed = false
  first: Place | undefined
  last: Place | undefined

  constructor(readonly origin: string) {}

  socketsFor(running: number): number {
    return this.isMultiplexed ? Math.ceil(running / STREAMS_PER_CONNECTION) : running
  }
}

/** A request in the queue. Only `start` is its own, and the queue sets the rest. */
export abstract class Place {
  line!: Line
  order = 0
  /** It is `next` while it heads its line and only the total limit holds it back. */
  stage: 'waiting' | 'next' | 'running' | 'left' = 'waiting'
  ahead: Place | undefined
  behind: Place | undefined

  abstract start(): void
}

export class Queue {
  running = 0
  queued = 0
  /** How many connections the running requests need. */
  #sockets = 0
  #arrivals = 0
  readonly #lines = new Map<string, Line>()
  readonly #next = new Heap<Place>()

  constructor(
    private readonly maxSockets: number,
    private readonly maxTotalSockets: number,
  ) {}

  /** It may start before this returns. */
  join(place: Place, origin: string): void {
    const line = this.#lines.get(origin) ?? new Line(origin)
    this.#lines.set(origin, line)
    place.line = line
    place.order = this.#arrivals++
    place.ahead = line.last
    if (line.last) line.last.behind = place
    else line.first = place
    line.last = place
    this.queued++
    this.#advance(line)
  }

  /** For one that waits or runs. It may be called twice. */
  leave(place: Place): void {
    const { line, stage } = place
    if (stage === 'left') return
    place.stage = 'left'
    if (stage === 'running') this.#count(line, -1)
    else this.#unlink(place)
    if (line.running === 0 && !line.first) this.#lines.delete(line.origin)
    this.#advance(line)
  }

  /** This is forgotten once the origin has no request left, since its server may change. */
  noteMultiplexed(line: Line): void {
    this.#sockets -= line.socketsFor(line.running)
    line.isMultiplexed = true
    this.#sockets += line.socketsFor(line.running)
    this.#advance(line)
  }

  #advance(line: Line): void {
    this.#advanceLine(line)
    while (this.#sockets < this.maxTotalSockets) {
      const place = this.#next.pop()
      if (!place) return
      if (place.stage !== 'next') continue
      this.#start(place)
      this.#advanceLine(place.line)
    }
  }

  /** Starts those that need no further connection, and lets the next compete for one if its origin has room. */
  #advanceLine(line: Line): void {
    while (line.first && line.socketsFor(line.running + 1) === line.socketsFor(line.running))
      this.#start(line.first)
    if (line.first?.stage !== 'waiting' || line.socketsFor(line.running) >= this.maxSockets) return
    line.first.stage = 'next'
    this.#next.push(line.first)
  }

  /** Users' code may run as a request starts, so the counts are settled first. */
  #start(place: Place): void {
    this.#unlink(place)
    this.#count(place.line, 1)
    place.stage = 'running'
    place.start()
  }

  #count(line: Line, change: number): void {
    this.#sockets += line.socketsFor(line.running + change) - line.socketsFor(line.running)
    line.running += change
    this.running += change
  }

  #unlink(place: Place): void {
    const { line, ahead, behind } = place
    if (ahead) ahead.behind = behind
    else line.first = behind
    if (behind) behind.ahead = ahead
    else line.last = ahead
    place.ahead = place.behind = undefined
    this.queued--
  }
}
