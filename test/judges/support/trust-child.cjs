// Takes the steps of a scenario, and prints what node:https and curlwire make of each server at each comparison.
const fs = require('node:fs')
const { once } = require('node:events')
const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads')

const { root, urls, steps } = isMainThread ? JSON.parse(fs.readFileSync(process.argv[2], 'utf8')) : workerData
const UNVERIFIED = 60
/** What libcurl says when it has no roots at all. */
const NO_ROOTS = 77
const comparisons = []

function askNode(url) {
  return new Promise((resolve) => {
    require('node:https')
      .get(url, { agent: false }, (response) => resolve(response.resume().statusCode === 200))
      .on('error', (error) => resolve(/CERT|SIGNATURE|PURPOSE/.test(error.code) ? false : error.message))
  })
}

function askCurlwire(url) {
  return require(root)
    .curly(url)
    .then(
      (reply) => reply.statusCode === 200,
      (error) => ([UNVERIFIED, NO_ROOTS].includes(error.code) ? false : error.message),
    )
}

const actions = {
  load: () => require(root),
  setEnv: (name, value) =>
    value === null ? delete process.env[name] : Object.assign(process.env, { [name]: value }),
  chdir: (folder) => process.chdir(folder),
  write: (path, text) => fs.writeFileSync(path, text),
  remove: (path) => fs.rmSync(path, { force: true }),
  setDefault: (certs) => require('node:tls').setDefaultCACertificates?.(certs),
  async compare(first = 'curlwire') {
    const verdicts = { node: {}, curlwire: {} }
    for (const client of first === 'node' ? ['node', 'curlwire'] : ['curlwire', 'node']) {
      const ask = client === 'node' ? askNode : askCurlwire
      for (const [name, url] of Object.entries(urls)) verdicts[client][name] = await ask(url)
    }
    comparisons.push(verdicts)
  },
  async inWorker(options) {
    const worker = new Worker(__filename, { ...options, workerData: { root, urls, steps: [['compare']] } })
    const [found] = await once(worker, 'message')
    comparisons.push(...found)
  },
}

async function main() {
  for (const [name, ...values] of steps) await actions[name](...values)
  if (isMainThread) console.log(JSON.stringify(comparisons))
  else parentPort.postMessage(comparisons)
}

main()
