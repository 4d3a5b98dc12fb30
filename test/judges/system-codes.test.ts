// The cause of a failure, against what Node's own clients report for the same one.
import http from 'node:http'
import https from 'node:https'
import type { Socket } from 'node:net'
import { curly, fetch } from 'curlwire'
import { expect, it } from 'vitest'
import {
  createAuthority,
  createSelfSigned,
  http2Server,
  httpsServer,
  type Identity,
  IS_WINDOWS,
  runScript,
  tcpServer,
  tempFile,
  testAuthority,
} from '../support'

type Failure = NodeJS.ErrnoException & { address?: string; port?: number; hostname?: string }

const DAY = 86_400_000
const inDays = (days: number) => new Date(Date.now() + days * DAY)
const secure = (url: string) => url.replace('http:', 'https:')
const onRequest = async (act: (socket: Socket) => void) =>
  (await tcpServer((socket) => socket.once('data', () => act(socket)))).url
const serving = async (identity: Identity) => (await httpsServer(undefined, { tls: identity })).url
const dated = async (from: number, to: number) =>
  (await testAuthority()).issue(undefined, undefined, {
    notBeforeDate: inDays(from),
    notAfterDate: inDays(to),
  })

const FAILURES: Record<string, () => Promise<string>> = {
  'a closed port': async () => {
    const { url, close } = await tcpServer()
    await close()
    return url
  },
  // The label is too long for DNS, so no resolver could send it anywhere.
  'an unknown name': async () => `http://${'a'.repeat(64)}.invalid`,
  'a reset': () => onRequest((socket) => socket.resetAndDestroy()),
  'a close with no reply': () => onRequest((socket) => socket.end()),
  'a close in the head': () => onRequest((socket) => socket.end('HTTP/1.1 200 OK\r\nA: b\r\n')),
  'a close in the body': () =>
    onRequest((socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\na')),
  'a close in a chunk': () =>
    onRequest((socket) => socket.end('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n9\r\na')),
  'a close in the handshake': async () => secure(await onRequest((socket) => socket.end())),
  'a reset in the handshake': async () => secure(await onRequest((socket) => socket.resetAndDestroy())),
  'a close over TLS': async () => (await httpsServer((req) => req.socket.destroy())).url,
  'a server without TLS': async () =>
    secure(await onRequest((socket) => socket.end('HTTP/1.1 400 Bad\r\n\r\n'))),
  'an expired certificate': async () => serving(await dated(-2, -1)),
  'a future certificate': async () => serving(await dated(1, 2)),
  'a self-signed certificate': async () => serving(await createSelfSigned()),
  'an unknown authority': async () => serving(await (await createAuthority()).issue()),
  "another host's certificate": async () => serving(await (await testAuthority()).issue(['other.invalid'])),
}

function failureOfNode(url: string, ca: string): Promise<Failure> {
  return new Promise((resolve) => {
    const client = url.startsWith('https:') ? https : http
    client.get(url, { ca, agent: false }, (res) => res.on('error', resolve).resume()).on('error', resolve)
  })
}

/** As SDKs do, it walks the causes to the first code that is a string. */
async function systemErrorOf(outcome: Promise<unknown>): Promise<Failure | undefined> {
  let error = await outcome.then(
    () => expect.unreachable(),
    (reason) => reason,
  )
  while (error && typeof error.code !== 'string') error = error.cause
  return error
}

it.each(Object.entries(FAILURES))("%s has Node's code", async (_, prepare) => {
  const url = await prepare()
  const { cert } = await testAuthority()
  const curl = { caInfo: tempFile('ca.pem', cert) }
  const { code, errno, syscall, address, port, hostname } = await failureOfNode(url, cert)
  // Only `fetch` has OpenSSL's reason as its code.
  const expected =
    code === 'EPROTO'
      ? { code: (await systemErrorOf(globalThis.fetch(url)))?.code }
      : Object.fromEntries(
          Object.entries({ code, errno, syscall, address, port, hostname }).filter(([, v]) => v),
        )
  expect(await systemErrorOf(curly.get(url, curl))).toMatchObject(expected)
  expect(await systemErrorOf(fetch(url, { curl }).then((response) => response.text()))).toMatchObject(
    expected,
  )
})

it.each(['a closed port', 'an unknown name', 'a reset', 'a self-signed certificate'])(
  "%s has the code of Node's fetch",
  async (name) => {
    const url = await (FAILURES[name] as () => Promise<string>)()
    expect((await systemErrorOf(fetch(url)))?.code).toBe((await systemErrorOf(globalThis.fetch(url)))?.code)
  },
)

it('a time-out is ETIMEDOUT', async () => {
  const { url } = await tcpServer()
  expect(await systemErrorOf(curly.get(url, { timeoutMs: 30 }))).toMatchObject({ code: 'ETIMEDOUT' })
})

it('a connection that closes under HTTP/2 is ECONNRESET', async () => {
  const server = await http2Server(() => server.connections[0]?.destroy())
  expect(await systemErrorOf(curly.get(server.url, server.options))).toMatchObject({ code: 'ECONNRESET' })
})

it('a reply that is not valid is no reset', async () => {
  const url = await onRequest((socket) =>
    socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nz\r\n'),
  )
  expect(await systemErrorOf(curly.get(url))).toBeUndefined()
})

it.skipIf(IS_WINDOWS)('a lack of descriptors is EMFILE', async () => {
  const { url } = await tcpServer((socket) => socket.once('data', () => socket.end()))
  const child = `
    const { curly } = require('curlwire')
    const causeOf = () => curly.get('${url}').catch((error) => error.cause?.code)
    causeOf().then(async (first) => {
      console.log(first)
      try { for (;;) require('node:fs').openSync('/dev/null') } catch {}
      console.log(await causeOf())
    })`
  const { stdout } = await runScript(`
    import { execFileSync } from 'node:child_process'
    const limited = ['-c', 'ulimit -n 64 && exec "$0" -e "$1"', process.execPath, ${JSON.stringify(child)}]
    execFileSync('sh', limited, { stdio: 'inherit' })`)
  expect(stdout).toBe('ECONNRESET\nEMFILE\n')
})
