import { devNull } from 'node:os'
import { binding } from '../../binding/addon'
import { quirks } from '../../binding/quirks'
import { CurlSslOpt } from '../../generated/enums'
import { type Option, options as o, optionsThatAre } from '../../options/catalog'
import type { ReadonlyOptionSet } from '../../options/option-set'
import { fingerprintOf } from '../../options/option-set'
import { IS_WINDOWS } from '../../support/windows'
import type { Draft } from '../draft'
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

/** The TLS options that this libcurl overlooks when it decides whether a connection fits a request. */
const OVERLOOKED = [
  ...(quirks.ignoresProxyTls ? optionsThatAre('proxyTls') : []),
  ...(quirks.ignoresClientKey ? optionsThatAre('clientKey') : []),
]

// Only another folder keeps the compiled-in folder of roots out.
const DOH_USES_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.dohUsesBuiltInCaPath
const ALL_USE_BUILT_IN_FOLDER = binding.hasBuiltInCaPath && quirks.restoresBuiltInCaPath

/** What plan/reuse has found out about a request's connection. */
export interface Separation {
  /** Whether libcurl may remember a file outside an agent's pools, so that a changed one needs a new spelling. */
  readonly respells: boolean
  /** Anything further by which to tell its connection from others. */
  readonly terms: string
}

const USUAL: Separation = { respells: false, terms: '' }

/**
 * Has libcurl trust what Node trusts, unless the user has chosen other roots, and keeps it from reusing what it
 * made with other files or keys.
 */
export function applyTrust(draft: Draft, { respells, terms } = USUAL): void {
  chooseRoots(draft, SERVER, respells)
  chooseRoots(draft, PROXY, respells)
  if (respells) noticeChangedFiles(draft)
  if (OVERLOOKED.length > 0) markConnection(draft, terms)
}

/** How often the file that `option` names has been seen to change. It is 0 for an option that names no such file. */
export function versionOfOption(options: ReadonlyOptionSet, option: Option): number {
  const path = options.get<string>(option)
  if (!option.is.has('versioned') || !path) return 0
  if (option === SERVER.folder || option === PROXY.folder) return versionOfFolders(path)
  const isLeftToLibcurl = (option === SERVER.file || option === PROXY.file) && options.has(o.CA_CACHE_TIMEOUT)
  return isLeftToLibcurl ? 0 : versionOf(path)
}

/** Gives each changed file a new spelling, for where libcurl's memory of the old one cannot be left behind. */
export function noticeChangedFiles(draft: Draft): void {
  for (const [option, path] of draft.values) {
    if (option.is.has('respelled')) useSpelling(draft, option, path as string, versionOfOption(draft, option))
  }
}

/**
 * An old libcurl reuses a connection without comparing some of its TLS options, such as those for the proxy. One
 * that it does compare is the password for TLS-SRP, a rare way to log in. So we write the overlooked values into
 * that password, and requests in which they differ get different connections. The password is only a label: libcurl
 * neither uses nor sends it unless there is a TLS-SRP user name too, and then we leave it alone.
 */
function markConnection(draft: Draft, terms: string): void {
  if (draft.has(o.TLSAUTH_USERNAME) || !(terms || OVERLOOKED.some((option) => draft.has(option)))) return
  const values = OVERLOOKED.map((option) => draft.has(option) && draft.current(option))
  draft.set(o.TLSAUTH_PASSWORD, fingerprintOf([terms, values]))
}

function chooseRoots(draft: Draft, peer: Peer, respells: boolean): void {
  const folder = draft.get<string>(peer.folder)
  if (folder && isLargeFolder(folder)) {
    // A change there is noticed late, so each new connection must be verified against the folder itself.
    draft.set(o.SSL_SESSIONID_CACHE, 0)
    if (!draft.has(o.CA_CACHE_TIMEOUT)) draft.set(o.CA_CACHE_TIMEOUT, 0)
  }
  const file = draft.get<string>(peer.file)
  const usesNodeRoots = file === undefined && !draft.has(peer.folder) && !draft.has(peer.blob)
  let flags = draft.current<number>(peer.flags) ?? 0
  // Node accepts only a chain that ends in a root, where libcurl would stop at any certificate that it was given.
  if (usesNodeRoots && !draft.has(peer.flags)) flags |= CurlSslOpt.NoPartialChain
  if (flags !== 0) draft.setDefault(peer.flags, flags)

  const needsRoot = quirks.cachesPartialChain && (flags & CurlSslOpt.NoPartialChain) !== 0
  if (usesNodeRoots) useNodeRoots(draft, peer, needsRoot ? 0 : 1)
  else if (!file) draft.setDefault(peer.file, null)
  else if (draft.has(o.CA_CACHE_TIMEOUT)) noteUnversioned(file)
  else useSpelling(draft, peer.file, file, (respells ? versionOf(file) * 2 : 0) + (needsRoot ? 1 : 0))
}

function useNodeRoots(draft: Draft, peer: Peer, spelling: number): void {
  const pem = nodeRoots()
  const path = rootsFile(pem)
  draft.setDefault(peer.file, path === undefined ? null : respell(path, spelling))
  if (path === undefined) draft.set(peer.blob, Buffer.from(pem, 'latin1'))
  if (ALL_USE_BUILT_IN_FOLDER || (DOH_USES_BUILT_IN_FOLDER && peer === SERVER && draft.has(o.DOH_URL))) {
    draft.set(peer.folder, devNull)
  }
}

function useSpelling(draft: Draft, option: Option, path: string, spelling: number): void {
  if (spelling === 0) return
  const respelt = respell(path, spelling)
  draft.set(option, respelt)
  if (!IS_WINDOWS) return
  // There, libcurl undoes the spelling when it looks for a TLS session, and a resumed session is not verified.
  draft.set(o.SSL_SESSIONID_CACHE, 0)
  if (respelt !== path) return
  // The path has no other spelling, so nothing that libcurl has kept for it may be used.
  draft.set(o.FRESH_CONNECT, 1)
  draft.set(o.FORBID_REUSE, 1)
  draft.set(o.CA_CACHE_TIMEOUT, 0)
}
