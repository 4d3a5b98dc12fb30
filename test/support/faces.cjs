// One GET through each face, for a child process. Each gives the body, or the error of curlwire that ended it.
const { Curl, curly, Easy, fetch, Multi } = require('../..')

function configure(handle, url, options) {
  const chunks = []
  handle.setOpt('URL', url)
  handle.setOpt('WRITEFUNCTION', (chunk) => {
    chunks.push(Buffer.from(chunk))
    return chunk.length
  })
  for (const [name, value] of Object.entries(options)) handle.setOpt(name, value)
  return () => Buffer.concat(chunks).toString()
}

const faces = {
  curly: async (url, options) => String((await curly(url, options)).data),
  fetch: (url, { FOLLOWLOCATION: _, ...curl }) =>
    fetch(url, { curl }).then(
      (response) => response.text(),
      (error) => Promise.reject(error.cause ?? error),
    ),
  Curl: (url, options) =>
    new Promise((resolve, reject) => {
      const curl = new Curl()
      const body = configure(curl, url, options)
      curl.on('end', () => resolve(body())).on('error', reject)
      curl.perform()
    }),
  async Easy(url, options) {
    const easy = new Easy()
    const body = configure(easy, url, options)
    const code = easy.perform()
    easy.close()
    if (code !== 0) throw Object.assign(new Error(Easy.strError(code)), { code })
    return body()
  },
  Multi: (url, options) =>
    new Promise((resolve, reject) => {
      const [multi, easy] = [new Multi(), new Easy()]
      const body = configure(easy, url, options)
      multi.onMessage((error, _easy, code) => {
        multi.close()
        if (error) reject(Object.assign(error, { code }))
        else resolve(body())
      })
      multi.addHandle(easy)
    }),
}

/** The body or the code of the error, by face. */
async function throughEachFace(url, options = {}) {
  const outcomes = {}
  for (const [name, get] of Object.entries(faces))
    outcomes[name] = await get(url, options).catch((error) => error.code ?? error.message)
  return outcomes
}

module.exports = { faces, throughEachFace }
