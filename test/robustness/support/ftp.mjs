import { createServer } from 'node:net'
import { payload } from './payload.mjs'

/** Enough FTP for a wildcard download of two files. */
export function serveFtp(control) {
  const say = (line) => control.write(`${line}\r\n`)
  const listing = ['a', 'b'].map((name) => `-rw-r--r-- 1 u g 100 Jan 01 2020 ${name}\r\n`).join('')
  let passive
  let data
  control.on('close', () => passive?.close())
  control.on('data', async (line) => {
    const verb = line.toString().slice(0, 4).trim()
    if (verb === 'EPSV') {
      passive?.close()
      const server = createServer((socket) => socket.on('error', () => {}))
      passive = server
      data = new Promise((resolve) => server.once('connection', resolve))
      server.listen(0, '127.0.0.1', () => say(`229 (|||${server.address()?.port}|)`))
    } else if (data && (verb === 'LIST' || verb === 'RETR')) {
      say('150 sending')
      ;(await data).end(verb === 'LIST' ? listing : payload(100), () => say('226 done'))
    } else {
      say(
        { USER: '230 in', PWD: '257 "/"', CWD: '250 ok', TYPE: '200 ok', QUIT: '221 bye' }[verb] ?? '502 no',
      )
    }
  })
  say('220 ready')
}
