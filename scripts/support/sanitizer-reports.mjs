import { probe } from './run.mjs'

const FRAME = /^( +#\d+) 0x\w+ +\((.+?)\+(0x\w+)\).*$/gm
const RUNTIME = /libclang_rt|libc\.so|libstdc\+\+/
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
      return /ERROR: \w+Sanitizer|runtime error|fatal error|CHECK failed/.test(report) ? [report] : []
    }
    return report.split('\n\n').filter((leak) => {
      const modules = [...leak.matchAll(FRAME)].map(([, , module = '']) => module)
      return OURS.test(modules.find((module) => !RUNTIME.test(module)) ?? '')
    })
  })
}

/**
 * Names the addon's frames. Left to the sanitizers, symbols cost seconds in every process.
 * @param {string} finding
 */
export function symbolize(finding) {
  return finding.replace(FRAME, (frame, number, module, offset) => {
    const place = OURS.test(module) && probe('addr2line', ['-Cfip', '-e', module, offset])
    return place && !place.startsWith('??') ? `${number} ${place}` : frame.replace(/ \(BuildId.*/, '')
  })
}
