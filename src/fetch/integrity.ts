/** The weakest comes first. */
const ALGORITHMS = ['sha256', 'sha384', 'sha512']

/** Whether `content` has one of the strongest hashes in `metadata`. With none that is known, anything has. */
export function matchesIntegrity(content: string | Uint8Array, metadata: string): boolean {
  const hashes = metadata.split(/\s+/).flatMap((item) => {
    const [, algorithm, digest] = /^(sha\d+)-([^?]*)/i.exec(item) ?? []
    return algorithm ? [{ algorithm: algorithm.toLowerCase(), digest: digest as string }] : []
  })
  const strongest = ALGORITHMS.findLast((name) => hashes.some(({ algorithm }) => algorithm === name))
  if (!strongest) return true
  const { createHash }: typeof import('node:crypto') = require('node:crypto')
  const actual = createHash(strongest).update(content).digest('base64url')
  return hashes.some(({ algorithm, digest }) => algorithm === strongest && toBase64Url(digest) === actual)
}

function toBase64Url(digest: string): string {
  return digest
    .replace(/={1,2}$/, '')
    .replaceAll('+', '-')
    .replaceAll('/', '_')
}
