// A fault in a file of certificates or keys fails the request, so it is looked for only after a failure.
import { CurlCode } from '../../generated/enums'
import { type Option, options as o, optionCatalog } from '../catalog'
import type { ReadonlyOptionSet } from '../option-set'
import { describeFault, type FindFaults, faultsOf } from './faults'
import { findKnownHostsFaults } from './known-hosts'
import { findPemFaults, findPinnedKeyFaults, findPkcs12Faults } from './pem'

const ROOTS = [o.CAINFO, o.PROXY_CAINFO]
const CRLS = [o.CRLFILE, o.PROXY_CRLFILE]
const CERTIFICATES = [o.SSLCERT, o.PROXY_SSLCERT]
const IDENTITY = [...CERTIFICATES, o.SSLKEY, o.PROXY_SSLKEY]

/** The files that can cause each failure. A server turns down a chain that lacks a link during or after the handshake. */
const SUSPECTS = new Map<CurlCode, Option[]>([
  [CurlCode.CURLE_BAD_FUNCTION_ARGUMENT, IDENTITY],
  [CurlCode.CURLE_LOGIN_DENIED, [o.SSH_PRIVATE_KEYFILE]],
  [CurlCode.CURLE_PEER_FAILED_VERIFICATION, [o.SSH_KNOWNHOSTS, ...ROOTS, ...CRLS]],
  [CurlCode.CURLE_RECV_ERROR, CERTIFICATES],
  [CurlCode.CURLE_SSL_CACERT_BADFILE, ROOTS],
  [CurlCode.CURLE_SSL_CERTPROBLEM, IDENTITY],
  [CurlCode.CURLE_SSL_CONNECT_ERROR, CERTIFICATES],
  [CurlCode.CURLE_SSL_CRL_BADFILE, CRLS],
  [CurlCode.CURLE_SSL_ISSUER_ERROR, [o.ISSUERCERT, o.PROXY_ISSUERCERT]],
  [CurlCode.CURLE_SSL_PINNEDPUBKEYNOTMATCH, [o.PINNEDPUBLICKEY, o.PROXY_PINNEDPUBLICKEY]],
])

/** libcurl's `detail` of a failure, with what is wrong in a file that may have caused it. */
export function explainByFiles(options: ReadonlyOptionSet, code: CurlCode, detail = ''): string {
  if (detail.includes('parse PKCS12')) return explainPkcs12(options, detail)
  for (const option of SUSPECTS.get(code) ?? []) {
    if (!options.has(option)) continue
    const type = optionCatalog.find(`${option.name}TYPE`)
    if (type && !/^pem$/i.test(options.get<string>(type) ?? 'PEM')) continue
    const found = firstFault(options, option, finderOf(option))
    if (found) return detail ? `${detail.trim()}. ${found}` : found
  }
  return detail
}

function finderOf(option: Option): FindFaults {
  if (option === o.SSH_KNOWNHOSTS) return findKnownHostsFaults
  return option.name.endsWith('PINNEDPUBLICKEY') ? findPinnedKeyFaults : findPemFaults
}

/** libcurl blames the password for every failure, and an old one may add the reason for an earlier failure. */
function explainPkcs12(options: ReadonlyOptionSet, detail: string): string {
  for (const option of [...CERTIFICATES, o.SSLCERT_BLOB, o.PROXY_SSLCERT_BLOB]) {
    const found = firstFault(options, option, findPkcs12Faults)
    if (found) return detail.includes('mac verify') ? `${detail}. ${found}` : found
  }
  if (!detail.includes('unsupported')) return detail
  return `${detail}. If the password is right, it has an old cipher, such as RC2. Export it again with AES`
}

function firstFault(options: ReadonlyOptionSet, option: Option, find: FindFaults): string | undefined {
  const value = options.get(option)
  const isPath = typeof value === 'string'
  const [fault] = isPath
    ? faultsOf(value, find)
    : value instanceof Uint8Array
      ? find(Buffer.from(value).toString('latin1'))
      : []
  return fault && describeFault(option.name, isPath ? value : 'the bytes', fault)
}
