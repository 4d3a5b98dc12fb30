// The npm package form-data has no way to list its parts, so they are read from its queue: for each part, the text of
// its headers, its value, and a function that ends it.
import { PassThrough, type Readable } from 'node:stream'
import { badArgument } from '../errors'
import { ignore, isReadable } from '../streams/chunk-reader'
import { isUnread, StreamSource } from '../streams/stream-source'
import { contentOfStream } from './append'
import { checkHeaderLine, checkText, copyData } from './checks'
import type { Content, FormDescription, PartDescription } from './description'

/** An object of the npm package `form-data`. */
export interface PackageFormData {
  getBoundary(): string
  getHeaders(): object
}

interface Internals extends PackageFormData {
  _streams: unknown[]
  _overheadLength: number
  /** Of the values in memory, and of the streams with a `knownLength`. */
  _valueLength: number
  /** The streams with no `knownLength`. */
  _valuesToMeasure: unknown[]
  error?: Error
  on(event: 'error', listener: () => void): unknown
}

/** The package's wrapper of a stream, which holds back its events until it is released. */
interface DelayedStream extends Pick<Readable, 'on' | 'pipe'> {
  source: object
  release(): void
}

const DISPOSITION = /^Content-Disposition: form-data; name="([^"]*)"(?:; filename="([^"]*)")?$/

export function isPackageFormData(value: unknown): value is PackageFormData {
  const form = value as Partial<Internals> | null | undefined
  return typeof form?.getBoundary === 'function' && Array.isArray(form._streams)
}

export function addPackageParts(form: FormDescription, formData: PackageFormData): void {
  const internals = formData as Internals
  const { _streams: queue, _overheadLength: overhead, error } = internals
  if (error) throw badArgument(`The form-data object has failed (${error.message}). Make a new one`)
  const heads = queue.filter((_, index) => index % 3 === 0)
  const values = queue.filter((_, index) => index % 3 === 1)
  const overheadLeft = heads.reduce(
    (sum: number, head) => sum + Buffer.byteLength(String(head)) + '\r\n'.length,
    0,
  )
  if (queue.length % 3 !== 0 || overheadLeft !== overhead)
    throw badArgument('The form-data object has already been read. Make a new one')
  // It repeats the errors of its streams, which fail the transfer.
  if (values.some(isDelayed)) internals.on('error', ignore)

  const known = knownLengthOf(internals, values)
  heads.forEach((head, index) => {
    const part = form.addPart()
    const value = values[index]
    setHead(part, String(head))
    part.content = isDelayed(value)
      ? contentOfDelayed(value, value === known?.stream ? known.size : -1)
      : {
          kind: 'data',
          data: copyData('A value of a form-data object', typeof value === 'boolean' ? String(value) : value),
        }
  })
}

function isDelayed(value: unknown): value is DelayedStream {
  return typeof (value as Partial<DelayedStream> | null | undefined)?.release === 'function'
}

/** The package keeps only the sum of the lengths that it was told, which gives the size if one stream was told. */
function knownLengthOf(
  formData: Internals,
  values: unknown[],
): { stream: DelayedStream; size: number } | undefined {
  const [stream, other] = values
    .filter(isDelayed)
    .filter(({ source }) => !formData._valuesToMeasure.includes(source))
  if (!stream || other) return undefined
  let size = formData._valueLength
  for (const value of values)
    if (typeof value === 'string' || Buffer.isBuffer(value)) size -= Buffer.byteLength(value)
  return Number.isSafeInteger(size) && size > 0 ? { stream, size } : undefined
}

function setHead(part: PartDescription, head: string): void {
  const lines = head.split('\r\n').filter((line) => line !== '')
  if (lines[0]?.startsWith('--')) lines.shift()
  const [, name, fileName] = DISPOSITION.exec(lines[0] ?? '') ?? []
  if (name !== undefined) {
    lines.shift()
    part.name = checkText('The name of a part', name)
    part.fileName = fileName === undefined ? null : checkText('The file name of a part', fileName)
  }
  part.headers = lines.map(checkHeaderLine)
}

function contentOfDelayed(delayed: DelayedStream, size: number): Content {
  const { source } = delayed
  if (!isReadable(source) || !isUnread(source)) {
    // What the stream has given so far is with the wrapper, unless it has been sent already.
    const wasSent = Reflect.get(delayed, '_released') === true
    if (wasSent) throw badArgument('A stream of the form-data object has already been read. Make a new one')
    const copy = new PassThrough()
    delayed.on('error', (error) => copy.destroy(error)).pipe(copy)
    return { kind: 'stream', source: new StreamSource(copy, { size }) }
  }
  // Otherwise the wrapper would keep every chunk.
  delayed.release()
  return contentOfStream(source, size, 1)
}
