import { probe } from './run.mjs'

const FRAME = /^( +#\d+) 0x\w+ +\((.+?)\+(0x\w+)\).*$/gm
const RUNTIME = /libclang_rt|libc\.so|libstdc\+\+/
/** libssh2 keeps the host key of a key exchange that is cancelled; see docs/limits.md. */
const KNOWN_LEAK = /leak of .* hostkey_method_\w+_init .* _libssh2_kex_exchange /s
/** libcurl adds 0 to null pointers, which C++ allows and no compiler of C treats otherwise. */
const FAULT = /ERROR: \w+Sanitizer|runtime error(?!: applying zero offset to null)|fatal error|CHECK failed/
const OURS = /curlwire\.node|libcurl/

/**
 * What counts in a sanitizer's log, whose stacks have no symbols: every error, and each leak that the addon or
 * libcurl allocated. Node's own are left out, since LeakSanitizer cannot see the pointers in V8's heap. A
 * suppression could not do this: it matches any frame, and Node is at the bottom of all our stacks.
 * @param {string} log
 */
export function findingsIn(log) {
  return log.split(/^={20,}$/m).flatMap((report) => {
    if (!report.includes('detected memory leaks')) {
      return FAULT.test(report) ? [report] : []
    }
    return report.split('\n\n').filter((leak) => {
      const modules = [...leak.matchAll(FRAME)].map(([, , module = '']) => module)
      return (
        OURS.test(modules.find((module) => !RUNTIME.test(module)) ?? '') && !KNOWN_LEAK.test(symbolize(leak))
      )
    })
  })
}

/**
 * Names the addon's frames. Left to the sanitizers, symbols cost seconds in every process.
 * @param {string} finding
 */
export function symbolize(finding) {
  return finding.replace(FRAME, (frame, number, module, offset) => {
    const place = OURS.test(module) && placeOf(module, offset)
    return place && !place.startsWith('??') ? `${number} ${place}` : frame.replace(/ \(BuildId.*/, '')
  })
}

/** @type {Map<string, string | undefined>} */
const places = new Map()

/**
 * @param {string} module
 * @param {string} offset
 */
function placeOf(module, offset) {
  const key = `${module}+${offset}`
  if (!places.has(key)) places.set(key, probe('addr2line', ['-Cfip', '-e', module, offset]))
  return places.get(key)
}
