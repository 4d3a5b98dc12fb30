// SDKs look for Node's codes among the causes of an error before they retry, so libcurl's failures are put in those terms.
import { closeSync, openSync } from 'node:fs'
import { isIP } from 'node:net'
import { constants, devNull } from 'node:os'
import { getSystemErrorMap } from 'node:util'
import { CurlCode } from '../generated/enums'
import type { NativeFindings } from './findings'

interface Fields {
  code: string
  syscall?: string | undefined
  address?: string | undefined
  port?: number | undefined
  hostname?: string | undefined
}

/**
 * OpenSSL's `X509_V_ERR` numbers from 2 on, under the names that Node gives them. libcurl stops at an unknown issuer,
 * where Node goes on to the next error if the server sent one certificate. That is the usual case, so both have its name.
 */
// biome-ignore format: a plain list
const CERTIFICATE_CODES = [
  'UNABLE_TO_GET_ISSUER_CERT', 'UNABLE_TO_GET_CRL', 'UNABLE_TO_DECRYPT_CERT_SIGNATURE',
  'UNABLE_TO_DECRYPT_CRL_SIGNATURE', 'UNABLE_TO_DECODE_ISSUER_PUBLIC_KEY', 'CERT_SIGNATURE_FAILURE',
  'CRL_SIGNATURE_FAILURE', 'CERT_NOT_YET_VALID', 'CERT_HAS_EXPIRED', 'CRL_NOT_YET_VALID', 'CRL_HAS_EXPIRED',
  'ERROR_IN_CERT_NOT_BEFORE_FIELD', 'ERROR_IN_CERT_NOT_AFTER_FIELD', 'ERROR_IN_CRL_LAST_UPDATE_FIELD',
  'ERROR_IN_CRL_NEXT_UPDATE_FIELD', 'OUT_OF_MEM', 'DEPTH_ZERO_SELF_SIGNED_CERT', 'SELF_SIGNED_CERT_IN_CHAIN',
  'UNABLE_TO_VERIFY_LEAF_SIGNATURE', 'UNABLE_TO_VERIFY_LEAF_SIGNATURE', 'CERT_CHAIN_TOO_LONG', 'CERT_REVOKED',
  'INVALID_CA', 'PATH_LENGTH_EXCEEDED', 'INVALID_PURPOSE', 'CERT_UNTRUSTED', 'CERT_REJECTED',
]

/** libcurl has no code for a lack of descriptors, and gives that of the step which needed one. */
const MAY_LACK_DESCRIPTORS = new Set([
  CurlCode.CURLE_FAILED_INIT,
  CurlCode.CURLE_COULDNT_RESOLVE_PROXY,
  CurlCode.CURLE_COULDNT_RESOLVE_HOST,
  CurlCode.CURLE_COULDNT_CONNECT,
  CurlCode.CURLE_OUT_OF_MEMORY,
  CurlCode.CURLE_SSL_CACERT_BADFILE,
])

