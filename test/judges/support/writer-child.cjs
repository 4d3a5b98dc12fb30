// Writes one file for each message, as the user that it is given, and answers whether that was refused.
const fs = require('node:fs')
const { Curl, curly, HstsStore } = require('curlwire')

const [url, user] = [process.argv[2], JSON.parse(process.argv[3])]
const store = new HstsStore([{ host: 'new.test' }])

async function withHandle(option, path, meanwhile, finish = () => {}) {
  const curl = new Curl().setOpt('URL', url).setOpt(option, path)
  if (option === 'HSTS') curl.hstsRead(() => [{ host: 'new.test' }])
  try {
    await new Promise((resolve, reject) => curl.on('end', resolve).on('error', reject).perform())
    meanwhile()
    finish(curl)
  } finally {
    curl.close()
  }
}

const WRITERS = {
  fs: (path) => fs.writeFileSync(path, 'new'),
  curlyOutputFile: (path, meanwhile) => Promise.all([curly(url, { curlyOutputFile: path }), meanwhile()]),
  save: (path, meanwhile) => Promise.all([store.save(path), meanwhile()]),
  HSTS: (path, meanwhile) => withHandle('HSTS', path, meanwhile),
  ALTSVC: (path, meanwhile) => withHandle('ALTSVC', path, meanwhile),
  COOKIEJAR: (path, meanwhile) => withHandle('COOKIEJAR', path, meanwhile),
  FLUSH: (path, meanwhile) =>
    withHandle('COOKIEJAR', path, meanwhile, (curl) =>
      curl.setOpt('COOKIELIST', 'FLUSH').setOpt('COOKIEJAR', null),
    ),
}

let refusal
process.removeAllListeners('warning').on('warning', ({ message }) => {
  refusal = message
})

process.on('message', async ({ writer, folder, path, byDescriptor, movesTo }) => {
  refusal = undefined
  process.chdir(folder)
  let fd
  try {
    if (byDescriptor) fd = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_APPEND)
    await WRITERS[writer](byDescriptor ? `/dev/fd/${fd}` : path, () => movesTo && process.chdir(movesTo))
  } catch (error) {
    refusal = error.message
  }
  const isOrphaned = fd !== undefined && fs.fstatSync(fd).nlink === 0
  if (fd !== undefined) fs.closeSync(fd)
  process.chdir('/')
  setImmediate(() => process.send({ refusal, isOrphaned }))
})

// The part of the package that loads at first use may be out of the other user's reach.
HstsStore.load(__filename)
  .catch(() => {})
  .then(() => {
    if (user) {
      process.setgroups(user.groups)
      process.setgid(user.gid)
      process.setuid(user.uid)
    }
    process.send({})
  })
