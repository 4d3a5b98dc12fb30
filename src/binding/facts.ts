/** The places in the slate, as in native/easy/facts.h. Times are milliseconds, and NaN is not known. */
export const Fact = {
  /** How long ago the transfer began. */
  Age: 0,
  Queued: 1,
  Dns: 2,
  Connect: 3,
  Tls: 4,
  FirstByteAge: 5,
  Port: 6,
  /** A `CurlHttpVersion`. */
  HttpVersion: 7,
  IsReused: 8,
  /** 0 until libcurl has been let send a request. */
  WasSent: 9,
  /** These two are `OS_ERRNO` and `SSL_VERIFYRESULT`, for a failure. */
  SystemError: 10,
  VerifyResult: 11,
} as const

/**
 * Native code writes a transfer's numbers here, which costs less than passing them. All handles share it, so it must be
 * read before any other code runs. With a buffer of its own, its memory never moves.
 */
export const slate = new Float64Array(new ArrayBuffer(Object.keys(Fact).length * 8))
