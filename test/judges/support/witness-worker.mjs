// Servers that note, at each thing that they are asked to do, all that they know of the connection that asks.
// They have their own thread so that a blocking transfer can reach them. A tunnel ends here, so nothing is dialled.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import { createServer } from 'node:net'
import { posix } from 'node:path'
import { createSecureContext, TLSSocket } from 'node:tls'
import { parentPort, workerData } from 'node:worker_threads'
import ssh2 from 'ssh2'

const secureContext = createSecureContext({ ...workerData.identity, sessionIdContext: 'witness' })
const TLS_HANDSHAKE = 0x16
const SOCKS5 = 5
const ignore = () => {}

const notes = []
const listeners = new Set()
const sockets = new Set()
const note = (session, asked) => notes.push(structuredClone({ ...session, asked }))

/** Gives the socket once its handshake is over, and never if that fails. */
function startTls(plain, session, ALPNProtocols) {
  const options = {
    isServer: true,
    secureContext,
    requestCert: true,
    rejectUnauthorized: false,
    ALPNProtocols,
  }
  const socket = new TLSSocket(plain, options).on('error', () => plain.destroy())
  return new Promise((resolve) =>
    socket.once('secure', () => {
      // Node's TLS server would do this, and its HTTP/2 server waits for it.
      socket.secureConnecting = false
      const client = socket.getPeerCertificate()?.subject?.CN
      session.steps.push(
        ['TLS', socket.getProtocol(), socket.getCipher().name, socket.alpnProtocol, client].join(' '),
      )
      resolve(socket)
    }),
  )
}

/** An origin and every kind of proxy, by whatever the client opens with. */
function web(socket, session) {
  const next = (step) => {
    if (step) session.steps.push(step)
    web(socket, session)
  }
  socket.once('readable', async () => {
    const bytes = socket.read()
    if (!bytes) return socket.destroy()
    const text = bytes.toString('latin1')
    if (text.startsWith('CONNECT ')) {
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      // A tunnel is not kept apart for the name of the program that opened it, which grants nothing.
      return next(text.replace(/^User-Agent: .*\r\n/im, ''))
    }
    if (text.startsWith('PROXY ')) {
      const end = text.indexOf('\n') + 1
      if (end < bytes.length) socket.unshift(bytes.subarray(end))
      return next(text.slice(0, end).replace(/ \d+ \d+\r\n/, ''))
    }
    if (bytes[0] === SOCKS5 && bytes.length === 2 + bytes[1]) {
      socket.write(Buffer.of(SOCKS5, bytes.subarray(2).includes(2) ? 2 : 0))
      return next()
    }
    if (bytes[0] === SOCKS5 || bytes[0] === 1) {
      socket.write(bytes[0] === 1 ? Buffer.of(1, 0) : Buffer.of(SOCKS5, 0, 0, 1, 0, 0, 0, 0, 0, 0))
      return next(`SOCKS ${bytes[0] === 1 ? text : text.slice(0, -2)}`)
    }
    socket.unshift(bytes)
    if (bytes[0] === TLS_HANDSHAKE) return web(await startTls(socket, session, ['h2', 'http/1.1']), session)
    const server = (text.startsWith('PRI ') ? http2 : http).createServer((req, res) => {
      req.on('error', ignore).resume()
      req.on('end', () => {
        note(session, {
          method: req.method,
          url: req.url,
          version: req.httpVersion,
          headers: { ...req.headers },
        })
        res.setHeader('Set-Cookie', 'seen=1')
        res.end('reply')
      })
    })
    server.emit('connection', socket)
  })
}

/** The commands after whose reply TLS starts. */
const UPGRADE = /^(?:AUTH (?:TLS|SSL)|STARTTLS)$/

function converse(socket, session, answer) {
  let rest = ''
  let turn = Promise.resolve()
  const onData = (bytes) => {
    const lines = (rest + bytes).split('\r\n')
    rest = lines.pop()
    for (const line of lines) {
      turn = turn.then(async () => {
        const reply = await answer(line, (early) => socket.write(`${early}\r\n`))
        if (reply) socket.write(`${reply}\r\n`)
        if (!UPGRADE.test(line)) return
        socket.off('data', onData)
        session.steps.push(line)
        converse(await startTls(socket, session), session, answer)
      })
    }
  }
  socket.on('data', onData)
}

const wordsOf = (line) => /^(\S*) ?(.*)/s.exec(line).slice(1)

function ftp(socket, session) {
  session.folder = '/'
  let data
  socket.write('220 ready\r\n')
  converse(socket, session, async (line, reply) => {
    const [verb, argument] = wordsOf(line)
    if (/^(?:USER|PASS|ACCT|SITE|OPTS)$/.test(verb)) session.steps.push(line)
    if (verb === 'CWD') session.folder = posix.resolve(session.folder, argument)
    if (verb === 'EPSV') {
      const listener = await listen(ignore)
      data = once(listener, 'connection').finally(() => listener.close())
      return `229 passive (|||${listener.address().port}|)`
    }
    if (/^(?:RETR|LIST|NLST|STOR|APPE|DELE)$/.test(verb))
      note({ ...session, folder: undefined }, `${verb} ${posix.resolve(session.folder, argument)}`)
    if (/^(?:RETR|LIST|NLST|STOR|APPE)$/.test(verb)) {
      reply('150 opening')
      const [channel] = await data
      await new Promise((resolve) =>
        channel
          .resume()
          .end(verb === 'RETR' ? 'reply' : '')
          .on('close', resolve),
      )
      return '226 done'
    }
    const replies = {
      AUTH: '234 go on',
      USER: argument === 'unknown' ? '530 who?' : '331 password?',
      PASS: argument === 'wrong' ? '530 denied' : argument === 'more' ? '332 account?' : '230 welcome',
      ACCT: '230 welcome',
      PWD: `257 "${session.folder}"`,
      SIZE: '213 5',
      REST: '350 ok',
      PROT: argument === 'C' ? '200 ok' : '536 no',
      QUIT: '221 bye',
    }
    return replies[verb] ?? (/^(?:PASV|EPRT|PORT|CCC|MDTM)$/.test(verb) ? '502 no' : '200 ok')
  })
}

