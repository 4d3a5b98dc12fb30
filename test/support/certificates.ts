import { randomUUID } from 'node:crypto'
import { isIP } from 'node:net'

/** A certificate and its private key, both as PEM. */
export interface Identity {
  cert: string
  key: string
}

export interface Authority extends Identity {
  /** A certificate for a server or a client. Names may be hosts, wildcards or IP addresses. */
  issue(names?: string[], commonName?: string): Promise<Identity>
}

type Options = NonNullable<Parameters<typeof import('selfsigned').generate>[1]>

export const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '::1']

async function generate(commonName: string, options: Options): Promise<Identity> {
  // Loaded on demand: it takes longer than most test files that need no TLS.
  const selfsigned = await import('selfsigned')
  const pem = await selfsigned.generate([{ name: 'commonName', value: commonName }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - 60_000),
    ...options,
  })
  return { cert: `${pem.cert}\n`, key: pem.private }
}

/** A new certificate authority, unrelated to any other. */
export async function createAuthority(): Promise<Authority> {
  const ca = await generate(`curlwire test CA ${randomUUID()}`, {
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, cRLSign: true, critical: true },
    ],
  })
  const issue = (names = LOOPBACK_NAMES, commonName = 'curlwire test') =>
    generate(commonName, {
      ca,
      extensions: [
        { name: 'extKeyUsage', serverAuth: true, clientAuth: true },
        {
          name: 'subjectAltName',
          altNames: names.map((name) => (isIP(name) ? { type: 7, ip: name } : { type: 2, value: name })),
        },
      ],
    })
  return { ...ca, issue }
}

let shared: Promise<Authority> | undefined

/** The authority behind this test file's servers, unless one is given another. */
export function testAuthority(): Promise<Authority> {
  shared ??= createAuthority()
  return shared
}
