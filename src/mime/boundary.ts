import { wrongArgument } from '../errors'

/** RFC 2046, section 5.1.1. */
const BOUNDARY = /^[\w'()+,\-./:=? ]{0,69}[\w'()+,\-./:=?]$/
const TOKEN = /^[\w'+\-.]+$/
const DASHES = '-'.repeat(24)
const DIGITS = 22

const crypto = (): typeof import('node:crypto') => require('node:crypto')

export function checkBoundary(boundary: unknown): string {
  if (typeof boundary === 'string' && BOUNDARY.test(boundary)) return boundary
  const wanted = "1 to 70 letters, digits, spaces or '()+_,-./:=? with no space at the end"
  throw wrongArgument('A boundary', wanted, boundary)
}

/** The boundary that a content type names, if it names one. */
export function boundaryIn(type: string): string | undefined {
  const match = /;\s*boundary\s*=\s*(?:"([^"]*)"|([^;\s]*))/i.exec(type)
  return match?.[1] ?? match?.[2]
}

export function withBoundary(type: string, boundary: string): string {
  if (boundaryIn(type) !== undefined) return type
  return `${type}; boundary=${TOKEN.test(boundary) ? boundary : `"${boundary}"`}`
}

/** As long as libcurl's, and as hard to guess. */
export function randomBoundary(): string {
  return DASHES + crypto().randomBytes(DIGITS).toString('base64url').slice(0, DIGITS)
}

/**
 * For a form nested in one with a chosen boundary, whose body must be the same each time. It begins with none of
 * the boundaries around it, since their delimiters would then match its own.
 */
export function derivedBoundary(around: readonly string[], position: number): string {
  for (let attempt = 0; ; attempt++) {
    const boundary = crypto()
      .createHash('sha256')
      .update(`${around} ${position} ${attempt}`)
      .digest('base64url')
    if (!around.some((outer) => `${boundary}--`.startsWith(outer))) return boundary
  }
}
