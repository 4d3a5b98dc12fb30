import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect } from 'vitest'
import {
  createAuthority,
  createSelfSigned,
  hashedName,
  httpsServer,
  type Identity,
  ROOT,
  runFile,
  tempDir,
  tempFile,
  withTrustSettings,
} from '../../support'

const CHILD = fileURLToPath(new URL('trust-child.cjs', import.meta.url))
const MACHINE_SETTINGS = [
  'NODE_EXTRA_CA_CERTS',
  'NODE_OPTIONS',
  'NODE_USE_SYSTEM_CA',
  'SSL_CERT_DIR',
  'SSL_CERT_FILE',
]

/** An action of trust-child.cjs, and its arguments. */
export type Step = [string, ...unknown[]]

/** In any text of a scenario, `$DIR` is the folder that it starts in, and `<name>` one of the world's blocks of PEM. */
export interface Scenario {
  /** By path. A last name of `#name` stands for the hashed name of that certificate. */
  files?: Record<string, string>
  env?: Record<string, string>
  flags?: string[]
  steps: Step[]
}

type Verdicts = Record<string, boolean | string>

async function createIdentities() {
  const [a, b, self] = await Promise.all([createAuthority(), createAuthority(), createSelfSigned()])
  const intermediate = await createAuthority(a)
  const [underA, underB, bare] = await Promise.all([a.issue(), b.issue(), intermediate.issue()])
  const servers: Record<string, Identity> = {
    a: underA,
    b: underB,
    chain: { ...bare, cert: bare.cert + intermediate.cert },
    bare,
    self,
  }
  const blocks: Record<string, string> = {
    a: a.cert,
    b: b.cert,
    intermediate: intermediate.cert,
    self: self.cert,
    leaf: underB.cert,
    trustedB: withTrustSettings(b.cert, 'trusted'),
    trustedIntermediate: withTrustSettings(intermediate.cert, 'trusted'),
    rejectedA: withTrustSettings(a.cert, 'rejected'),
    oldLabelB: b.cert.replaceAll('CERTIFICATE', 'X509 CERTIFICATE'),
    crlfA: a.cert.replaceAll('\n', '\r\n'),
    damaged: b.cert.replace(/\n.{8}/, '\n'),
    key: `${self.key}\n`,
    comment: '# Some text\n',
  }
  return { servers, blocks }
}

let identities: ReturnType<typeof createIdentities> | undefined

/** Starts a server for each shape of chain. The function that it gives plays a scenario in a new process. */
export async function trustWorld() {
  identities ??= createIdentities()
  const { servers, blocks } = await identities
  const urls: Record<string, string> = {}
  for (const [name, { cert, key }] of Object.entries(servers)) {
    urls[name] = (await httpsServer(undefined, { tls: { cert, key, ca: [] } })).url
  }

  return async (scenario: Scenario): Promise<{ node: Verdicts; curlwire: Verdicts }[]> => {
    const cwd = tempDir()
    const inJson = (text: string) => JSON.stringify(text).slice(1, -1)
    const { files, env, flags, steps }: Scenario = JSON.parse(
      JSON.stringify(scenario)
        .replaceAll('$DIR', inJson(cwd))
        .replace(/#(\w+)/g, (_, name) => hashedName(blocks[name] as string))
        .replace(/<(\w+)>/g, (_, name) => inJson(blocks[name] as string)),
    )
    for (const [path, text] of Object.entries(files ?? {})) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true })
      writeFileSync(join(cwd, path), text)
    }
    const exit = await runFile(CHILD, {
      cwd,
      args: [tempFile('scenario.json', JSON.stringify({ root: ROOT, urls, steps }))],
      env: { ...Object.fromEntries(MACHINE_SETTINGS.map((name) => [name, undefined])), ...env },
      nodeArgs: flags ?? [],
      deadline: 120_000,
    })
    expect(exit.code, `${exit.stderr}\n${JSON.stringify(scenario)}`).toBe(0)
    return JSON.parse(exit.stdout)
  }
}
