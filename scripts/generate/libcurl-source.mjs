import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { capture } from '../support/run.mjs'

/** A scratch copy of curl's source tree: its public headers, and the version that brought each symbol. */
export class LibcurlSource {
  #folder
  /** @type {Map<string | undefined, string>} */
  #since = new Map()

  /** @param {string} folder */
  constructor(folder) {
    this.#folder = folder
    const list = readFileSync(join(folder, 'docs/libcurl/symbols-in-versions'), 'utf8')
    for (const [, symbol, version = ''] of list.matchAll(/^(CURL\w+) +([\d.]+)/gm)) {
      const [major, minor, patch = 0] = version.split('.')
      this.#since.set(symbol, `${major}.${minor}.${patch}`)
    }
    this.headers = ['curl.h', 'multi.h', 'websockets.h']
      .map((name) => readFileSync(join(folder, 'include/curl', name), 'utf8'))
      .join('\n')
      .replace(/\/\*.*?\*\//gs, '')
    this.symbols = [...new Set(this.headers.match(/\bCURL\w+/g))]
  }

  /**
   * The first version that has any of these names for one thing.
   * @param {string[]} symbols
   */
  since(...symbols) {
    const versions = symbols.flatMap((symbol) => this.#since.get(symbol) ?? [])
    const [first] = versions.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    if (!first) throw new Error(`symbols-in-versions does not list ${symbols[0]}`)
    return first
  }

  /**
   * The value of each C expression, from the C compiler: the headers are too full of macros to parse.
   * @param {(string | number)[]} expressions
   */
  evaluate(expressions) {
    const prints = expressions.map((expression) => `printf("%lld\\n", (long long)(${expression}));`)
    const program = join(this.#folder, 'values')
    writeFileSync(`${program}.c`, `#include <curl/curl.h>\nint main(void) {\n${prints.join('\n')}\n}\n`)
    const flags = ['-DCURL_DISABLE_DEPRECATION', `-I${join(this.#folder, 'include')}`]
    capture(process.env.CC ?? 'cc', [...flags, `${program}.c`, '-o', program])
    return capture(program, []).trim().split('\n').map(Number)
  }
}

/**
 * A name without its letter case and underscores, to pair `sslVerifyPeer` with `SSL_VERIFYPEER`.
 * @param {string} name
 */
export const skeleton = (name) => name.replaceAll('_', '').toLowerCase()
