// Uses each thread that the addon or libcurl starts, and the pool that does file work.
// Usage: <runtime> threads.mjs <the package's folder>
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'

const { CurlCode, CurlMime, curly } = createRequire(import.meta.url)(
  join(process.argv[2], 'dist', 'index.js'),
)

process.exitCode = 1
const server = createServer(async (request, response) => response.end(await buffer(request)))
await once(server.listen(0, '127.0.0.1'), 'listening')
const { port } = server.address()
const url = `http://127.0.0.1:${port}/`

const folder = mkdtempSync(join(tmpdir(), 'curlwire-'))
const [sent, received] = [join(folder, 'sent'), join(folder, 'received')]
const content = randomBytes(4_000_000)
writeFileSync(sent, content)
const form = new CurlMime()
form.addPart().setName('file').setFileData(sent)
await curly.post(url, { curlyMimePost: form, curlyOutputFile: received })
assert.ok(readFileSync(received).includes(content))
rmSync(folder, { recursive: true })

// libcurl gives both names to getaddrinfo, which asks no server: it reads the first as an address, and the second
// has a label that is too long for DNS.
console.error('resolving')
assert.equal((await curly(url, { connectTo: [`::127.1:${port}`] })).statusCode, 200)
await assert.rejects(curly(`http://${'a'.repeat(64)}.invalid/`, { noProxy: '*' }), {
  code: CurlCode.CURLE_COULDNT_RESOLVE_HOST,
})

server.close()
server.closeAllConnections()
process.exitCode = 0
