// Sends one form from a process of its own, and prints its CPU time and peak memory as JSON.
//   measured-upload.mjs <curly options as JSON> <kind of part> <file> <number of parts>
import { createReadStream, readFileSync, statSync } from 'node:fs'
import { Readable } from 'node:stream'
import { CurlMime, curly } from 'curlwire'

const [options, kind, path, count] = process.argv.slice(2)
const { size } = statSync(path)
const content = size < 1024 ? readFileSync(path) : undefined
const fill = {
  data: (part) => part.setData(content),
  file: (part) => part.setFileData(path),
  stream: (part) =>
    part.setDataStream(content ? Readable.from([content]) : createReadStream(path), undefined, size),
}[kind]

// Sampled, because the kernel's own maximum starts from that of the parent process.
let peak = 0
const sample = () => {
  peak = Math.max(peak, process.memoryUsage.rss())
}
setInterval(sample, 5).unref()

const cpuAtStart = process.cpuUsage()
const form = new CurlMime()
for (let index = 0; index < Number(count); index++) fill(form.addPart().setName(`p${index}`))
const { url, ...rest } = JSON.parse(options)
await curly.post(url, { ...rest, curlyMimePost: form })
sample()
const { user, system } = process.cpuUsage(cpuAtStart)
console.log(JSON.stringify({ cpuMs: Math.round((user + system) / 1000), peakMB: Math.round(peak / 1e6) }))
