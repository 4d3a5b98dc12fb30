import { createReadStream } from 'node:fs'
import { badArgument, wrongType } from '../errors'
import { type Body, sizeOf, sliceOf } from '../request/body'
import { fileBody } from '../request/file-body'
import { isBlob } from '../streams/blob'
import { type FileRange, inspectFile } from '../streams/file'
import { changedFileError, hasChanged } from '../streams/file-version'
import { isUploadSource } from '../streams/stream-source'
import { viewOf } from '../support/bytes'
import { HeldStream, LABEL } from './held-stream'
import type { Settings } from './settings'

/** The bytes of an upload, as the bodies of its requests. */
export interface Source {
  /** It is -1 until a stream of unknown length has ended. */
  readonly size: number
  /** The body of a request that starts at this offset. It is empty if the source ends there or before. */
  chunkAt(offset: number): Body | Promise<Body>
  /** Throws if the bytes are no longer those with which the upload began. */
  checkUnchanged?(): void
  close?(): void
}

/** `onError` hears of a stream that fails while it is not being read. */
export function openSource(given: unknown, settings: Settings, onError: (error: unknown) => void): Source {
  const { size, chunkSize = Number.POSITIVE_INFINITY } = settings
  if (!isBlob(given) && isUploadSource(given)) return new HeldStream(given, settings, onError)
  const body = bodyOf(given)
  if (body.kind === 'stream') return new HeldStream(body.source, settings, onError)
  const length = sizeOf(body)
  // A device or a file under /proc can be read only as a stream.
  if (body.kind === 'file' && length < 0)
    return new HeldStream(() => createReadStream(String(body.range.file)), settings, onError)
  if (size !== undefined && size !== length)
    throw badArgument(
      `size is ${size}, but the source has ${length} bytes. Leave it out, since only a stream needs it`,
    )
  return {
    size: length,
    chunkAt: (offset) => sliceOf(body, offset, Math.min(offset + chunkSize, length)) as Body,
    checkUnchanged: () => body.kind === 'file' && checkFile(body.range),
  }
}

function bodyOf(given: unknown): Body {
  if (isBlob(given)) return { kind: 'blob', blob: given }
  const bytes = viewOf(given)
  // The caller may change its own bytes between two requests.
  if (bytes) return { kind: 'bytes', data: Buffer.from(bytes) }
  if (typeof given === 'string' || given instanceof URL || 'path' in Object(given))
    return fileBody(given, 'the source')
  throw wrongType('The source', 'a path, a file: URL, { path, start, end }, a Blob, bytes or a stream', given)
}

/** A transfer notices only a change that is made while it runs. */
function checkFile({ file, version, mayGrow }: FileRange): void {
  const now = inspectFile(file).version
  if (version && (!now || hasChanged(version, now, mayGrow))) throw changedFileError(LABEL)
}
