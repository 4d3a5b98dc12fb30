import { readFileSync } from 'node:fs'

/** Not `resourceUsage().maxRSS`, which starts from the size of the parent process. */
export function peakBytes(): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1'))?.[1]) * 1024
}
