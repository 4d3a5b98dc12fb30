import { expect, it } from 'vitest'
import { findingsIn } from '../../scripts/support/sanitizer-reports.mjs'

const RULE = '='.repeat(65)
const stack = (...modules: string[]) =>
  modules.map((module, index) => `    #${index} 0x7f00  (/lib/${module}+0x1f) (BuildId: ab)`).join('\n')
const leak = (...modules: string[]) =>
  `Direct leak of 8 byte(s) in 1 object(s) allocated from:\n${stack('libclang_rt.asan.so', ...modules)}`

it("counts the addon's and libcurl's leaks, and not Node's", () => {
  const ours = [leak('curlwire.node', 'node'), leak('libstdc++.so.6', 'curlwire.node'), leak('libcurl.so.4')]
  const leaks = [leak('node'), ...ours, leak('node', 'curlwire.node', 'node')].join('\n\n')
  expect(findingsIn(`\n${RULE}\n==1==ERROR: LeakSanitizer: detected memory leaks\n\n${leaks}\n`)).toEqual(
    ours,
  )
})

it.each([
  `${RULE}\n==1==ERROR: AddressSanitizer: heap-use-after-free\n${stack('node')}`,
  'form.cc:1:2: runtime error: signed integer overflow',
  '==1==LeakSanitizer has encountered a fatal error.',
])('counts any other fault, wherever it is (%#)', (log) => {
  expect(findingsIn(log)).toHaveLength(1)
})