/** The errors of a connection that was open. Any other is left over from an address that was tried before. */
const BROKEN = new Set(['ECONNABORTED', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT'])
const CLOSED_EARLY =
  /SSL_ERROR_(?:SYSCALL|ZERO_RETURN)|unexpected eof|connection (?:was )?(?:reset|closed|died)|closed abruptly|underlying (?:connection|stream)|CONNECT aborted|Failure when receiving|Failed sending data/i

/** The error that Node would give for this failure, if it has one. `detail` is libcurl's account, free of secrets. */
export function systemCause(code: CurlCode, detail: string, findings: NativeFindings): Error | undefined {
  const fields = fieldsOf(code, detail, findings)
  if (!fields) return undefined
  const { syscall, address, port, hostname } = fields
  const place = hostname ?? (address && (port ? `${address}:${port}` : address))
  const error = new Error(syscall ? [syscall, fields.code, place].filter(Boolean).join(' ') : detail)
  const given = Object.entries({ errno: syscall && errnoOf(fields.code), ...fields })
  return Object.assign(error, Object.fromEntries(given.filter(([, value]) => value !== undefined)))
}

function fieldsOf(code: CurlCode, detail: string, findings: NativeFindings): Fields | undefined {
  const system = nameOf(findings.systemError)
  const peer = { address: findings.remoteAddress, port: findings.remotePort }
  const shortage = MAY_LACK_DESCRIPTORS.has(code) && shortageOf(system, detail)
  if (shortage) return { code: shortage, syscall: 'connect', ...targetOf(detail) }
  const broken = (syscall: string): Fields | undefined => {
    const reason = /:SSL routines:[^:]*:([\w /]+)/.exec(detail)?.[1]
    if (reason && !CLOSED_EARLY.test(reason))
      return { code: `ERR_SSL_${reason.trim().toUpperCase().replaceAll(' ', '_')}` }
    if (system && BROKEN.has(system)) return { code: system, syscall, ...peer }
    // What follows the text of the code tells a cut from a reply that libcurl would not take.
    const account = detail.slice(detail.indexOf(': ') + 1)
    return CLOSED_EARLY.test(account) ? { code: 'ECONNRESET', ...peer } : undefined
  }

  switch (code) {
    case CurlCode.CURLE_COULDNT_RESOLVE_HOST:
    case CurlCode.CURLE_COULDNT_RESOLVE_PROXY:
      return {
        code: /temporary failure|try again/i.test(detail) ? 'EAI_AGAIN' : 'ENOTFOUND',
        syscall: 'getaddrinfo',
        hostname: /resolve(?: host| proxy)?: (?!Could)([^\s:]+)/.exec(detail)?.[1],
      }
    case CurlCode.CURLE_COULDNT_CONNECT:
    case CurlCode.CURLE_INTERFACE_FAILED:
    case CurlCode.CURLE_QUIC_CONNECT_ERROR:
      return system ? { code: system, syscall: 'connect', ...targetOf(detail) } : undefined
    case CurlCode.CURLE_OPERATION_TIMEDOUT:
      return { code: 'ETIMEDOUT', syscall: findings.wasSent ? 'read' : 'connect', ...peer }
    case CurlCode.CURLE_PEER_FAILED_VERIFICATION: {
      const isOfName = /subject name|does not match target/.test(detail)
      const name = isOfName
        ? 'ERR_TLS_CERT_ALTNAME_INVALID'
        : CERTIFICATE_CODES[(findings.verifyResult ?? 0) - 2]
      return name ? { code: name } : undefined
    }
    case CurlCode.CURLE_GOT_NOTHING:
    case CurlCode.CURLE_PARTIAL_FILE:
      return broken('read') ?? { code: 'ECONNRESET', ...peer }
    case CurlCode.CURLE_SEND_ERROR:
      return broken('write') ?? { code: 'ECONNRESET', ...peer }
    case CurlCode.CURLE_RECV_ERROR:
    case CurlCode.CURLE_SSL_CONNECT_ERROR:
    case CurlCode.CURLE_PROXY:
      return broken('read')
    case CurlCode.CURLE_HTTP2:
      return broken('read') ?? { code: detail.includes(': ') ? 'ERR_HTTP2_ERROR' : 'ECONNRESET' }
    case CurlCode.CURLE_HTTP2_STREAM:
      return broken('read') ?? { code: 'ERR_HTTP2_STREAM_ERROR' }
    default:
      return undefined
  }
}

/** libcurl keeps no address that it failed to reach, but its account names the host, which may be one. */
function targetOf(detail: string): Pick<Fields, 'address' | 'port'> {
  if (detail.includes(' over ')) return {}
  const found = [...detail.matchAll(/(?:connect to|via) \[?(\S+?)\]?(?: port |:)(\d+) /g)].at(-1)
  return found ? { address: isIP(found[1] as string) ? found[1] : undefined, port: Number(found[2]) } : {}
}

function shortageOf(system: string | undefined, detail: string): string | undefined {
  if (system) return system === 'EMFILE' || system === 'ENFILE' ? system : undefined
  if (/too many open files|EMFILE/i.test(detail)) return 'EMFILE'
  try {
    closeSync(openSync(devNull, 'r'))
    return undefined
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    return code === 'EMFILE' || code === 'ENFILE' ? code : undefined
  }
}

/** Windows has names of its own for the errors of sockets, which are the usual ones after `WSA`. */
function nameOf(systemError: number | undefined): string | undefined {
  return Object.entries(constants.errno)
    .find(([, number]) => number === systemError)?.[0]
    .replace(/^WSA/, '')
}

/** libuv's number, as in Node's errors. */
function errnoOf(code: string): number | undefined {
  const wanted = code === 'ENOTFOUND' ? 'EAI_NONAME' : code
  for (const [errno, [name]] of getSystemErrorMap()) if (name === wanted) return errno
  return undefined
}
