import { isAnyArrayBuffer } from 'node:util/types'

export type Bytes = ArrayBufferView | ArrayBuffer

/** A view of exactly the value's bytes, or `undefined` if it is not binary data. */
export function viewOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) {
    return value instanceof Uint8Array
      ? value
      : new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
  }
  return isAnyArrayBuffer(value) ? new Uint8Array(value) : undefined
}

/** Like `viewOf`, and takes a string as UTF-8. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  return typeof value === 'string' ? Buffer.from(value) : viewOf(value)
}

export const NO_BYTES = new Uint8Array(0)
