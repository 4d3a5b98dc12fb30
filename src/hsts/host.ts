import { domainToASCII } from 'node:url'
import { show } from '../support/show'

/** The longest name that DNS can hold. */
export const MAX_HOST_LENGTH = 253

const ASCII_NAME = /^[\w-]+(?:\.[\w-]+)*$/
const ENDS_IN_NUMBER = /(?:^|\.)(?:\d+|0x[\da-f]*)$/i
const IPV6_ADDRESS = /^(?:\[([\da-f:.]+)\]|([\da-f.]*:[\da-f:.]*))$/i
// domainToASCII would cut a host at a slash, decode a percent sign and drop a line break, all in silence.
const NO_URL_SYNTAX = /^[\w.\-\u0080-\uffff]*$/
// Punycode takes quadratic time, and no spelling of a host that fits is anywhere near this long.
const MAX_SPELLING_LENGTH = 8 * MAX_HOST_LENGTH

/** Spells a host as the index does. A leading dot asks for subdomains. */
export function parseHost(given: unknown): { host: string; leadingDot: boolean } {
  if (typeof given !== 'string') throw new TypeError(`The host must be a string, not ${show(given)}`)
  if (given === '') throw new TypeError('The host is empty')
  const ascii = given.length > MAX_SPELLING_LENGTH ? given : toAscii(given)
  const leadingDot = ascii.startsWith('.')
  const host = ascii.slice(leadingDot ? 1 : 0, ascii.endsWith('.') ? -1 : undefined)
  if (host.length > MAX_HOST_LENGTH) {
    throw new TypeError(`The host ${show(given)} is too long: the limit is ${MAX_HOST_LENGTH} bytes`)
  }
  const canonical = ASCII_NAME.test(host) ? canonicalName(host) : canonicalIpv6(host)
  if (canonical === '') {
    throw new TypeError(
      `The host ${show(given)} is not valid: give a name such as 'example.com', with no scheme, port or wildcard`,
    )
  }
  return { host: canonical, leadingDot }
}

function toAscii(host: string): string {
  return /[\u0080-\uffff]/.test(host) && NO_URL_SYNTAX.test(host) ? domainToASCII(host) : host
}

/** A name that ends in a number is an IPv4 address, which has many spellings. */
function canonicalName(name: string): string {
  return ENDS_IN_NUMBER.test(name) ? domainToASCII(name) : name.toLowerCase()
}

function canonicalIpv6(host: string): string {
  const match = IPV6_ADDRESS.exec(host)
  return match ? domainToASCII(`[${match[1] ?? match[2]}]`).slice(1, -1) : ''
}
