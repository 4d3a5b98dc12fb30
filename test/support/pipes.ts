import { execFileSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createWriteStream } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import type { Writable } from 'node:stream'
import { onTestFinished } from 'vitest'
import { IS_WINDOWS } from './platform'
import { tempDir } from './temp'

export interface Pipe {
  path: string
  /** The end to write to, once the first reader has opened the other. */
  writer(): Promise<Writable>
}

/** A FIFO, or on Windows a named pipe, that lives until the current test ends. */
export function namedPipe(): Pipe {
  return IS_WINDOWS ? windowsPipe() : fifo()
}

function fifo(): Pipe {
  const path = join(tempDir(), 'pipe')
  execFileSync('mkfifo', [path])
  async function writer() {
    const stream = createWriteStream(path)
    await once(stream, 'open')
    return stream
  }
  return { path, writer }
}

function windowsPipe(): Pipe {
  const path = `\\\\.\\pipe\\curlwire-${randomUUID()}`
  const server = createServer().listen(path)
  const connected = once(server, 'connection').then(([socket]) => socket.on('error', () => {}))
  onTestFinished(() => void server.close())
  return { path, writer: () => connected }
}
