// Times one `require` in a fresh process. Usage: load-time.js <package>
import type { Sample } from './job'
import { peakBytes } from './peak-memory'

const cpuBefore = process.cpuUsage()
const start = process.hrtime.bigint()
require(process.argv[2] as string)
const seconds = Number(process.hrtime.bigint() - start) / 1e9
const { user, system } = process.cpuUsage(cpuBefore)

const sample: Sample = { requests: 1, seconds, cpuSeconds: (user + system) / 1e6, peakBytes: peakBytes() }
console.log(JSON.stringify(sample))
