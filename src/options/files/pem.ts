import { BYTE_ORDER_MARK, type Fault, hiddenProblem, LONE_CR, visible } from './faults'

const NOT_PEM =
  'It has no BEGIN line, so it is not PEM. Convert it, or for a client certificate or key, set its type to DER or P12'
const MARKER = /^-----(BEGIN|END) [A-Z\d .#]+-----$/
/** By the DER of their identifiers. OpenSSL 3 keeps these ciphers in a provider that is not loaded. */
const LEGACY_CIPHERS = Object.entries({
  RC2: [
    '060a2a864886f70d010c0105',
    '060a2a864886f70d010c0106',
    '06082a864886f70d0302',
    '06092a864886f70d010506',
    '06092a864886f70d01050b',
  ],
  RC4: ['060a2a864886f70d010c0101', '060a2a864886f70d010c0102', '06082a864886f70d0304'],
  DES: ['06092a864886f70d010501', '06092a864886f70d010503', '06092a864886f70d01050a', '06052b0e030207'],
  Blowfish: ['06092b0601040197550102'],
  CAST5: ['06092a864886f67d07420a'],
  SEED: ['06082a831a8c9a440104'],
})

function legacyCipherOf(der: Buffer): string | undefined {
  return LEGACY_CIPHERS.find(([, ids]) => ids.some((id) => der.includes(id, 0, 'hex')))?.[0]
}

function legacyKey(cipher: string): string {
  return `Its key is encrypted with ${cipher}, which OpenSSL no longer reads. Encrypt it again with: openssl pkey -provider legacy -provider default -aes256`
}

export function findPkcs12Faults(bytes: string): Fault[] {
  const cipher = legacyCipherOf(Buffer.from(bytes, 'latin1'))
  if (!cipher) return []
  const problem = `It is encrypted with ${cipher}, which OpenSSL no longer reads. Export it again with AES, or convert it to PEM with: openssl pkcs12 -legacy`
  return [{ problem }]
}

/** A pinned key may also be DER, which starts with the tag of a sequence. */
export function findPinnedKeyFaults(text: string): Fault[] {
  return text.startsWith('\x30') ? [] : findPemFaults(text)
}

/** For certificates, keys and CRLs. Text outside the blocks is allowed. */
export function findPemFaults(text: string): Fault[] {
  if (text.startsWith('PuTTY-User-Key-File'))
    return [{ line: 1, problem: "It is in PuTTY's format. Export it from PuTTYgen as an OpenSSH key" }]
  if (!text.includes('BEGIN ')) return [{ line: 1, problem: NOT_PEM }]
  if (text.startsWith('-----BEGIN PKCS7'))
    return [{ line: 1, problem: 'It is PKCS7. Convert it with: openssl pkcs7 -print_certs' }]
  let block: { line: number; body: string; hasHeaders: boolean } | undefined
  for (const [index, raw] of text.split('\n').entries()) {
    const fault = (problem: string): Fault[] => [{ line: index + 1, problem }]
    // OpenSSL allows a byte-order mark on the first line that it reads for a block.
    const line = (index === 0 && raw.startsWith(BYTE_ORDER_MARK) ? raw.slice(3) : raw).replace(
      /[ \t\r]+$/,
      '',
    )
    const marker = MARKER.exec(line)?.[1]
    const cipher = /^DEK-Info: *(RC2|RC4|DES(?=-[CO])|BF|CAST5|IDEA|SEED)/.exec(line)?.[1]
    if (cipher) return fault(legacyKey(cipher))
    if (!marker && /(?:-|\xe2\x80[\x93\x94]) ?(?:BEGIN|END) [A-Z]/.test(visible(line)) && !/^#/.test(line))
      return fault(hiddenProblem(line) ?? problemOfMarker(line))
    if (marker === 'BEGIN') {
      if (block) break
      block = { line: index + 1, body: '', hasHeaders: false }
    } else if (marker && block) {
      const legacy = line.includes('ENCRYPTED') && legacyCipherOf(Buffer.from(block.body, 'base64'))
      if (legacy) return [{ line: block.line, problem: legacyKey(legacy) }]
      block = undefined
    } else if (block) {
      block.hasHeaders ||= /^[\w-]+: /.test(line)
      if (!block.hasHeaders && (!/^[A-Za-z\d+/= \t]+$/.test(line) || LONE_CR.test(line)))
        return fault(
          hiddenProblem(line) ??
            'Only lines of base64 may stand between BEGIN and END. Remove what is not, blank lines too',
        )
      block.body += line
    }
  }
  return block
    ? [{ line: block.line, problem: 'The block that begins here has no END line. Copy it again, whole' }]
    : []
}

function problemOfMarker(line: string): string {
  if (line.includes('\\n')) return 'It has \\n written out, as in JSON. Put line breaks in their place'
  return 'BEGIN and END must each have a line of their own, with five hyphens at both ends and no indent. Correct it'
}
