// The `headers` option, as lines in the form that `HTTPHEADER` takes.
import { badArgument, wrongSecret } from '../errors'
import { showLine } from '../support/show'
import { entriesOf, textOf } from './named-values'

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
const CONTROL = /[^\t -~\x80-\uffff]/
const OUTER_BLANKS = /^[\t ]+|(?<![\t ])[\t ]+$/g
/** No request can do without these, so removing one leaves it to libcurl. */
const NEEDED = /^(?:content-length|host|transfer-encoding)$/i

/** `lines` without those that `headers` names, and then the lines of `headers`. */
export function withHeaders(lines: readonly string[], headers: unknown): readonly string[] {
  const names: string[] = []
  const added: string[] = []
  for (const [name, value] of entriesOf(headers, 'headers', 'an object, a Headers or pairs')) {
    if (value === undefined) continue
    if (!TOKEN.test(name))
      throw badArgument(`${showLine(name)} in headers is not the name of a header. Give { name: value }`)
    names.push(name.toLowerCase())
    const values = value === null ? [] : Array.isArray(value) ? value : [value]
    for (const each of values) added.push(lineOf(name, each))
    if (values.length === 0 && !NEEDED.test(name)) added.push(`${name}:`)
  }
  return lines.length === 0 ? added : [...lines.filter((line) => !names.includes(nameOf(line))), ...added]
}

/** `lines` without the headers that `others` has, and then `others`. */
export function withLines(lines: readonly string[], others: readonly string[]): readonly string[] {
  const names = others.map(nameOf)
  return [...lines.filter((line) => !names.includes(nameOf(line))), ...others]
}

/** Whether the header is given or removed. `name` is in lower case. */
export function mentions(lines: readonly string[], name: string): boolean {
  return lines.some((line) => nameOf(line) === name)
}

function nameOf(line: string): string {
  return (/^[^\s:;]*/.exec(line) as RegExpExecArray)[0].toLowerCase()
}

function lineOf(name: string, value: unknown): string {
  const text = textOf(value)?.replace(OUTER_BLANKS, '')
  if (text === undefined)
    throw wrongSecret(`The header ${name}`, 'a string, a number, a boolean or null', value)
  if (CONTROL.test(text))
    throw badArgument(
      `The header ${name} has a line break or a control character in it. Remove it, or encode the value`,
    )
  // With a colon, libcurl would remove an empty header.
  return text === '' ? `${name};` : `${name}: ${text}`
}
