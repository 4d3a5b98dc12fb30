import { createReadStream, openAsBlob } from 'node:fs'
import { Readable } from 'node:stream'
import { CurlMime, type CurlMimePart } from 'curlwire'
import { tempFile } from '..'

type Encoder = Parameters<CurlMimePart['setEncoder']>[0]

export function* slices(data: Buffer, size = 10_000): Generator<Buffer> {
  for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size)
}

export async function* generate(data: Buffer): AsyncGenerator<Buffer> {
  yield* slices(data)
}

export const webStream = (data: Buffer) => ReadableStream.from(generate(data))

/** A Readable that gives only what the test pushes. */
export const manualStream = () => new Readable({ read() {} })

export function seekableCallbacks(data: Buffer) {
  let at = 0
  return {
    read(max: number) {
      const chunk = data.subarray(at, at + max)
      at += chunk.length
      return chunk.length > 0 ? chunk : null
    },
    seek(offset: number, origin: number) {
      at = offset
      return origin === 0
    },
  }
}

export interface SourceKind {
  name: string
  /** Whether its size is known before it is read. */
  sized: boolean
  fill(part: CurlMimePart, data: Buffer): unknown
}

const kind = (name: string, sized: boolean, fill: SourceKind['fill']): SourceKind => ({ name, sized, fill })

export const REPLAYABLE = [
  kind('a Buffer', true, (part, data) => part.setData(data)),
  kind('a file', true, (part, data) => part.setFileData(tempFile('data.bin', data))),
  kind('a Blob', true, (part, data) => part.setData(new Blob([...slices(data, 100_000)]))),
  kind('a file Blob', true, async (part, data) => part.setData(await openAsBlob(tempFile('data.bin', data)))),
  kind('a seekable callback', true, (part, data) =>
    part.setDataCallback(data.length, seekableCallbacks(data)),
  ),
  kind('a seekable callback of unknown size', false, (part, data) =>
    part.setDataCallback(-1, seekableCallbacks(data)),
  ),
  kind('a function giving a Readable', true, (part, data) =>
    part.setDataStream(() => Readable.from(slices(data)), undefined, data.length),
  ),
  kind('a function giving a web stream', false, (part, data) => part.setDataStream(() => webStream(data))),
  kind('an async generator function', false, (part, data) => part.setDataStream(() => generate(data))),
]

export const ONE_SHOT = [
  kind('an object-mode Readable', false, (part, data) => part.setDataStream(Readable.from(slices(data)))),
  kind('a file stream with a size', true, (part, data) =>
    part.setDataStream(createReadStream(tempFile('data.bin', data)), undefined, data.length),
  ),
  kind('a web stream', false, (part, data) => part.setDataStream(webStream(data))),
  kind('an async iterable', false, (part, data) => part.setDataStream(generate(data))),
  kind('a callback with no seek', true, (part, data) =>
    part.setDataCallback(data.length, { read: seekableCallbacks(data).read }),
  ),
]

export const SOURCES = [...REPLAYABLE, ...ONE_SHOT]

/** A form whose one part, named `part`, has `data` from this kind of source. */
export async function formWith(
  { fill }: SourceKind,
  data: Buffer,
  encoder: Encoder = null,
): Promise<CurlMime> {
  const form = new CurlMime()
  await fill(form.addPart().setName('part').setEncoder(encoder), data)
  return form
}
