// Error messages end up in logs, so they quote a value only as far as that is safe.
import { inspect } from 'node:util'

const HIDDEN = '…'
const SECRET_NAME = String.raw`[\w.-]{0,32}(?:auth(?!ority)|cookie|credential|key|pass|pin-value|pwd|secret|session|signature|token)[\w.-]{0,32}`

/** Each pattern keeps its first group, and hides the rest of what it matches. */
const SECRETS = [
  /(-----BEGIN [A-Z\d ]+-----).*/gs,
  // A password may hold any character, so a login runs to the last `@` of its URL.
  /(\w:\/\/)\S*(?=@)/g,
  /(\w:\/\/[^\s?]*\?)[^\s'"]+/g,
  /\b((?:Basic|Bearer) +)(?![a-z]+\b)[^\s'"]+/g,
  new RegExp(String.raw`\b(${SECRET_NAME}["']?(?:=|(?<=["']) *: *)["']?)[^\s&;,'"]+`, 'gi'),
  new RegExp(String.raw`^(\s*${SECRET_NAME}: *)\S.*`, 'gis'),
]

/** The headers whose values say nothing of who sends them. */
const HARMLESS_HEADER = /^\s*(?:accept[\w-]*|:authority|content-[\w-]+|expect|host|transfer-encoding)\s*[:;]/i
/** A name or a command, with the scheme of any credentials. A lone word with digits in it may well be a token. */
const START_OF_LINE = /^\W*(?:[\w-]{1,64}(?=\s*[:;])|[a-z-]{1,24}\b)?[\s:;=]*(?:(?:basic|bearer) +)?/i
/** The keys of parts and of HSTS entries, which help the user to find the object. */
const HARMLESS_KEYS = new Set(['expire', 'file', 'filename', 'host', 'includeSubDomains', 'name', 'type'])
const MOST_KEYS = 5
const LONGEST_TEXT = 80
const LONGEST_SEARCH = 4096

/** For text that others have written around the user's values, such as libcurl's account of an error. */
export function withoutSecrets(text: string): string {
  return SECRETS.reduce(
    (rest, pattern) => rest.replace(pattern, `$1${HIDDEN}`),
    text.slice(0, LONGEST_SEARCH),
  )
}

/** A value as an error message quotes it: on one line, escaped, and cut short. Of an object it gives the shape. */
export function show(value: unknown): string {
  if (typeof value === 'string') return quote(withoutSecrets(value))
  if (typeof value === 'function') return 'a function'
  if (typeof value !== 'object' || value === null || value instanceof Date) return inspect(value)
  const kind = kindOf(value)
  if (kind !== 'an object') return kind
  const fields = Object.entries(Object.getOwnPropertyDescriptors(value)).map(([key, field]) => {
    const isHarmless = HARMLESS_KEYS.has(key) && typeof field.value !== 'object'
    return `${/^[\w-]{1,40}$/.test(key) ? key : show(key)}: ${isHarmless ? show(field.value) : HIDDEN}`
  })
  if (fields.length > MOST_KEYS) fields.splice(MOST_KEYS, Infinity, HIDDEN)
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}'
}

/** A header or a command by its name. Any header may carry a key, so only a value too short to be one is shown. */
export function showLine(line: string): string {
  if (HARMLESS_HEADER.test(line) && !/[\r\n]./s.test(line)) return show(line)
  const start = START_OF_LINE.exec(line)?.[0] ?? ''
  return quote(line.length - start.length > 3 ? start + HIDDEN : line)
}

/** What a value is, with nothing of what it holds. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (Array.isArray(value)) return 'an array'
  const className: unknown = typeof value === 'object' && Object.getPrototypeOf(value)?.constructor?.name
  const name = typeof className === 'string' && className !== 'Object' && className ? className : typeof value
  return `${/^[aeio]/i.test(name) ? 'an' : 'a'} ${name}`
}

function quote(text: string): string {
  return inspect(text, { breakLength: Infinity, maxStringLength: LONGEST_TEXT })
}
