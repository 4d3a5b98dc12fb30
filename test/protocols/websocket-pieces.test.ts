import { createServer } from 'node:http'
import { expect, it } from 'vitest'
import { WebSocketServer } from 'ws'
import { hasProtocol, listen, newCurl, perform } from '../support'

it.skipIf(!hasProtocol('ws'))('wsMeta describes each piece of a long frame as it is written', async () => {
  const size = 1_000_000
  const server = createServer()
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.send(Buffer.alloc(size), () => socket.terminate()),
  )
  let received = 0
  const [described, actual] = [[], []]
  const curl = newCurl({
    URL: `ws://127.0.0.1:${(await listen(server)).port}/`,
    WRITEFUNCTION(data) {
      const { offset, len, bytesleft } = this.wsMeta()
      described.push([offset, len, bytesleft])
      actual.push([received, data.length, size - received - data.length])
      received += data.length
      return data.length
    },
  })
  await perform(curl)
  expect(received).toBe(size)
  expect(described).toEqual(actual)
})
