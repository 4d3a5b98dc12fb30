// What libcurl would open for a request, which Node's permission model must allow. The files of uploads, downloads
// and HSTS are not here, since they pass through node:fs first.
import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CurlNetrc } from '../../generated/enums'
import { type Option, options as o } from '../../options/catalog'
import { schemeOfUrl } from '../../options/url'
import { attempt } from '../../support/attempt'
import { IS_WINDOWS } from '../../support/windows'
import type { Draft } from '../draft'
import { demandFile, demandNetwork, hasPermissionModel, mayAccess } from './permissions'

/** Throws if a file is out of bounds that libcurl may open with no transfer: as it is set, or as the handle closes. */
export function confineOption(option: Option, value: unknown): void {
  if (hasPermissionModel && option.is.has('handleFile') && value !== null)
    confineFile(option, value as string)
}

export function confineFiles(draft: Draft): void {
  for (const [option, value] of draft.values) confineFile(option, value as string)
  if ((draft.get(o.NETRC) ?? CurlNetrc.Ignored) === CurlNetrc.Ignored) return
  const netrc = draft.get<string>(o.NETRC_FILE) ?? usualNetrc()
  demandFile('fs.read', netrc, o.NETRC.name)
  // libcurl's own search differs from version to version, and could end at another file.
  if (!draft.has(o.NETRC_FILE)) draft.set(o.NETRC_FILE, netrc)
}

export function confineUrl(draft: Draft, url: string, isRedirect: boolean): void {
  const scheme = schemeOfUrl(url)
  if (scheme === 'file') confineFileUrl(draft, url, isRedirect)
  else demandNetwork()
  if ((scheme === 'sftp' || scheme === 'scp') && !draft.has(o.SSH_PRIVATE_KEYFILE))
    draft.set(o.SSH_PRIVATE_KEYFILE, usualSshKey())
}

function confineFile(option: Option, value: string): void {
  if (option.is.has('read') && isPath(option, value)) demandFile('fs.read', value, option.name)
  if (option.is.has('written') && isPath(option, value)) demandFile('fs.write', value, option.name)
}

/** Some of the options also take a standard stream, a hash, or the name of an object in a token. */
function isPath({ name }: Option, value: string): boolean {
  if (name.startsWith('COOKIE')) return value !== '' && value !== '-'
  if (name.endsWith('PINNEDPUBLICKEY')) return value !== '' && !value.startsWith('sha256//')
  return value !== '' && !(/SSL(?:CERT|KEY)$/.test(name) && /^pkcs11:[^/\\]*$/i.test(value))
}

function confineFileUrl(draft: Draft, url: string, isRedirect: boolean): void {
  const path = pathOfFileUrl(url)
  const uploads = draft.current(o.UPLOAD) === 1
  if (uploads) demandFile('fs.write', path, 'a file URL')
  // A redirect may have turned the upload into a download.
  if (!uploads || isRedirect) demandFile('fs.read', path, 'a file URL')
  // libcurl has its own ways with `..`, so it is given the path that was allowed.
  if (/(?:^|[/\\])\.\.(?:[/\\]|$)/.test(path)) draft.set(o.URL, pathToFileURL(path).href)
}

function pathOfFileUrl(url: string): string {
  const encoded = url.replace(/^file:(?:\/\/(?:localhost|127\.0\.0\.1)?(?=\/))?|[?#].*/gis, '')
  const path = encoded.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  )
  return IS_WINDOWS ? path.replace(/^\/{1,2}([a-z])[:|]/i, '$1:') : path
}

function usualNetrc(): string {
  const names = IS_WINDOWS ? ['.netrc', '_netrc'] : ['.netrc']
  const paths = names.map((name) => join(process.env.HOME || (attempt(homedir) ?? ''), name))
  return process.env.NETRC || (paths.find(isReadable) ?? (paths[0] as string))
}

/** Of the keys that libcurl looks for by itself, the first that may be read. With none, it goes on to the password. */
function usualSshKey(): string {
  const folders = process.env.HOME ? [join(process.env.HOME, '.ssh'), '.'] : ['.']
  return folders.flatMap((folder) => [join(folder, 'id_rsa'), join(folder, 'id_dsa')]).find(isReadable) ?? ''
}

function isReadable(path: string): boolean {
  return mayAccess('fs.read', path) && existsSync(path)
}
