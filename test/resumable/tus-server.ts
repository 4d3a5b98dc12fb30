import { readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { basename, join } from 'node:path'
import { FileStore } from '@tus/file-store'
import { Server } from '@tus/server'
import { digest, type Handler, httpServer, listen, tempDir } from '../support'

/** The real @tus/server. A request that `intercept` answers, by returning true, never reaches it. */
export async function tusServer(
  intercept?: (...request: Parameters<Handler>) => unknown,
  serve = httpServer,
) {
  const directory = tempDir()
  const datastore = new FileStore({ directory })
  const tus = new Server({ path: '/files', datastore, relativeLocation: true })
  const server = await serve(
    async (req, res, received) => {
      if ((await intercept?.(req, res, received)) !== true) await tus.handle(req, res)
    },
    { streaming: true },
  )
  return {
    ...server,
    endpoint: `${server.url}/files`,
    methods: () => server.requests.map(({ method }) => method).join(' '),
    stored: (url: string) => digest(readFileSync(join(directory, basename(url)))),
    recordOf: (url: string) => datastore.getUpload(basename(url)),
  }
}

/** Passes connections on to `port`, and cuts one each time that the clients have sent `every` more bytes. */
export async function cuttingRelay(port: number, every: number) {
  let count = 0
  const relay = await listen(
    createServer((client) => {
      const server = connect(port, '127.0.0.1')
      server.on('error', () => client.destroy()).pipe(client)
      client.on('close', () => server.end())
      client.on('data', (chunk: Buffer) => {
        const passed = chunk.subarray(0, every - (count % every))
        count += passed.length
        server.write(passed)
        if (count % every === 0) client.resetAndDestroy()
      })
    }),
  )
  return { endpoint: `http://127.0.0.1:${relay.port}/files`, count: () => count }
}
