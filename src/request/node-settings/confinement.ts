// What libcurl would open for a request, which Node's permission model must allow. The files of uploads, downloads
// and HSTS are not here, since they pass through node:fs first.
import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CurlNetrc } from '../../generated/enums'
import { type Option, options as o, optionsById } from '../../options/catalog'
import type { Settings } from '../../options/settings'
import { schemeOfUrl } from '../../options/url'
import { attempt } from '../../support/attempt'
import { IS_WINDOWS } from '../../support/windows'
import { demandFile, demandNetwork, hasPermissionModel, mayAccess } from './permissions'

// biome-ignore format: a plain list
const READ = optionsById([
  'ALTSVC', 'CAINFO', 'CAPATH', 'COOKIEFILE', 'CRLFILE', 'ISSUERCERT', 'PINNEDPUBLICKEY', 'PROXY_CAINFO',
  'PROXY_CAPATH', 'PROXY_CRLFILE', 'PROXY_ISSUERCERT', 'PROXY_PINNEDPUBLICKEY', 'PROXY_SSLCERT', 'PROXY_SSLKEY',
  'SSH_KNOWNHOSTS', 'SSH_PRIVATE_KEYFILE', 'SSH_PUBLIC_KEYFILE', 'SSLCERT', 'SSLKEY',
])
const WRITTEN = optionsById(['ALTSVC', 'COOKIEJAR'])
/** libcurl may open these with no transfer: as they are set, for `COOKIELIST`, or as the handle closes. */
const OPENED_AT_ANY_TIME = optionsById(['ALTSVC', 'COOKIEFILE', 'COOKIEJAR'])

/** Throws if an option that is being set names a file that is out of bounds, and would not wait for a transfer. */
export function confineOption(option: Option, value: unknown): void {
  if (hasPermissionModel && OPENED_AT_ANY_TIME.has(option.id)) confineFile(option, value as string)
}

export function confineFiles(settings: Settings): void {
  for (const [id, value] of settings.values) {
    const option = READ.get(id) ?? WRITTEN.get(id)
    if (option) confineFile(option, value as string)
  }
  if ((settings.get(o.NETRC) ?? CurlNetrc.Ignored) === CurlNetrc.Ignored) return
  const netrc = settings.get<string>(o.NETRC_FILE) ?? usualNetrc()
  demandFile('fs.read', netrc, o.NETRC.name)
  // libcurl's own search differs from version to version, and could end at another file.
  if (!settings.has(o.NETRC_FILE)) settings.override(o.NETRC_FILE, netrc)
}

export function confineUrl(settings: Settings, url: string, isRedirect: boolean): void {
  const scheme = schemeOfUrl(url)
  if (scheme === 'file') confineFileUrl(settings, url, isRedirect)
  else demandNetwork()
  if ((scheme === 'sftp' || scheme === 'scp') && !settings.has(o.SSH_PRIVATE_KEYFILE))
    settings.override(o.SSH_PRIVATE_KEYFILE, usualSshKey())
}

function confineFile(option: Option, value: string): void {
  if (!isPath(option, value)) return
  if (READ.has(option.id)) demandFile('fs.read', value, option.name)
  if (WRITTEN.has(option.id)) demandFile('fs.write', value, option.name)
}

/** Some of the options also take a standard stream, a hash, or the name of an object in a token. */
function isPath({ name }: Option, value: string): boolean {
  if (name.startsWith('COOKIE')) return value !== '' && value !== '-'
  if (name.endsWith('PINNEDPUBLICKEY')) return value !== '' && !value.startsWith('sha256//')
  return value !== '' && !(/SSL(?:CERT|KEY)$/.test(name) && /^pkcs11:[^/\\]*$/i.test(value))
}

function confineFileUrl(settings: Settings, url: string, isRedirect: boolean): void {
  const path = pathOfFileUrl(url)
  const uploads = settings.method === 'upload' || settings.current(o.UPLOAD) === 1
  if (uploads) demandFile('fs.write', path, 'a file URL')
  // A redirect may have turned the upload into a download.
  if (!uploads || isRedirect) demandFile('fs.read', path, 'a file URL')
  // libcurl has its own ways with `..`, so it is given the path that was allowed.
  if (/(?:^|[/\\])\.\.(?:[/\\]|$)/.test(path)) settings.override(o.URL, pathToFileURL(path).href)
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
