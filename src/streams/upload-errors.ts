import { type CurlEasyError, fault } from '../errors'
import { CurlCode } from '../generated/enums'

/** libcurl would cut what is too long, and wait for ever on what is too short. */
export function sizeMismatch(label: string, declared: number, given: number): CurlEasyError {
  const count = given > declared ? `at least ${given}` : `only ${given}`
  return fault(
    `The size of ${label} was declared as ${declared} bytes, but its source gave ${count}. ` +
      'Correct the size, or leave it out',
    CurlCode.CURLE_READ_ERROR,
  )
}

export function cannotReplay(label: string): CurlEasyError {
  return fault(
    `The request must be sent again (for a redirect, authentication, a dead connection or a new transfer), ` +
      `but the source of ${label} was read and cannot be rewound. ` +
      'Give a function that opens the stream anew, a file, a Blob, or a seek callback',
    CurlCode.CURLE_SEND_FAIL_REWIND,
  )
}
