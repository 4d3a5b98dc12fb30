import { createReadStream } from 'node:fs'
import { ownError, sizeMismatch } from '../errors'
import { CurlCode } from '../generated/enums'
import { CallbackSource } from '../streams/callback-source'
import { type FileRange, inspectFile, openFifo } from '../streams/file'
import { type SourceUser, StreamSource } from '../streams/stream-source'
import type { Source } from '../streams/uploader'
import type { PartSource } from './resolve'

type Streamed = Exclude<PartSource, { kind: 'data' }>
type FileContent = Extract<PartSource, { kind: 'file' | 'fileHandle' }>

/** Settles where the content is read from, and its size, for one transfer or one encoding. */
export function openSource(content: Streamed, label: string, user: SourceUser): Source {
  if (content.kind === 'fileStream') return content.source.open(label, user)
  return sourceOf(content, label, user.isBlocking)
}

export type Measure = Pick<FileRange, 'size' | 'version'>

/** The size that the source would have if it were opened now, or -1, and the version of its file. */
export function measureSource(content: Streamed, label: string): Measure {
  const source =
    content.kind === 'fileStream' ? content.source.measure(label) : sourceOf(content, label, false)
  return { size: source.size, version: 'version' in source ? source.version : undefined }
}

/** Whether it gives the same bytes when it is read a second time. */
export function isReplayable(source: Source): boolean {
  return source instanceof StreamSource || source instanceof CallbackSource
    ? source.isReplayable
    : source.size >= 0
}

/** Takes every item, so that the end of the transfer releases all their sources, and then throws the first error. */
export function takeAll<Item>(items: readonly Item[], take: (item: Item) => void): void {
  let errors: unknown[] | undefined
  for (const item of items) {
    try {
      take(item)
    } catch (error) {
      errors ??= [error]
    }
  }
  if (errors) throw errors[0]
}

function sourceOf(
  content: Exclude<Streamed, { kind: 'fileStream' }>,
  label: string,
  isBlocking: boolean,
): Source {
  if (content.kind === 'file' || content.kind === 'fileHandle')
    return sourceOfFile(content, label, isBlocking)
  if (content.kind === 'stream' && content.measure) content.source.size = content.measure()
  return content.source
}

function sourceOfFile(content: FileContent, label: string, isBlocking: boolean): FileRange | StreamSource {
  const { declaredSize } = content
  const file = content.kind === 'file' ? content.path : content.handle.fd
  if (file === -1) {
    throw ownError(
      `The FileHandle of ${label} is closed. Close it after the transfer`,
      CurlCode.CURLE_READ_ERROR,
    )
  }
  const { size, isFifo, version } = inspectFile(file)
  if (declaredSize >= 0 && size >= 0 && size !== declaredSize) throw sizeMismatch(label, declaredSize, size)
  if (content.kind === 'fileHandle')
    return { file, start: 0, size, version, isOpen: () => content.handle.fd === file }
  // Only a stream is checked against a size that the file system does not confirm.
  const needsStream = size < 0 && (declaredSize >= 0 || (isFifo && !isBlocking))
  if (!needsStream) return { file, start: 0, size, version }
  const { path } = content
  const source = isFifo
    ? StreamSource.once(() => openFifo(path))
    : new StreamSource(() => createReadStream(path))
  source.size = declaredSize
  return source
}
