/**
 * What happened to a request. What is not yet known is `undefined`, and is filled in while a response streams. After
 * redirects or retries, the connection and its phases are those of the last request.
 */
export interface TransferInfo {
  /** In milliseconds. A phase that was not needed, as on a reused connection, took 0. */
  timings: {
    /** The wait for a turn or for a connection to share. */
    queued: number | undefined
    dns: number | undefined
    connect: number | undefined
    tls: number | undefined
    /** From the call to the first byte of the response. */
    firstByte: number | undefined
    /** From the call to the last byte, or to the failure. */
    total: number | undefined
  }
  /** That of the proxy, if there is one. */
  remoteAddress: string | undefined
  remotePort: number | undefined
  httpVersion: '1.0' | '1.1' | '2' | '3' | undefined
  /** Whether the connection had been opened for another request. */
  isReused: boolean | undefined
  /** One more than the number of retries. */
  attempts: number
}
