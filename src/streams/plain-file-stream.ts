import { ReadStream } from 'node:fs'
import { type FileVersion, hasChanged, versionOf } from './file-version'

/** With the properties that Node sets and its types leave out. */
export interface FileStream extends ReadStream {
  fd: number | null
  flags?: string | number
  start?: number
  pos?: number
  end: number
  autoClose: boolean
  _readableState: { reading: boolean; ended: boolean }
}

/** Whether it is an `fs.ReadStream` in which Node's own code opens the file, reads it and hands out the bytes. */
export function isPlainFileStream(stream: object): stream is FileStream {
  const prototype: object | null = Object.getPrototypeOf(stream)
  if (prototype !== ReadStream.prototype && !isOfGracefulFs(prototype)) return false
  // The npm package form-data wraps `emit`, through which no byte passes on its way to `read`.
  const replacesMethod = (key: string): boolean =>
    key !== 'emit' && typeof Reflect.get(stream, key) === 'function'
  return !Object.keys(stream).some(replacesMethod) && usesNodeFs(stream)
}

/** graceful-fs, which fs-extra uses, replaces `open` only to try again when descriptors run out. */
function isOfGracefulFs(prototype: object | null): boolean {
  if (!prototype || Object.getPrototypeOf(prototype) !== ReadStream.prototype) return false
  return Reflect.ownKeys(prototype).length === 1 && Reflect.get(prototype, 'open')?.name === 'ReadStream$open'
}

/** Node keeps a stream's `fs` option and its `FileHandle` under symbols. If it renames them, no stream passes. */
function usesNodeFs(stream: object): boolean {
  const hidden = (name: string): object | undefined => {
    const key = Object.getOwnPropertySymbols(stream).find(({ description }) => description === name)
    return key && Reflect.get(stream, key)
  }
  const handle = hidden('kHandle')
  return handle ? !Object.hasOwn(handle, 'read') : hidden('kFs') === require('node:fs')
}

const firstVersions = new WeakMap<FileStream, FileVersion | undefined>()

/** Notes the version of the stream's file. Call it before the stream reads ahead, as any listener makes it do. */
export function noteFileOf(stream: FileStream): void {
  if (firstVersions.has(stream)) return
  const note = (): void => void firstVersions.set(stream, versionOf(stream.fd))
  note()
  if (stream.fd === null) stream.once('open', note)
}

/** Whether its file, which must still be open, was changed since `noteFileOf` in any way but by growing. */
export function wasRewritten(stream: FileStream): boolean {
  const first = firstVersions.get(stream)
  const now = first && versionOf(stream.fd)
  return first !== undefined && now !== undefined && hasChanged(first, now, true)
}
