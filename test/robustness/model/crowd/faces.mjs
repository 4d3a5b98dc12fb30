// The faces of the API. Each runs a member's transfer, stops it at the member's signal, and resolves with the reply.
import { readFileSync } from 'node:fs'
import { Curl, CurlEasyError, CurlFeature, curly, Easy, fetch } from 'curlwire'
import { BODIES } from './bodies.mjs'

const namesOf = (isFit) => Object.keys(BODIES).filter((name) => isFit(BODIES[name]))
const WITH_STREAMS = namesOf(({ options }) => options)
const WITHOUT_STREAMS = namesOf(({ options, stream }) => options && !stream)

const optionsOf = (member) => ({
  FOLLOWLOCATION: member.plan.route === 'redirect',
  ACCEPT_ENCODING: 'gzip',
  ...member.options,
  ...member.body.options(member),
})

/** Reads a body, but not while the member is paused. */
async function drain(member, stream) {
  const chunks = []
  for await (const chunk of stream) {
    chunks.push(chunk)
    await member.resumed
  }
  return Buffer.concat(chunks)
}

function useCurly(member, extra) {
  const own = { curlyStreamUpload: member.body.stream?.(member), curlyResponseBodyParser: false }
  return curly(member.url, { ...optionsOf(member), ...own, ...extra, signal: member.signal })
}

/** Sets the member's options on `easy`, and runs `start`, whose outcome counts unless the signal comes first. */
function useHandle(member, easy, start) {
  for (const [name, value] of Object.entries({ URL: member.url, ...optionsOf(member) }))
    easy.setOpt(name, value)
  member.easy = easy
  member.atEnd(() => easy.isOpen && easy.close())
  return new Promise((resolve, reject) => {
    member.signal.addEventListener('abort', () => reject(member.signal.reason))
    start(resolve, reject)
  })
}

function useCurl(member, feature) {
  const curl = new Curl().enable(feature).setUploadStream(member.body.stream?.(member) ?? null)
  member.signal.addEventListener('abort', () => curl.close())
  return useHandle(member, curl.handle, (resolve, reject) => {
    let streamed
    curl.on('stream', (stream) => {
      streamed = drain(member, stream)
      streamed.catch(reject)
    })
    curl.on('end', (status, body) =>
      resolve(Promise.resolve(streamed ?? body).then((body) => ({ status, body }))),
    )
    curl.on('error', reject).perform()
  })
}

/** `perform` runs the handle, and may return a promise. */
function useEasy(member, perform) {
  const easy = new Easy()
  const chunks = []
  easy.setOpt('WRITEFUNCTION', (chunk) => chunks.push(chunk) && chunk.length)
  const reply = () => ({ status: easy.getInfo('RESPONSE_CODE').data, body: Buffer.concat(chunks) })
  return useHandle(member, easy, (resolve, reject) => perform(easy).then(reply).then(resolve, reject))
}

export const FACES = {
  curly: {
    bodies: WITH_STREAMS,
    run: (member) => useCurly(member).then(({ statusCode, data }) => ({ status: statusCode, body: data })),
  },
  'curly to a stream': {
    bodies: WITH_STREAMS,
    async run(member) {
      const { statusCode, data } = await useCurly(member, { curlyStreamResponse: true })
      return { status: statusCode, body: await drain(member, data) }
    },
  },
  'curly to a file': {
    bodies: WITH_STREAMS,
    async run(member) {
      const { statusCode, data } = await useCurly(member, { curlyOutputFile: member.path('reply') })
      return { status: statusCode, body: data.path ? readFileSync(data.path) : data }
    },
  },
  fetch: {
    bodies: namesOf(({ init }) => init),
    async run(member) {
      const body = await member.body.init(member)
      const { url, options, signal } = member
      const response = await fetch(url, {
        method: body ? 'POST' : 'GET',
        body,
        duplex: 'half',
        signal,
        curl: options,
      })
      return { status: response.status, body: await drain(member, response.body) }
    },
  },
  Curl: { bodies: WITH_STREAMS, run: (member) => useCurl(member, CurlFeature.Raw) },
  'Curl to a stream': { bodies: WITH_STREAMS, run: (member) => useCurl(member, CurlFeature.StreamResponse) },
  Multi: {
    bodies: WITHOUT_STREAMS,
    run(member) {
      const { multi } = member.venue
      member.signal.addEventListener('abort', () => multi.removeHandle(member.easy))
      return useEasy(member, (easy) => multi.perform(easy))
    },
  },
  // It has a connection of its own, and holds up the others while it runs.
  blocking: {
    bodies: ['none', 'bytes', 'descriptor', 'callback', 'unsized callback'],
    mishaps: ['timeout'],
    run: (member) =>
      useEasy(member, async (easy) => {
        const code = easy.perform()
        if (code !== 0) throw new CurlEasyError(Easy.strError(code), code)
      }),
  },
}
