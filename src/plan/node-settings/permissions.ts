// Node's permission model guards Node's own calls. It never sees those of libcurl, so we ask it first.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { ownError } from '../../errors'
import { CurlCode } from '../../generated/enums'
import { attempt } from '../../support/attempt'
import { isBunOrDeno } from '../../support/runtime'

export type FileScope = 'fs.read' | 'fs.write'

const SCOPES = {
  net: { permission: 'Net', verb: 'use', flag: '--allow-net', code: CurlCode.CURLE_COULDNT_CONNECT },
  'fs.read': {
    permission: 'FileSystemRead',
    verb: 'read',
    flag: '--allow-fs-read',
    code: CurlCode.CURLE_READ_ERROR,
  },
  'fs.write': {
    permission: 'FileSystemWrite',
    verb: 'write',
    flag: '--allow-fs-write',
    code: CurlCode.CURLE_WRITE_ERROR,
  },
}

export const hasPermissionModel = !isBunOrDeno && process.permission !== undefined && !onlyAudits()

/** Under `--permission-audit`, Node answers that access is denied and then allows it. Only its options tell. */
function onlyAudits(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join('\n')
  if (/(?:^|\s)--permission[-_]audit\b/.test(flags)) return true
  if (!/config[-_]file/.test(flags)) return false
  const path = /--experimental[-_]config[-_]file[=\n](?!-)(.+)/.exec(flags)?.[1] ?? 'node.config.json'
  return /"permission-audit"\s*:\s*true/.test(attempt(() => readFileSync(path, 'utf8')) ?? '')
}

export function mayAccess(scope: FileScope, path: string): boolean {
  return process.permission.has(scope, resolve(path))
}

/** `user` names the option or the URL that needs the file. */
export function demandFile(scope: FileScope, path: string, user: string): void {
  if (!mayAccess(scope, path)) throw denied(scope, `${resolve(path)}, for ${user}`, resolve(path))
}

export function demandNetwork(): void {
  // Before Node 25 the model leaves the network open, but answers no for a scope that it does not know.
  if (!process.permission.has('net') && process.allowedNodeEnvironmentFlags.has('--allow-net'))
    throw denied('net', 'the network', '')
}

/** Its cause is like Node's own error, and is what a blocking `perform()` throws. */
function denied(scope: keyof typeof SCOPES, what: string, resource: string): Error {
  const { permission, verb, flag, code } = SCOPES[scope]
  const cause = Object.assign(
    new Error(`Access to this API has been restricted. Use ${flag} to manage permissions.`),
    {
      code: 'ERR_ACCESS_DENIED',
      permission,
      resource,
    },
  )
  const error = ownError(
    `Access is denied: Node's permission model does not let the program ${verb} ${what}. Allow it with ${flag}`,
    code,
  )
  return Object.defineProperty(error, 'cause', { value: cause, writable: true, configurable: true })
}
