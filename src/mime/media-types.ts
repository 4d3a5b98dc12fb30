import { extname } from 'node:path'

let table: Readonly<Record<string, string>> | undefined

/** The media type that goes with a file name's extension. */
export function mediaTypeOf(fileName: string): string | undefined {
  const extension = extname(fileName).slice(1).toLowerCase()
  if (!extension) return undefined
  // The build keeps this module in a file of its own.
  table ??= (require('../generated/media-types') as typeof import('../generated/media-types')).mediaTypes
  return Object.hasOwn(table, extension) ? table[extension] : undefined
}
