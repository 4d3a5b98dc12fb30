import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { parentPort, workerData } from 'node:worker_threads'
import ssh2 from 'ssh2'

const { OK, EOF, NO_SUCH_FILE } = ssh2.utils.sftp.STATUS_CODE
const files = Object.fromEntries(
  Object.entries(workerData.files).map(([path, data]) => [path, Buffer.from(data)]),
)

function serveFiles(sftp) {
  const stat = (id, path) => {
    const file = files[path.toString()]
    if (file) sftp.attrs(id, { mode: 0o100644, uid: 0, gid: 0, size: file.length, atime: 0, mtime: 0 })
    else sftp.status(id, NO_SUCH_FILE)
  }
  // A file's handle is its path.
  sftp
    // libcurl would wait a second for the channel to close.
    .on('end', () => sftp.end())
    .on('REALPATH', (id) => sftp.name(id, [{ filename: '/', longname: '/', attrs: {} }]))
    .on('OPEN', (id, path, flags) => {
      if (flags & ssh2.utils.sftp.OPEN_MODE.WRITE) files[path] = Buffer.alloc(0)
      if (files[path]) sftp.handle(id, Buffer.from(path))
      else sftp.status(id, NO_SUCH_FILE)
    })
    .on('STAT', stat)
    .on('FSTAT', stat)
    .on('READ', (id, handle, offset, length) => {
      const piece = files[handle.toString()].subarray(offset, offset + length)
      if (piece.length > 0) sftp.data(id, piece)
      else sftp.status(id, EOF)
    })
    .on('WRITE', (id, handle, offset, data) => {
      const path = handle.toString()
      files[path] = Buffer.concat([files[path].subarray(0, offset), data])
      sftp.status(id, OK)
    })
    .on('CLOSE', (id) => sftp.status(id, OK))
}

const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const pem = privateKey.export({ type: 'sec1', format: 'pem' })
const ssh = new ssh2.Server({ hostKeys: [pem] }, (client) => {
  client
    .on('error', () => {})
    .on('authentication', (login) => {
      const known = login.method === 'password' && login.username === 'ann' && login.password === 'secret'
      if (known || login.method === 'publickey') login.accept()
      else login.reject(['password', 'publickey'])
    })
    .on('session', (accept) => accept().on('sftp', (acceptSftp) => serveFiles(acceptSftp())))
})
const server = createServer({ noDelay: true }, (socket) => ssh.injectSocket(socket))
await once(server.listen(0, '127.0.0.1'), 'listening')
parentPort.on('message', () => parentPort.postMessage({ files }))
parentPort.postMessage({
  url: `sftp://127.0.0.1:${server.address().port}`,
  hostKey: ssh2.utils.parseKey(pem).getPublicSSH(),
})
