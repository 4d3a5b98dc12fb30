import { truncateSync } from 'node:fs'
import { fetch } from 'curlwire'
import { expect, it } from 'vitest'
import { httpServer, httpsServer, runScript, tempFile } from '../support'
import { failureOf, rawUrl } from './support'

it("offers over HTTPS the codings that Node's fetch does", async () => {
  const { url, caFile, requests, options } = await httpsServer()
  await runScript(`await fetch('${url}')`, { env: { NODE_EXTRA_CA_CERTS: caFile } })
  await fetch(url, { curl: options })
  const [nodes, ours] = requests.map(({ headers }) => headers['accept-encoding'])
  expect(ours).toBe(nodes)
})

it('holds the body of a large Request only once, and can send it again', async () => {
  const size = 128 * 1024 * 1024
  const path = tempFile('large')
  truncateSync(path, size)
  const server = await httpServer(
    (req, res) =>
      req.resume().on('end', () => res.writeHead(req.url === '/' ? 307 : 200, { location: '/to' }).end()),
    { streaming: true },
  )
  const { stdout, stderr } = await runScript(`
    import { openAsBlob } from 'node:fs'
    import { fetch } from 'curlwire'
    const request = new Request('${server.url}', { method: 'PUT', body: await openAsBlob(${JSON.stringify(path)}) })
    const before = process.memoryUsage.rss()
    let peak = before
    const sample = () => { peak = Math.max(peak, process.memoryUsage.rss()) }
    setInterval(sample, 1).unref()
    await fetch(request)
    console.log(peak - before)`)
  expect(
    server.requests.map(({ headers }) => headers['content-length']),
    stderr,
  ).toEqual([`${size}`, `${size}`])
  // AddressSanitizer holds on to memory that has been freed.
  expect(Number(stdout)).toBeLessThan((process.env.CURLWIRE_SANITIZE ? 5 : 1.9) * size)
})

const refusalOf = async (lines: string) =>
  (await failureOf(fetch(await rawUrl(`HTTP/1.1 200 OK\r\nA: b\r\n${lines}\r\n\r\n0\r\n\r\n`)))).cause.message

it.each([
  ['Bad Name: 1', "'Bad Name: 1'"],
  ['X-Note: a\x01b', "'X-Note: a\\x01b'"],
  ['X-Note: a\nSet-Cookie: S3CRET', "'X-Note: a\\n'"],
  [
    'Content-Length: 5\r\nTransfer-Encoding: chunked',
    "'Content-Length: 5' with 'Transfer-Encoding: chunked'",
  ],
  ['Set-Cookie: a=S3CRET\x01', "'Set-Cookie: …', with the character '\\x01'"],
  ['Set-Cookie : a=S3CRET', "'Set-Cookie : …'"],
  ['Set-Cookie: a=\r\n S3CRET\x7f', '…'],
  ['X Api Key: S3CRET', '…'],
  ['Location: /?signature=S3CRET\x01', '…'],
])('the error for a head with %j shows the line, but no secret', async (lines, shown) => {
  const message = await refusalOf(lines)
  expect(message).toContain(shown)
  expect(message).not.toContain('S3CRET')
})
