import { devNull } from 'node:os'
import { binding } from '../../binding/addon'
import { quirks } from '../../binding/quirks'
import { CurlSslOpt } from '../../generated/enums'
import { type Option, options as o, optionsById } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { IS_WINDOWS } from '../../support/windows'
import { nodeRoots } from './node-roots'
import { rootsFile } from './roots-file'
import { isLargeFolder, noteUnversioned, respell, versionOf, versionOfFolders } from './versioned-path'

/** The options that say whom to trust as one kind of peer. */
interface Peer {
  file: Option
  folder: Option
  blob: Option
  flags: Option
}

const SERVER: Peer = { file: o.CAINFO, folder: o.CAPATH, blob: o.CAINFO_BLOB, flags: o.SSL_OPTIONS }
const PROXY: Peer = {
  file: o.PROXY_CAINFO,
  folder: o.PROXY_CAPATH,
  blob: o.PROXY_CAINFO_BLOB,
  flags: o.PROXY_SSL_OPTIONS,
}

/** Beside the files of roots, the paths by which libcurl decides that a connection or a TLS session still fits. */
// biome-ignore format: a plain list
const TLS_FILES = optionsById([
  'CAPATH', 'CRLFILE', 'ISSUERCERT', 'PINNEDPUBLICKEY', 'SSLCERT', 'SSLKEY', 'PROXY_CAPATH',
  'PROXY_CRLFILE', 'PROXY_ISSUERCERT', 'PROXY_PINNEDPUBLICKEY', 'PROXY_SSLCERT', 'PROXY_SSLKEY',
])

/** All the files whose content decides whom a connection trusts, or who it is. */
export const VERSIONED_FILES: ReadonlyMap<number, Option> = new Map([
  ...TLS_FILES,
  ...optionsById(['CAINFO', 'PROXY_CAINFO', 'SSH_KNOWNHOSTS', 'SSH_PRIVATE_KEYFILE', 'SSH_PUBLIC_KEYFILE']),
])

// biome-ignore format: a plain list
const PROXY_TLS = [
  o.PROXY_CAINFO, o.PROXY_CAINFO_BLOB, o.PROXY_CAPATH, o.PROXY_CRLFILE, o.PROXY_ISSUERCERT, o.PROXY_ISSUERCERT_BLOB,
  o.PROXY_PINNEDPUBLICKEY, o.PROXY_SSLCERT, o.PROXY_SSLCERT_BLOB, o.PROXY_SSLVERSION, o.PROXY_SSL_CIPHER_LIST,
  o.PROXY_SSL_OPTIONS, o.PROXY_SSL_VERIFYHOST, o.PROXY_SSL_VERIFYPEER, o.PROXY_TLS13_CIPHERS,
  o.PROXY_TLSAUTH_PASSWORD, o.PROXY_TLSAUTH_USERNAME,
]
// biome-ignore format: a plain list
const CLIENT_KEYS = [
  o.KEYPASSWD, o.SSLCERTTYPE, o.SSLKEY, o.SSLKEYTYPE, o.SSLKEY_BLOB,
  o.PROXY_KEYPASSWD, o.PROXY_SSLCERTTYPE, o.PROXY_SSLKEY, o.PROXY_SSLKEYTYPE, o.PROXY_SSLKEY_BLOB,
]
/** The TLS options that this libcurl overlooks when it decides whether a connection fits a request. */
const OVERLOOKED = [
  ...(quirks.ignoresProxyTls ? PROXY_TLS : []),
  ...(quirks.ignoresClientKey ? CLIENT_KEYS : []),
]

// Only another folder keeps the compiled-in folder of roots out.
const DOH_USES_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.dohUsesBuiltInCaPath
const ALL_USE_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.restoresBuiltInCaPath

const CHANGES_TRUST = new Set([
  ...[SERVER, PROXY].flatMap((peer) => Object.values(peer).map(({ id }: Option) => id)),
  ...OVERLOOKED.map(({ id }) => id),
  ...TLS_FILES.keys(),
  o.DOH_URL.id,
])

/** The file of Node's roots, if `setUsualDefaults` with it does all that `applyTrust` would. */
export function usualRootsFile(settings: Settings): string | undefined {
  if (ALL_USE_BUILT_IN_FOLDER || !quirks.cachesPartialChain || settings.current(o.SSL_OPTIONS))
    return undefined
  for (const id of settings.values.keys()) if (CHANGES_TRUST.has(id)) return undefined
  return rootsFile(nodeRoots())
}

/**
 * Has libcurl trust what Node trusts, unless the user has chosen other roots, and keeps it from reusing what it
 * made with other files or keys. `terms` is anything further by which to tell its connection from others.
 */
