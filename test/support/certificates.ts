import { createHash, randomUUID, X509Certificate } from 'node:crypto'
import { isIP } from 'node:net'

/** A certificate and its private key, both as PEM. */
export interface Identity {
  cert: string
  key: string
}

export interface Authority extends Identity {
  /** A certificate for a server or a client. Names may be hosts, wildcards or IP addresses. */
  issue(
    names?: string[],
    commonName?: string,
    dates?: Pick<Options, 'notBeforeDate' | 'notAfterDate'>,
  ): Promise<Identity>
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

function leafExtensions(names: string[]): Options['extensions'] {
  return [
    { name: 'extKeyUsage', serverAuth: true, clientAuth: true },
    {
      name: 'subjectAltName',
      altNames: names.map((name) => (isIP(name) ? { type: 7, ip: name } : { type: 2, value: name })),
    },
  ]
}

/** A new certificate authority: a root unrelated to any other, or an intermediate under `parent`. */
export async function createAuthority(parent?: Identity): Promise<Authority> {
  const ca = await generate(`curlwire test CA ${randomUUID()}`, {
    ...(parent && { ca: parent }),
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, cRLSign: true, critical: true },
    ],
  })
  const issue = (names = LOOPBACK_NAMES, commonName = 'curlwire test', dates = {}) =>
    generate(commonName, { ca, extensions: leafExtensions(names), ...dates })
  return { ...ca, issue }
}

/** A server's certificate that no authority has signed. */
export function createSelfSigned(): Promise<Identity> {
  return generate(`curlwire test ${randomUUID()}`, { extensions: leafExtensions(LOOPBACK_NAMES) })
}

/** The name under which OpenSSL looks for one of these certificates in a folder. */
export function hashedName(cert: string): string {
  const name = Buffer.from(new X509Certificate(cert).subject.slice('CN='.length).toLowerCase())
  const { length } = name
  // The DER of a set that holds the common name as a UTF8String.
  const head = Buffer.of(0x31, length + 9, 0x30, length + 7, 6, 3, 0x55, 4, 3, 0x0c, length)
  return `${createHash('sha1').update(head).update(name).digest().subarray(0, 4).reverse().toString('hex')}.0`
}

/** A TRUSTED CERTIFICATE block, which marks the certificate as fit or unfit to vouch for servers. */
export function withTrustSettings(cert: string, verdict: 'trusted' | 'rejected'): string {
  const settings = Buffer.from(`300c${verdict === 'trusted' ? '30' : 'a0'}0a06082b06010505070301`, 'hex')
  const body = Buffer.concat([new X509Certificate(cert).raw, settings]).toString('base64')
  return `-----BEGIN TRUSTED CERTIFICATE-----\n${body.replace(/.{1,64}/g, '$&\n')}-----END TRUSTED CERTIFICATE-----\n`
}

let shared: Promise<Authority> | undefined

/** The authority behind this test file's servers, unless one is given another. */
export function testAuthority(): Promise<Authority> {
  shared ??= createAuthority()
  return shared
}
