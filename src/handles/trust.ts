import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { binding } from '../binding'
import { type Option, options as o } from '../options/lookup'
import type { Settings } from './settings'

let roots: { path: string; isSealed: boolean } | undefined

/** Gives libcurl Node's roots, unless the user has chosen others. */
export function applyTrust(settings: Settings, _url: string): void {
  trustWhatNodeTrusts(settings, o.CAINFO, o.CAPATH, o.CAINFO_BLOB)
  trustWhatNodeTrusts(settings, o.PROXY_CAINFO, o.PROXY_CAPATH, o.PROXY_CAINFO_BLOB)
}

function trustWhatNodeTrusts(settings: Settings, file: Option, folder: Option, blob: Option): void {
  if (settings.has(file)) return
  settings.fallBack(file, settings.has(folder) || settings.has(blob) ? null : trustedRootsFile())
}

/**
 * The path of a file with the certificates that Node trusts. It is a file, not a blob, because libcurl parses
 * a file once for each multi and a blob once for each connection.
 */
function trustedRootsFile(): string {
  // A long-lived process may see its temporary files cleaned away.
  if (roots && (roots.isSealed || existsSync(roots.path))) return roots.path
  const pem = nodeRoots().join('\n')
  const sealed = binding.createSealedFile(pem)
  roots = { path: sealed ?? writePrivateFile(pem), isSealed: sealed !== null }
  return roots.path
}

function nodeRoots(): readonly string[] {
  const tls: typeof import('node:tls') & { getCACertificates?(): string[] } = require('node:tls')
  const flags = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS ?? ''}`
  const extra = readCertificates(process.env.NODE_EXTRA_CA_CERTS).filter(isSound)
  if (/--use[-_]openssl[-_]ca\b/.test(flags)) {
    const files = [process.env.SSL_CERT_FILE, ...OPENSSL_BUNDLES]
    return [...(files.map(readCertificates).find((found) => found.length > 0) ?? []), ...extra]
  }
  return tls.getCACertificates?.() ?? [...new Set([...tls.rootCertificates, ...extra])]
}

/** Where systems keep the bundle that OpenSSL reads by default. */
const OPENSSL_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
]

/** Node has already warned of a file that it cannot read, and goes on without it. */
function readCertificates(path: string | undefined): string[] {
  try {
    const pem = path ? readFileSync(path, 'latin1') : ''
    return pem.match(/-----BEGIN CERTIFICATE-----[\w\s+/=]+-----END CERTIFICATE-----/g) ?? []
  } catch {
    return []
  }
}

/** One damaged certificate would make libcurl refuse the whole file, Node's own roots included. */
function isSound(pem: string): boolean {
  const { X509Certificate }: typeof import('node:crypto') = require('node:crypto')
  try {
    return Boolean(new X509Certificate(pem))
  } catch {
    return false
  }
}

function writePrivateFile(pem: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'curlwire-'))
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
  const path = join(folder, 'roots.pem')
  writeFileSync(path, pem, { mode: 0o600, flag: 'wx' })
  return path
}
