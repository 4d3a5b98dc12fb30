import { Fact, slate } from '../binding/facts'
import { CurlHttpVersion } from '../generated/enums'
import type { Findings } from '../request/report'
import { now } from '../support/clock'

const VERSIONS: Record<number, Findings['httpVersion']> = {
  [CurlHttpVersion.V1_0]: '1.0',
  [CurlHttpVersion.V1_1]: '1.1',
  [CurlHttpVersion.V2_0]: '2',
  [CurlHttpVersion.v3]: '3',
}

/** What native code has just written of a transfer. */
export interface NativeFindings extends Findings {
  readonly begunAt: number
  readonly wasSent: boolean
  readonly systemError: number | undefined
  readonly verifyResult: number | undefined
}

function known(fact: number): number | undefined {
  const value = slate[fact]
  return Number.isNaN(value) ? undefined : value
}

export function readFindings(address: string): NativeFindings {
  const time = now()
  const firstByteAge = known(Fact.FirstByteAge)
  const isReused = known(Fact.IsReused)
  const port = known(Fact.Port) ?? 0
  // A Unix socket has a path in place of an address, and no port.
  const hasPeer = address !== '' && port > 0
  return {
    begunAt: time - (known(Fact.Age) ?? 0),
    queued: known(Fact.Queued),
    dns: known(Fact.Dns),
    connect: known(Fact.Connect),
    tls: known(Fact.Tls),
    firstByteAt: firstByteAge === undefined ? undefined : time - firstByteAge,
    remoteAddress: hasPeer ? address : undefined,
    remotePort: hasPeer ? port : undefined,
    httpVersion: VERSIONS[known(Fact.HttpVersion) ?? 0],
    isReused: isReused === undefined ? undefined : isReused === 1,
    wasSent: slate[Fact.WasSent] === 1,
    systemError: known(Fact.SystemError),
    verifyResult: known(Fact.VerifyResult),
  }
}
