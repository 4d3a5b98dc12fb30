/** The headers of one response, under their names as sent. Of a repeated header the last counts. */
export type HeaderInfo = {
  result?: { version: string; code: number; reason: string }
} & { 'Set-Cookie'?: string[] } & { [headerKey: string]: string }

type Fields = Record<string, unknown>

const SPACE = 32
const STATUS_LINE = /^((?:HTTP|RTSP)\/[\d.]+|ICY) +(\d{3}) ?(.*)$/is

/** One object for each response in `text`. Trailers join the response that they end, but replace no header. */
export function parseHeaders(text: string, lowerCase = false): HeaderInfo[] {
  const responses: Fields[] = []
  const cookieName = lowerCase ? 'set-cookie' : 'Set-Cookie'
  let fields: Fields | undefined
  let lastName: string | undefined
  let expectsStatus = true
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start)
    if (end < 0) end = text.length
    const line = trim(text, start, end)
    const status: RegExpExecArray | null = expectsStatus ? STATUS_LINE.exec(line) : null
    if (status) {
      fields = { result: { version: status[1], code: Number(status[2]), reason: status[3] } }
      responses.push(fields)
    }
    if (status || line === '') {
      expectsStatus = !status
      lastName = undefined
      continue
    }
    if (!fields) {
      // Other protocols have lines but no status line.
      fields = {}
      responses.push(fields)
    }
    if (text[start] === ' ' || text[start] === '\t') {
      if (lastName !== undefined) unfold(fields, lastName, line)
      continue
    }
    const colon = line.indexOf(':')
    lastName = colon > 0 ? line.slice(0, colon) : undefined
    if (lastName === undefined) continue
    if (lowerCase) lastName = lastName.toLowerCase()
    const value = trim(line, colon + 1, line.length)
    if (colon === cookieName.length && lastName.toLowerCase() === 'set-cookie') {
      lastName = cookieName
      fields[cookieName] ??= []
      ;(fields[cookieName] as string[]).push(value)
    } else {
      // The status line has this name already; header names mean the same in any letter case.
      if (lastName === 'result') lastName = 'Result'
      const isTrailer = expectsStatus && fields.result !== undefined
      if (isTrailer && Object.hasOwn(fields, lastName)) lastName = undefined
      else setField(fields, lastName, value)
    }
  }
  return responses as HeaderInfo[]
}

/** Not `String#trim`, to which a no-break space and its like are not part of a value. */
function trim(text: string, start: number, end: number): string {
  while (start < end && text.charCodeAt(start) <= SPACE) start++
  while (start < end && text.charCodeAt(end - 1) <= SPACE) end--
  return text.slice(start, end)
}

function setField(fields: Fields, name: string, value: string): void {
  if (name !== '__proto__') fields[name] = value
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true })
}

function unfold(fields: Fields, name: string, more: string): void {
  const value = fields[name]
  if (Array.isArray(value)) value.push(`${value.pop()} ${more}`)
  else setField(fields, name, value === '' ? more : `${value} ${more}`)
}
