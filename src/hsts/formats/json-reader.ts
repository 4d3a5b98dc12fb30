import { show } from '../../support/show'
import { LineError } from './line-error'

const MAX_DEPTH = 64
const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y
const STRING_STOP = /["\\\r\n]/g
const REST_OF_LINE = /[^\r\n]*/y

/** Walks JSON that has `//` comments. `JSON.parse` takes no comments, names no line, and cannot pause. */
export class JsonReader {
  readonly #text: string
  #position = 0
  #line = 1

  constructor(text: string) {
    this.#text = text
  }

  /** The line on which the next value starts. */
  get line(): number {
    this.#peek()
    return this.#line
  }

  /** Steps into an object and gives each key. The caller reads the value. */
  *keys(): Iterable<string> {
    for (let more = this.#open('{', '}'); more; more = this.#next('}')) {
      if (this.#peek() !== '"') throw this.#unexpected('a key in double quotes')
      const key = this.#string()
      if (!this.#take(':')) throw this.#unexpected("':'")
      yield key
    }
  }

  /** Steps into an array and stops before each item, which the caller reads. */
  *items(): Iterable<void> {
    for (let more = this.#open('[', ']'); more; more = this.#next(']')) yield
  }

  /** Reads a string, a number, a boolean or null. */
  scalar(): unknown {
    if (this.#peek() === '"') return this.#string()
    const literal = this.#match(LITERAL)
    if (literal === '') throw this.#unexpected('a string, a number, true, false or null')
    this.#position += literal.length
    return JSON.parse(literal)
  }

  /** Checks a value of any kind and passes over it. Gives it only if it is a scalar. */
  skip(depth = 0): unknown {
    if (depth > MAX_DEPTH) throw new LineError(this.line, `Values are nested more than ${MAX_DEPTH} deep`)
    const first = this.#peek()
    if (first !== '{' && first !== '[') return this.scalar()
    for (const _ of first === '{' ? this.keys() : this.items()) this.skip(depth + 1)
    return undefined
  }

  end(): void {
    if (this.#peek() !== undefined) throw this.#unexpected('the end of the file')
  }

  #open(opener: string, closer: string): boolean {
    if (!this.#take(opener)) throw this.#unexpected(`'${opener}'`)
    return !this.#take(closer)
  }

  #next(closer: string): boolean {
    if (this.#take(',')) return true
    if (this.#take(closer)) return false
    throw this.#unexpected(`',' or '${closer}'`)
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false
    this.#position++
    return true
  }

  /** Passes over blanks and comments, and gives the character after them. */
  #peek(): string | undefined {
    const text = this.#text
    for (; ; this.#position++) {
      const character = text[this.#position]
      if (character === '\n') this.#line++
      else if (character === '\r') this.#line += text[this.#position + 1] === '\n' ? 0 : 1
      else if (character === '/' && text[this.#position + 1] === '/') {
        this.#position += this.#match(REST_OF_LINE).length - 1
      } else if (character !== ' ' && character !== '\t') return character
    }
  }

  #string(): string {
    const text = this.#text
    const start = this.#position
    let escaped = false
    STRING_STOP.lastIndex = start + 1
    while (STRING_STOP.test(text)) {
      const end = STRING_STOP.lastIndex
      if (text[end - 1] === '"') {
        const value = escaped ? this.#unescape(text.slice(start, end)) : text.slice(start + 1, end - 1)
        this.#position = end
        return value
      }
      if (text[end - 1] !== '\\') break
      escaped = true
      STRING_STOP.lastIndex++
    }
    throw this.#unexpected('a string that ends on its line')
  }

  #unescape(quoted: string): string {
    try {
      return JSON.parse(quoted)
    } catch {
      throw this.#unexpected('a string with valid escapes')
    }
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#position
    return pattern.exec(this.#text)?.[0] ?? ''
  }

  #unexpected(wanted: string): LineError {
    const rest = this.#match(REST_OF_LINE)
    return new LineError(this.#line, `Expected ${wanted}, found ${rest ? show(rest) : 'the end of the file'}`)
  }
}
