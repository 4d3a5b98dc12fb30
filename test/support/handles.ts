import { Easy, Multi } from 'curlwire'
import { onTestFinished } from 'vitest'
import { tcpServer } from '.'

/** An `Easy` with these options, closed when the test ends. `body()` is the text that it has received. */
export function newEasy(options: Record<string, unknown> = {}) {
  const easy = new Easy()
  const chunks: Buffer[] = []
  easy.setOpt('WRITEFUNCTION', (data) => {
    chunks.push(data)
    return data.length
  })
  for (const [name, value] of Object.entries(options)) easy.setOpt(name as never, value as never)
  onTestFinished(() => easy[Symbol.dispose]())
  return Object.assign(easy, { body: () => Buffer.concat(chunks).toString() })
}

export function newMulti(): Multi {
  const multi = new Multi()
  onTestFinished(() => multi[Symbol.dispose]())
  return multi
}

/** The URL of a server that answers any request with exactly these bytes, and hangs up. */
export async function rawReply(reply: string | Buffer): Promise<string> {
  return (await tcpServer((socket) => socket.once('data', () => socket.end(reply)))).url
}

/** What a function throws. Fails the test if it returns. */
export function thrown(action: () => unknown): Error & { code?: number } {
  try {
    action()
  } catch (error) {
    return error
  }
  throw new Error('Expected a throw, but it returned')
}
