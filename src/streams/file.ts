import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { ownError } from '../errors'
import { CurlCode } from '../generated/enums'
import { isNamedPipe } from '../support/windows'
import type { FileVersion } from './file-version'

export interface FileFacts {
  /** -1 when only reading will tell. */
  size: number
  isFifo: boolean
  /** Only a file of known size has one. */
  version?: FileVersion | undefined
}

/** The bytes of a file that one part or body sends. */
export interface FileRange {
  /** A path, or a descriptor. */
  file: string | number
  start: number
  /** With -1, the file is read from its descriptor's position to its end. */
  size: number
  /** The file as it was when the range was measured. */
  version?: FileVersion | undefined
  /** Whether the range has an end of its own, so that the file may go on after it. */
  mayGrow?: boolean
  /** Whether a descriptor that its owner can close is still open. */
  isOpen?: (() => boolean) | undefined
}

/** Looks at a file, given by path or by descriptor, without reading what it holds. */
export function inspectFile(file: string | number): FileFacts {
  if (isNamedPipe(file)) return { size: -1, isFifo: true }
  const name = typeof file === 'string' ? `The file ${file}` : `The file with descriptor ${file}`
  let stats: Stats
  let size: number
  try {
    stats = typeof file === 'string' ? statSync(file) : fstatSync(file)
    size = stats.isFile() && (stats.blocks > 0 || endsAt(file, stats.size)) ? stats.size : -1
  } catch (error) {
    const reason = (error as Error).message
    throw ownError(
      `${name} cannot be uploaded (${reason}). Check that it exists and may be read`,
      CurlCode.CURLE_READ_ERROR,
    )
  }
  if (stats.isDirectory()) {
    throw ownError(`${name} is a directory. Add a part for each file in it`, CurlCode.CURLE_READ_ERROR)
  }
  const { ino, mtimeMs } = stats
  return { size, isFifo: stats.isFIFO(), version: size < 0 ? undefined : { ino, mtimeMs, size } }
}

/** Files under /proc report a size of 0, and those under /sys one page, whatever they hold. */
function endsAt(file: string | number, size: number): boolean {
  const descriptor =
    typeof file === 'string' ? openSync(file, constants.O_RDONLY | constants.O_NONBLOCK) : file
  try {
    return readSync(descriptor, Buffer.alloc(2), 0, 2, Math.max(size - 1, 0)) === Math.min(size, 1)
  } finally {
    if (descriptor !== file) closeSync(descriptor)
  }
}

/** A file stream would hold a thread of the pool until a writer came, and could not be cancelled. */
export function openFifo(path: string): Readable {
  const { Socket }: typeof import('node:net') = require('node:net')
  if (isNamedPipe(path)) return new Socket().connect(path)
  return new Socket({
    fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
    readable: true,
    writable: false,
  })
}
