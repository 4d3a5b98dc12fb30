// Which errors a user may meet.
import { CurlError } from 'curlwire'

class Planted extends Error {}

/** What the model's callbacks throw. */
export const PLANTED = [new Planted('planted'), null, 'planted', { planted: true }]

/** How V8 and N-API word a slip of ours, as against a refusal that we wrote. */
const SLIP =
  /Cannot (read prop|set prop|destructure|convert)|is not (a function|iterable|defined)|was expected|Invalid arg/
const PLAIN = /^(The Curl is running|Features cannot change|A handle cannot start|Cannot \w+ the HSTS file)/

export function isDocumented(error) {
  if (PLANTED.includes(error)) return true
  if (!(error instanceof Error) || SLIP.test(error.message)) return false
  if (error instanceof CurlError) {
    const isInternal = /The handle (is in use|has no transfer)|could not be run/.test(error.message)
    return Number.isInteger(error.code) && error.code !== 0 && !isInternal
  }
  // close() passes on what the system says of an HSTS file.
  if (error.syscall && error.path) return true
  return error instanceof TypeError || error instanceof RangeError || PLAIN.test(error.message)
}
