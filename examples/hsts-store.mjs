// A store learns a host's policy from its response, is saved, and in the next run upgrades an http:// URL.
import { once } from 'node:events'
import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { createServer } from 'node:https'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { curly, HstsStore } from 'curlwire'
import selfsigned from 'selfsigned'

const { cert, private: key } = await selfsigned.generate([{ name: 'commonName', value: 'localhost' }], {
  keyType: 'ec',
  algorithm: 'sha256',
})
const server = createServer({ cert, key }, (_request, response) => {
  response.setHeader('Strict-Transport-Security', 'max-age=31536000; includeSubDomains')
  response.setHeader('Content-Type', 'text/plain').end('This came over TLS.')
})
await once(server.listen(0, '127.0.0.1'), 'listening')
const host = `localhost:${server.address().port}`
const client = curly.create({ caInfoBlob: Buffer.from(cert), resolve: [`${host}:127.0.0.1`], proxy: '' })

const folder = await mkdtemp(join(tmpdir(), 'hsts-example-'))
const file = join(folder, 'hsts.txt')
try {
  // The first run: there is no file yet, so the store starts empty.
  const store = await HstsStore.load(file)
  await client.get(`https://${host}/`, { hstsStore: store })
  await store.save(file)
  console.log(await readFile(file, 'utf8'))

  // The next run. This port speaks only TLS, so a clear request would fail.
  const { data } = await client.get(`http://${host}/`, { hstsStore: await HstsStore.load(file) })
  console.log(data)
} finally {
  server.close()
  await rm(folder, { recursive: true })
}
