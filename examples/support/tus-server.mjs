import { once } from 'node:events'
import { createServer } from 'node:http'
import { FileStore } from '@tus/file-store'
import { Server } from '@tus/server'

/** Starts a tus server on loopback that stores its uploads in `directory`, and returns its endpoint. */
export async function tusServer(directory) {
  const tus = new Server({ path: '/files', datastore: new FileStore({ directory }) })
  const server = createServer((request, response) => tus.handle(request, response))
  server.unref().on('connection', (socket) => socket.unref())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${server.address().port}/files`
}