function smtp(socket, session) {
  let envelope = []
  let awaits = 'command'
  socket.write('220 ready\r\n')
  converse(socket, session, (line) => {
    const [verb, argument] = wordsOf(line)
    if (awaits === 'message') {
      if (line !== '.') return undefined
      awaits = 'command'
      note(session, envelope)
      envelope = []
      return '250 sent'
    }
    if (awaits === 'login' || (verb === 'AUTH' && argument.includes(' '))) {
      awaits = 'command'
      session.steps.push(line.split(' ').at(-1))
      return '235 welcome'
    }
    if (verb === 'AUTH' || verb === 'DATA') awaits = verb === 'AUTH' ? 'login' : 'message'
    if (verb === 'EHLO' || verb === 'XCLIENT') session.steps.push(line)
    if (verb === 'MAIL' || verb === 'RCPT') envelope.push(line)
    if (verb === 'HELP' || verb === 'VRFY') note(session, line)
    const replies = {
      EHLO: '250-hello\r\n250-STARTTLS\r\n250 AUTH PLAIN XOAUTH2',
      STARTTLS: '220 go on',
      AUTH: '334 ',
      DATA: '354 go on',
      QUIT: '221 bye',
    }
    return replies[verb] ?? '250 ok'
  })
}

function imap(socket, session) {
  let mailbox
  socket.write('* OK ready\r\n')
  converse(socket, session, (line) => {
    const [tag, command] = wordsOf(line)
    const [verb, argument] = wordsOf(command)
    if (verb === 'LOGIN') session.steps.push(command)
    if (/^(?:SELECT|EXAMINE|CLOSE)$/.test(verb)) mailbox = argument
    if (/^(?:UID|FETCH|EXPUNGE)$/.test(verb)) {
      if (!mailbox) return `${tag} BAD no mailbox`
      note(session, `${command} in ${mailbox}`)
    }
    const data = { CAPABILITY: '* CAPABILITY IMAP4rev1\r\n', UID: '* 1 FETCH (BODY[] {5}\r\nreply)\r\n' }
    return `${data[verb] ?? ''}${tag} OK done`
  })
}

function sftp(socket, session) {
  const { OK, EOF } = ssh2.utils.sftp.STATUS_CODE
  const onLogin = (login) => {
    const secret = login.password ?? (login.key && createHash('sha256').update(login.key.data).digest('hex'))
    if (!secret || secret === 'wrong') return login.reject(['password', 'publickey'])
    session.login = `${login.username} ${login.method} ${secret}`
    login.accept()
  }
  const serve = (files) => {
    const stat = (id) => files.attrs(id, { mode: 0o100644, uid: 0, gid: 0, size: 5, atime: 0, mtime: 0 })
    const act = (verb, reply) => (id, path) => {
      note(session, `${verb} ${path}`)
      reply(id)
    }
    files
      // libcurl would wait a second for the channel to close.
      .on('end', () => files.end())
      .on('REALPATH', (id) => files.name(id, [{ filename: '/', longname: '/', attrs: {} }]))
      .on(
        'OPEN',
        act('OPEN', (id) => files.handle(id, Buffer.of(1))),
      )
      .on(
        'REMOVE',
        act('REMOVE', (id) => files.status(id, OK)),
      )
      .on('STAT', stat)
      .on('FSTAT', stat)
      .on('READ', (id, _, at) =>
        at < 5 ? files.data(id, Buffer.from('reply').subarray(at)) : files.status(id, EOF),
      )
      .on('CLOSE', (id) => files.status(id, OK))
  }
  new ssh2.Server({ hostKeys: [workerData.hostKey] }, (client) =>
    client
      .on('error', ignore)
      .on('authentication', onLogin)
      .on('session', (accept) => accept().on('sftp', (acceptSftp) => serve(acceptSftp()))),
  ).injectSocket(socket)
}

async function listen(serve) {
  const listener = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket)
    socket.on('error', ignore).on('close', () => sockets.delete(socket))
    serve(socket, { from: socket.remoteAddress, steps: [] })
  })
  listeners.add(listener)
  await once(listener.listen(0, '127.0.0.1'), 'listening')
  return listener
}

const orders = {
  /** Gives a new port, so that no earlier connection or TLS session bears on what comes next. */
  open: async (kind) => (await listen({ web, ftp, smtp, imap, sftp }[kind])).address().port,
  takeNotes: () => notes.splice(0),
  close() {
    for (const listener of listeners) listener.close()
    for (const socket of sockets) socket.destroy()
    listeners.clear()
  },
}
parentPort.on('message', async ([order, argument]) => parentPort.postMessage(await orders[order](argument)))
