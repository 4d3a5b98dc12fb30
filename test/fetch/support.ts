import { tcpServer } from '../support'

for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name]

/** What the promise rejects with. */
export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail')),
    (error) => error,
  )

/** Answers every connection with these bytes, one for each character, and closes it. */
export async function rawUrl(...pieces: (string | Buffer)[]) {
  const bytes = Buffer.concat(
    pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece, 'latin1') : piece)),
  )
  return (await tcpServer((socket) => socket.once('data', () => socket.end(bytes)))).url
}
