// Usage: unshare -rnm node with-silent-dns.mjs <folder> <arguments for node>
// Runs a program whose DNS server never answers. Its hosts file knows good.test.
import { execFileSync, spawnSync } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'

if (Object.keys(networkInterfaces()).length > 0) throw new Error('Run this under unshare -rnm')
const [folder, ...args] = process.argv.slice(2)
const FILES = {
  'resolv.conf': 'nameserver 127.0.0.1\noptions timeout:30\n',
  hosts: '127.0.0.1 localhost good.test\n',
  'nsswitch.conf': 'hosts: files dns\n',
}
for (const [name, text] of Object.entries(FILES)) {
  writeFileSync(join(folder, name), text)
  execFileSync('mount', ['--bind', join(folder, name), join('/etc', name)])
}
execFileSync('ip', ['link', 'set', 'lo', 'up'])
await once(createSocket('udp4').bind(53, '127.0.0.1'), 'listening')
process.exit(spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1)
