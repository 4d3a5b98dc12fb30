// Starts a transfer, and calls `act` when it has reached a stage.
const { Readable } = require('node:stream')
const { pathToFileURL } = require('node:url')
const { Curl, CurlMime, curly, Easy, Multi } = require('curlwire')

const ignore = () => {}

function get(url, options = {}) {
  const curl = new Curl().setOpt('URL', url).on('error', ignore)
  for (const [name, value] of Object.entries(options)) curl.setOpt(name, value)
  return curl.perform()
}

function post(url, fill) {
  const form = new CurlMime()
  fill(form.addPart().setName('part'))
  get(url, { MIMEPOST: form, HTTPHEADER: ['Expect:'] })
}

function easyFor(url, options = {}) {
  const easy = new Easy()
  for (const [name, value] of Object.entries({ URL: url, ...options })) easy.setOpt(name, value)
  return easy
}

/** A throw from these is the transfer's error, not an uncaught exception. */
const guarded = {
  'in PREREQFUNCTION': (act, { http }) => get(http, { PREREQFUNCTION: act }),
  'in WRITEFUNCTION, over HTTP/2': (act, { h2, ca }) => get(h2, { CAINFO: ca, WRITEFUNCTION: act }),
  'in a progress callback, while nothing moves'(act, { http }) {
    let last = Number.POSITIVE_INFINITY
    const XFERINFOFUNCTION = () => {
      if (performance.now() - last > 800) act()
      last = performance.now()
      return 0
    }
    get(`${http}/stall`, { NOPROGRESS: false, XFERINFOFUNCTION })
  },
  'in a data listener': (act, { http }) => get(http).on('data', act),
  "in a part's read callback": (act, { http }) =>
    post(http, (part) => part.setDataCallback(9, { read: act })),
}

const unguarded = {
  'just after perform()': (act, { http }) => get(`${http}/stall`) && act(),
  'in the TLS handshake': (act, { silent }) => get(silent) && setTimeout(act, 20),
  'while requests wait for the first connection to their origin'(act, { silent }) {
    for (let count = 0; count < 3; count++) get(silent)
    setTimeout(act, 20)
  },
  // Each value has a multi of its own, and the oldest of so many close once their transfers end.
  'while multis wait to close'(act, { http }) {
    for (let seconds = 1; seconds <= 36; seconds++) get(`${http}/stall`, { DNS_CACHE_TIMEOUT: seconds })
    setTimeout(act, 20)
  },
  'while a file is read': (act, { http }) => {
    post(`${http}/stall`, (part) => part.setFileData(process.execPath))
    setTimeout(act, 20)
  },
  'while an upload waits for its stream': (act, { http }) => {
    post(http, (part) => part.setDataStream(new Readable({ read: () => setTimeout(act, 20) })))
  },
  'while a download waits for its reader': (act, { h2, ca }) =>
    curly(`${h2}/large`, { caInfo: ca, curlyStreamResponse: true }).then(() => setTimeout(act, 20)),
  'in a blocking perform()': (act, { http }) => easyFor(http, { WRITEFUNCTION: act }).perform(),
  'in an end listener': (act, { http }) => get(http).on('end', act),
  // Under the sanitizers this shows that the memory of the second is freed.
  'between two large responses that end together'(act) {
    const [url, range] = [pathToFileURL(process.execPath).href, '0-99999']
    get(url, { RANGE: range }).on('end', act)
    curly(url, { range })
  },
  'in a socket event': async (act, { http }) => {
    const easy = await new Multi().perform(easyFor(http, { CONNECT_ONLY: true }))
    easy.onSocketEvent(act).monitorSocketEvents()
  },
}

module.exports = { guarded, stages: { ...guarded, ...unguarded } }