export function applyTrust(settings: Settings, respells: boolean, terms: string): void {
  chooseRoots(settings, SERVER, respells)
  chooseRoots(settings, PROXY, respells)
  if (respells) noticeChangedFiles(settings)
  if (OVERLOOKED.length > 0) markConnection(settings, terms)
}

/** How often the file that `option` names has been seen to change. It is 0 for an option that names no such file. */
export function versionOfOption(settings: Settings, option: Option): number {
  const path = settings.get<string>(option)
  if (!path || !VERSIONED_FILES.has(option.id)) return 0
  if (option === SERVER.folder || option === PROXY.folder) return versionOfFolders(path)
  const isLeftToLibcurl =
    (option === SERVER.file || option === PROXY.file) && settings.has(o.CA_CACHE_TIMEOUT)
  return isLeftToLibcurl ? 0 : versionOf(path)
}

/** Gives each changed file a new spelling, for where libcurl's memory of the old one cannot be left behind. */
export function noticeChangedFiles(settings: Settings): void {
  for (const [id, path] of settings.values) {
    const option = TLS_FILES.get(id)
    if (option) useSpelling(settings, option, path as string, versionOfOption(settings, option))
  }
}

/**
 * An old libcurl reuses a connection without comparing some of its TLS options, such as those for the proxy. One
 * that it does compare is the password for TLS-SRP, a rare way to log in. So we write the overlooked values into
 * that password, and requests in which they differ get different connections. The password is only a label: libcurl
 * neither uses nor sends it unless there is a TLS-SRP user name too, and then we leave it alone.
 */
function markConnection(settings: Settings, terms: string): void {
  if (settings.has(o.TLSAUTH_USERNAME) || !(terms || OVERLOOKED.some((option) => settings.has(option))))
    return
  const values = OVERLOOKED.map((option) => settings.has(option) && settings.current(option))
  settings.override(o.TLSAUTH_PASSWORD, JSON.stringify([terms, values]))
}

function chooseRoots(settings: Settings, peer: Peer, respells: boolean): void {
  const folder = settings.get<string>(peer.folder)
  if (folder && isLargeFolder(folder)) {
    // A change there is noticed late, so each new connection must be verified against the folder itself.
    settings.override(o.SSL_SESSIONID_CACHE, 0)
    if (!settings.has(o.CA_CACHE_TIMEOUT)) settings.override(o.CA_CACHE_TIMEOUT, 0)
  }
  const file = settings.get<string>(peer.file)
  const usesNodeRoots = file === undefined && !settings.has(peer.folder) && !settings.has(peer.blob)
  let flags = settings.current<number>(peer.flags) ?? 0
  // Node accepts only a chain that ends in a root, where libcurl would stop at any certificate that it was given.
  if (usesNodeRoots && !settings.has(peer.flags)) flags |= CurlSslOpt.NoPartialChain
  settings.setDefault(peer.flags, flags)

  const needsRoot = quirks.cachesPartialChain && (flags & CurlSslOpt.NoPartialChain) !== 0
  if (usesNodeRoots) useNodeRoots(settings, peer, needsRoot ? 0 : 1)
  else if (!file) settings.setDefault(peer.file, null)
  else if (settings.has(o.CA_CACHE_TIMEOUT)) noteUnversioned(file)
  else useSpelling(settings, peer.file, file, (respells ? versionOf(file) * 2 : 0) + (needsRoot ? 1 : 0))
}

function useNodeRoots(settings: Settings, peer: Peer, spelling: number): void {
  const pem = nodeRoots()
  const path = rootsFile(pem)
  settings.setDefault(peer.file, path === undefined ? null : respell(path, spelling))
  if (path === undefined) settings.override(peer.blob, Buffer.from(pem, 'latin1'))
  if (ALL_USE_BUILT_IN_FOLDER || (DOH_USES_BUILT_IN_FOLDER && peer === SERVER && settings.has(o.DOH_URL))) {
    settings.override(peer.folder, devNull)
  }
}

function useSpelling(settings: Settings, option: Option, path: string, spelling: number): void {
  if (spelling === 0) return
  const respelt = respell(path, spelling)
  settings.override(option, respelt)
  if (!IS_WINDOWS) return
  // There, libcurl undoes the spelling when it looks for a TLS session, and a resumed session is not verified.
  settings.override(o.SSL_SESSIONID_CACHE, 0)
  if (respelt !== path) return
  // The path has no other spelling, so nothing that libcurl has kept for it may be used.
  settings.override(o.FRESH_CONNECT, 1)
  settings.override(o.FORBID_REUSE, 1)
  settings.override(o.CA_CACHE_TIMEOUT, 0)
}
