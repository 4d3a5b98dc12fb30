import { promises, readFileSync, type Stats, statSync } from 'node:fs'
import type { HstsRecord } from '../binding/addon'
import { isNamedPipe } from '../support/windows'
import { parseCurlCache } from './formats/curl'
import { LineError } from './formats/line-error'
import { isPreloadList, parsePreloadList } from './formats/preload'

const MAX_FILE_MIB = 256
const UNDECODABLE = '\ufffd'

/** The text of an HSTS file; empty if there is no such file. */
export async function readText(path: string): Promise<string> {
  try {
    checkReadable(path, isNamedPipe(path) ? undefined : await promises.stat(path))
    return decode(await promises.readFile(path))
  } catch (error) {
    return emptyIfMissing(error)
  }
}

/** Enough of a file to tell its format; empty if it cannot be read. */
export async function readStart(path: string): Promise<string> {
  const file = await promises.open(path).catch(() => undefined)
  if (!file) return ''
  const { buffer, bytesRead } = await file.read().finally(() => file.close())
  return decode(buffer.subarray(0, bytesRead))
}

export function readTextSync(path: string): string {
  try {
    checkReadable(path, isNamedPipe(path) ? undefined : statSync(path))
    return decode(readFileSync(path))
  } catch (error) {
    return emptyIfMissing(error)
  }
}

/** The entries of a file in either format. A fault is a SyntaxError that names the file and the line. */
export function* parseText(text: string, path: string): Iterable<HstsRecord> {
  try {
    yield* isPreloadList(text) ? parsePreloadList(text) : parseCurlCache(text)
  } catch (error) {
    if (!(error instanceof LineError)) throw error
    const reason = error.message.includes(UNDECODABLE)
      ? 'It is not Unicode: save the file as UTF-8'
      : error.message
    throw new SyntaxError(`Cannot read the HSTS file ${path}, line ${error.line}. ${reason}`)
  }
}

function emptyIfMissing(error: unknown): string {
  if ((error as NodeJS.ErrnoException).code === 'ENOENT') return ''
  throw error
}

function checkReadable(path: string, stats: Stats | undefined): void {
  // A pipe or a device may never end.
  if (!stats?.isFile()) throw new Error(`Cannot read the HSTS file ${path}: it is not a regular file`)
  if (stats.size > MAX_FILE_MIB * 2 ** 20) {
    throw new RangeError(
      `Cannot read the HSTS file ${path}: it has ${stats.size} bytes, and the limit is ${MAX_FILE_MIB} MiB`,
    )
  }
}

/** UTF-8, unless a byte-order mark or the zero half of an ASCII character shows UTF-16. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0)
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0)
  const utf16 = (bigEndian || littleEndian) && bytes.length % 2 === 0
  const text = utf16 ? (bigEndian ? bytes.swap16() : bytes).toString('utf16le') : bytes.toString('utf8')
  return text.startsWith('\ufeff') ? text.slice(1) : text
}
