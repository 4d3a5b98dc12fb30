import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { binding } from '../../binding/addon'
import { attempt } from '../../support/attempt'
import { IS_WINDOWS } from '../../support/windows'

// Node reads its settings when the process starts, and the files that they name at a moment that depends on its
// version. Neither can be worked out afterwards, so they serve here only as hints of where to ask.

type Tls = typeof import('node:tls') & { getCACertificates?(): string[] }

const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----([\w\s+/=]+)-----END /g
/** The names under which OpenSSL looks for a certificate in a folder. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/i
const NO_FOLDERS: readonly string[] = []

interface Hints {
  /** Whether Node may have more roots than those built into it. */
  mayBeConfigured: boolean
  /** Where `--use-openssl-ca` may have Node look. */
  folders: readonly string[]
}

let tls: Tls | undefined
let hints: Hints | undefined
let known: { pem: string; defaults: unknown; foldersVersion: string } | undefined

/** The certificates that `node:https` trusts in this thread now, as PEM. It is quick while they stay the same. */
export function nodeRoots(): string {
  tls ??= require('node:tls') as Tls
  hints ??= gatherHints(tls)
  // Node gives the same array until `tls.setDefaultCACertificates()` is called.
  const defaults = tls.getCACertificates?.()
  const foldersVersion = hints.folders === NO_FOLDERS ? '' : hints.folders.map(changeTimeOf).join()
  if (!known || known.defaults !== defaults || known.foldersVersion !== foldersVersion) {
    const roots = (hints.mayBeConfigured ? readStore(tls, hints.folders) : undefined) ?? defaults
    known = { pem: `${(roots ?? guessRoots(tls, hints)).join('\n')}\n`, defaults, foldersVersion }
  }
  return known.pem
}

function gatherHints(tls: Tls): Hints {
  const { env, execArgv, config } = process
  // The program may have changed `process.env`, and a worker has its own. Linux keeps what the process began with.
  const firstEnv = readOrEmpty('/proc/self/environ')
  const defines = config.target_defaults?.defines
  const flags = [firstEnv, readOrEmpty('/proc/self/cmdline'), execArgv, env.NODE_OPTIONS, defines].join(' ')
  const mayUseOpenSsl =
    /--use[-_]openssl[-_]ca|NODE_OPENSSL_CERT_STORE/.test(flags) ||
    (/config[-_]file/.test(flags) && lacksBuiltInRoots(tls))
  const hasMoreRoots =
    firstEnv.includes('NODE_EXTRA_CA_CERTS=') ||
    env.NODE_EXTRA_CA_CERTS ||
    (config.variables as { openssl_system_ca_path?: string }).openssl_system_ca_path
  const mayBeConfigured = firstEnv === '' || mayUseOpenSsl || Boolean(hasMoreRoots)
  // On Windows the flag may be hidden from this thread. A folder that Node does not use adds no root.
  if (!mayUseOpenSsl && !IS_WINDOWS) return { mayBeConfigured, folders: NO_FOLDERS }
  const lists = [/(?:^|\0)SSL_CERT_DIR=([^\0]*)/.exec(firstEnv)?.[1], env.SSL_CERT_DIR]
  const folders = lists.flatMap((list) => (list ?? binding.defaultCertFolder())?.split(delimiter) ?? [])
  const watched = [...new Set(folders)].filter((folder) => mayUseOpenSsl || attempt(() => existsSync(folder)))
  return { mayBeConfigured, folders: watched.length > 0 ? watched : NO_FOLDERS }
}

/** The only trace of `use-openssl-ca` in Node's config file. */
function lacksBuiltInRoots(tls: Tls): boolean {
  return !tls.getCACertificates?.().includes(tls.rootCertificates[0] as string)
}

/**
 * The store that Node verifies against. `tls.getCACertificates()` is absent before Node 22.15, leaves out the roots
 * of `--use-openssl-ca`, and loses the extra ones if the variable has gone from `process.env`.
 */
function readStore(tls: Tls, folders: readonly string[]): string[] | undefined {
  const candidates = folders.flatMap(hashedFilesIn).flatMap(readCertificates)
  return binding
    .listNodeRoots(() => tls.createSecureContext(), candidates)
    ?.map(({ der, hasTrustSettings }) => toPem(der, hasTrustSettings ? 'TRUSTED CERTIFICATE' : 'CERTIFICATE'))
}

/** For a runtime that can tell neither way, such as an Electron that is based on Node 20. */
function guessRoots(tls: Tls, { mayBeConfigured }: Hints): string[] {
  const extraFile = mayBeConfigured && process.env.NODE_EXTRA_CA_CERTS
  const extra = extraFile ? readCertificates(extraFile).filter(isSound) : []
  return [...tls.rootCertificates, ...extra.map((der) => toPem(der, 'CERTIFICATE'))]
}

/** One damaged certificate would make libcurl refuse the whole file, Node's own roots included. */
function isSound(der: Buffer): boolean {
  const { X509Certificate }: typeof import('node:crypto') = require('node:crypto')
  return attempt(() => new X509Certificate(der)) !== undefined
}

function toPem(der: Buffer, label: string): string {
  return `-----BEGIN ${label}-----\n${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----`
}

function readCertificates(path: string): Buffer[] {
  return Array.from(readOrEmpty(path).matchAll(CERTIFICATE), ([, body = '']) => Buffer.from(body, 'base64'))
}

// Like Node, the three functions below go on without what they cannot read.

function readOrEmpty(path: string): string {
  return attempt(() => readFileSync(path, 'utf8')) ?? ''
}

function hashedFilesIn(folder: string): string[] {
  const names = attempt(() => readdirSync(folder)) ?? []
  return names.flatMap((name) => (HASHED_NAME.test(name) ? join(folder, name) : []))
}

function changeTimeOf(folder: string): number | undefined {
  return attempt(() => statSync(folder, { throwIfNoEntry: false }))?.ctimeMs
}
