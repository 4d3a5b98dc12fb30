let loaded: typeof import('node:stream') | undefined

/** `node:stream`, which is slow to load, and which a request without streams does not need. */
export function nodeStream(): typeof import('node:stream') {
  loaded ??= require('node:stream') as typeof import('node:stream')
  return loaded
}
