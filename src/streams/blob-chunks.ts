import { Blob as NodeBlob } from 'node:buffer'
import { binding } from '../binding/addon'
import { queueMicrotask } from '../support/timers'
import { streamOfBlob } from './blob'

/** What Node's own `arrayBuffer()` reads a Blob with. It fails if the file of `fs.openAsBlob` has changed. */
interface NodeReader {
  /** The status is 0 at the end, and negative for a failure. Each chunk is a new copy. */
  pull(onChunk: (status: number, chunk?: ArrayBuffer) => void): void
}

/** The reader is not public, so it is used only in the versions that it has been tested with. */
const NEWEST_KNOWN_NODE = 24
const BATCH_SIZE = 512 * 1024

/** A chunk may not be used once the next has been asked for. */
export function chunksOfBlob(blob: Blob): AsyncIterable<Uint8Array> | ReadableStream {
  const reader = nodeReaderOf(blob)
  return reader ? readInBatches(reader) : streamOfBlob(blob)
}

/** The web stream around this reader costs as much as the reading does. */
function nodeReaderOf(blob: Blob): NodeReader | undefined {
  if (
    blob.stream !== NodeBlob.prototype.stream ||
    Number.parseInt(process.versions.node, 10) > NEWEST_KNOWN_NODE
  )
    return undefined
  const key = Object.getOwnPropertySymbols(blob).find(({ description }) => description === 'kHandle')
  return key && Reflect.get(blob, key).getReader?.()
}

/** Node reads a file 64 KiB at a time, and libcurl would be woken for each piece. */
async function* readInBatches(reader: NodeReader): AsyncIterable<Uint8Array> {
  for (let isLast = false; !isLast; ) {
    const chunks: ArrayBuffer[] = []
    isLast = await readBatch(reader, chunks)
    for (const chunk of chunks) {
      yield new Uint8Array(chunk)
      // Left to the collector, chunks pile up by the tens of megabytes.
      binding.freeBuffer(chunk)
    }
  }
}

/** Adds to `chunks`, and tells whether the Blob has ended. */
function readBatch(reader: NodeReader, chunks: ArrayBuffer[]): Promise<boolean> {
  return new Promise((resolve, reject) => {
    let size = 0
    const pull = (): void =>
      reader.pull((status, chunk) => {
        if (chunk) chunks.push(chunk)
        size += chunk?.byteLength ?? 0
        if (status < 0) reject(new DOMException('The blob could not be read', 'NotReadableError'))
        else if (status === 0 || size >= BATCH_SIZE) resolve(status === 0)
        else queueMicrotask(pull)
      })
    pull()
  })
}
