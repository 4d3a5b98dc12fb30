import { once } from 'node:events'
import { createServer } from 'node:net'
import { createInterface } from 'node:readline'
import { parentPort, workerData } from 'node:worker_threads'

const { files, sizes } = workerData
const commands = []
const sizeOf = (name) => sizes[name] ?? Buffer.byteLength(files[name])
const row = (name) => `-rw-r--r-- 2 ann staff ${sizeOf(name)} Mar 4 2021 ${name}\r\n`

async function listen(server) {
  server.on('connection', (socket) => socket.on('error', () => {}))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

const data = createServer()
const dataPort = await listen(data)

async function serve(control) {
  let dataConnection
  let offset = 0
  const reply = (line) => control.write(`${line}\r\n`)
  const transfer = async (use) => {
    reply('150 opening')
    await use((await dataConnection)[0]).catch(() => {})
    return '226 done'
  }
  const send = (content) => transfer((socket) => once(socket.end(content), 'finish'))
  const handlers = {
    USER: () => '331 password?',
    PASS: (password) => (password === 'wrong' ? '530 denied' : '230 welcome'),
    PWD: () => '257 "/home"',
    CWD: () => '250 ok',
    TYPE: () => '200 ok',
    NOOP: () => '200 ok',
    QUIT: () => '221 bye',
    EPSV: () => {
      dataConnection = once(data, 'connection')
      return `229 passive (|||${dataPort}|)`
    },
    REST: (position) => {
      offset = Number(position)
      return '350 ok'
    },
    SIZE: (name) => (name in files ? `213 ${sizeOf(name)}` : '550 no such file'),
    LIST: () => send(Object.keys(files).map(row).join('')),
    RETR: (name) => (name in files ? send(Buffer.from(files[name]).subarray(offset)) : '550 no such file'),
    STOR: (name) =>
      transfer(async (socket) => {
        files[name] = Buffer.concat(await socket.toArray())
      }),
  }
  reply('220 ready')
  for await (const line of createInterface(control)) {
    commands.push(line)
    const [verb, ...words] = line.split(' ')
    reply(await (handlers[verb]?.(words.join(' ')) ?? '502 not implemented'))
  }
}

const port = await listen(
  createServer({ noDelay: true }, (control) => serve(control).catch(() => control.destroy())),
)
parentPort.on('message', () => parentPort.postMessage({ files, commands }))
parentPort.postMessage({ url: `ftp://127.0.0.1:${port}` })
