import { quirks } from '../../binding/quirks'
import { type Fault, hiddenProblem, LONE_CR, saysNothing, visible } from './faults'

const ENTRY = /^[ \t]*(?:[\w./-]+ [!-~]+ \d+ ){2}"(?:\d{8}|[^"]*[A-Za-z]{3})[^"]*" \d \d+\r*$/
const FORM =
  'Write it as h2 example.com 443 h3 example.com 443 "20301231 23:59:59" 0 0, with single spaces, or remove it'

export function findAltSvcFaults(text: string): Fault[] {
  const lines = text.split('\n')
  const isEntry = (line: string): boolean =>
    quirks.refusesSpareBlanks
      ? ENTRY.test(line) && / [01] 0\r*$/.test(line)
      : ENTRY.test(line.replace(/[ \t]+/g, ' ').trimEnd())
  const hasEntries = lines.some(isEntry)
  return lines.flatMap((line, index) => {
    if (isEntry(line) || saysNothing(line)) return []
    const domain = hasEntries && !LONE_CR.test(line) ? (visible(line).split(/\s+/)[1] ?? '') : undefined
    return { line: index + 1, problem: hiddenProblem(line) ?? FORM, domain, text: line }
  })
}
