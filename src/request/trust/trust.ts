import { devNull } from 'node:os'
import { binding } from '../../binding/addon'
import { quirks } from '../../binding/quirks'
import { CurlSslOpt } from '../../generated/enums'
import { type Option, options as o, optionsById } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { IS_WINDOWS } from '../../support/windows'
import { nodeRoots } from './node-roots'
import { rootsFile } from './roots-file'
import { noteUnversioned, respell, versionOf } from './versioned-path'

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
const CONNECTION_FILES = optionsById([
  'CAPATH', 'CRLFILE', 'ISSUERCERT', 'PINNEDPUBLICKEY', 'SSLCERT', 'SSLKEY', 'PROXY_CAPATH',
  'PROXY_CRLFILE', 'PROXY_ISSUERCERT', 'PROXY_PINNEDPUBLICKEY', 'PROXY_SSLCERT', 'PROXY_SSLKEY',
  'SSH_PRIVATE_KEYFILE', 'SSH_PUBLIC_KEYFILE',
])

const PROXY_TLS_OPTIONS = [
  o.PROXY_CAINFO,
  o.PROXY_CAINFO_BLOB,
  o.PROXY_SSLCERT_BLOB,
  o.PROXY_SSL_OPTIONS,
  o.PROXY_SSL_VERIFYHOST,
  o.PROXY_SSL_VERIFYPEER,
  ...[...CONNECTION_FILES.values()].filter(({ name }) => name.startsWith('PROXY_')),
]

// Only another folder keeps the compiled-in folder of roots out.
const DOH_USES_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.dohUsesBuiltInCaPath
const ALL_USE_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.restoresBuiltInCaPath

const CHANGES_TRUST = new Set([
  ...[SERVER, PROXY].flatMap((peer) => Object.values(peer).map(({ id }: Option) => id)),
  ...PROXY_TLS_OPTIONS.map(({ id }) => id),
  ...CONNECTION_FILES.keys(),
  o.DOH_URL.id,
])

/** The file of Node's roots, if `setUsualDefaults` with it does all that `applyTrust` would. */
export function usualRootsFile(settings: Settings): string | undefined {
  if (ALL_USE_BUILT_IN_FOLDER || !quirks.cachesPartialChain || settings.current(o.SSL_OPTIONS))
    return undefined
  for (const id of settings.values.keys()) if (CHANGES_TRUST.has(id)) return undefined
  return rootsFile(nodeRoots())
}

/** Has libcurl trust what Node trusts, unless the user has chosen other roots, and notice files that have changed. */
export function applyTrust(settings: Settings): void {
  chooseRoots(settings, SERVER)
  chooseRoots(settings, PROXY)
  noticeChangedFiles(settings)
  if (quirks.ignoresProxyTls) keepProxyConnectionsApart(settings)
}

export function noticeChangedFiles(settings: Settings): void {
  for (const [id, path] of settings.values) {
    const option = CONNECTION_FILES.get(id)
    if (option && path) useSpelling(settings, option, path as string, versionOf(path as string))
  }
}

/** libcurl does compare the server's TLS-SRP password, and never uses one that has no user name. */
function keepProxyConnectionsApart(settings: Settings): void {
  if (!PROXY_TLS_OPTIONS.some((option) => settings.has(option)) || settings.has(o.TLSAUTH_USERNAME)) return
  const values = PROXY_TLS_OPTIONS.map((option) => settings.current(option))
  settings.override(o.TLSAUTH_PASSWORD, JSON.stringify(values))
}

function chooseRoots(settings: Settings, peer: Peer): void {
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
  else useSpelling(settings, peer.file, file, versionOf(file) * 2 + (needsRoot ? 1 : 0))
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
