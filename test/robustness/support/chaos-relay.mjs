import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** A TCP relay on loopback, which resets or stalls one of its connections in turn each time that it `strike`s. */
export async function startRelay(url) {
  const pairs = new Set()
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true })
    const pair = { client, server }
    pairs.add(pair)
    client.pipe(server).pipe(client)
    server.on('error', () => client.destroy())
    client.on('error', () => {})
    client.on('close', () => pairs.delete(pair) && server.destroy())
  })
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  let strikes = 0
  function strike() {
    const [pair] = pairs
    if (!pair) return
    if (strikes++ % 2 === 0) return void pair.client.resetAndDestroy()
    pair.server.unpipe(pair.client)
    setTimeout(() => pair.server.pipe(pair.client), 150)
  }
  return { url: `https://127.0.0.1:${relay.address().port}`, strike }
}
