import { HstsStore } from 'curlwire'
import { expect, it } from 'vitest'
import { WebSocketServer } from 'ws'
import { hasProtocol, httpServer, httpsServer, newCurl, perform } from '../support'

it.skipIf(!hasProtocol('wss')).each([
  { scheme: 'wss', serve: httpsServer, CONNECT_ONLY: 2, learned: ['localhost'] },
  { scheme: 'wss', serve: httpsServer, CONNECT_ONLY: 0, learned: ['localhost'] },
  { scheme: 'ws', serve: httpServer, CONNECT_ONLY: 2, learned: [] },
])('learns $learned from the 101 of $scheme with CONNECT_ONLY $CONNECT_ONLY', async (row) => {
  const server = await row.serve()
  new WebSocketServer({ server: server.raw as never })
    .on('headers', (lines) => lines.push('Strict-Transport-Security: max-age=1000'))
    .on('connection', (socket) => socket.on('error', () => {}).send('hello', () => socket.terminate()))
  const store = new HstsStore()
  const URL = `${row.scheme}://localhost:${server.port}/`
  const curl = newCurl({ ...server.options, URL, CONNECT_ONLY: row.CONNECT_ONLY })
  await perform(curl.hstsStore(store)).catch(() => {})
  expect([...store].map(({ host }) => host)).toEqual(row.learned)
})
