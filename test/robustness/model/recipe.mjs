// Turns a recipe into options whose every callback gives the model a turn.

import { writeFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { Curl, CurlMime, CurlReadFunc, CurlWriteFunc, HttpPart } from 'curlwire'
import { payload } from '../support/payload.mjs'
import { LINKS, tellsOfCuts } from './links.mjs'

export const SIZES = [0, 16, 700, 20_000, 150_000, 1_300_000]
export const ROUTES = ['whole', 'gzip', 'drip', 'redirect', 'redirect', 'push', 'push', 'cut', 'stall']
const HTTP_WAYS = ['http', 'http', 'h2', 'h2', 'h2', 'tls', 'hsts', ...Object.keys(LINKS)]
export const WAYS = [...HTTP_WAYS, 'connect', 'ws', 'ftp', 'sftp', 'file']
export const BODIES = ['none', 'none', 'fields', 'read', 'stream', 'form', 'form', 'shared form']

const { protocols } = Curl.getVersionInfo()
const RESENDS_TRAILERS = Curl.isVersionGreaterOrEqualThan(8, 7, 0)
const files = new Set()

function fileOf(size, purpose = 'part') {
  const path = `${process.cwd()}/${purpose}-${size}`
  if (!files.has(path)) writeFileSync(path, payload(size))
  files.add(path)
  return path
}

export function streamOf(size, turn) {
  return () => {
    turn('open')
    const bytes = payload(size)
    return Readable.from(
      (async function* () {
        yield bytes.subarray(0, 7)
        // Long enough for libcurl to run dry and pause.
        if (size === 700 || size === 150_000) await sleep(2)
        turn('source')
        yield bytes.subarray(7)
      })(),
    )
  }
}

/** The ways to fill a part. */
export const CONTENTS = [
  (part, size) => part.setData(payload(size)),
  (part, size) => part.setData(new Blob([payload(size)])),
  (part, size) => part.setFileData(fileOf(size)),
  (part, size, turn) => part.setDataStream(streamOf(size, turn), () => turn('unpause'), size),
  (part, size, turn) => {
    const bytes = payload(size)
    let position = 0
    part.setDataCallback(size, {
      read(room) {
        turn('part read')
        const chunk = bytes.subarray(position, position + room)
        position += chunk.length
        return chunk.length > 0 ? chunk : null
      },
      seek(offset) {
        turn('part seek')
        position = offset
        return true
      },
      free: () => turn('part free'),
    })
  },
]

function formOf(size, turn) {
  const form = new CurlMime()
  const inner = new CurlMime()
  for (const [index, fill] of CONTENTS.entries())
    fill((index % 2 ? inner : form).addPart().setName('part'), Math.min(size, 150_000), turn)
  form.addPart().setName('nested').setSubparts(inner)
  return form.append(new HttpPart().setBody(payload(16)))
}

function bodyOptions(world, { way, body, upSize, target }, turn, isOwn) {
  // In a `Multi`, any request to Caddy may get an HTTP/3 connection, over which it needs the body's size.
  const sized = LINKS[way]?.gateway === 'caddy' && { UPLOAD: true, INFILESIZE_LARGE: upSize }
  if (body === 'stream') return { ...sized }
  if (body === 'fields') return { POSTFIELDS: payload(upSize) }
  if (body === 'form') return { MIMEPOST: formOf(upSize, turn) }
  if (body === 'shared form') return { MIMEPOST: world.forms[target % world.forms.length] }
  if (body !== 'read') return {}
  const bytes = payload(upSize)
  let position = 0
  return {
    UPLOAD: true,
    ...sized,
    READFUNCTION(buffer) {
      if (!isOwn(this)) return CurlReadFunc.Abort
      turn('read')
      const count = bytes.copy(buffer, 0, position)
      position += count
      return count
    },
    SEEKFUNCTION(offset) {
      if (!isOwn(this)) return 1
      turn('seek')
      position = offset
      return 0
    },
    TRAILERFUNCTION() {
      if (isOwn(this)) turn('trailer')
      return ['X-Trailer: 1']
    },
  }
}

function wayOptions({ origin }, { way, route, size, body, upSize }, hook) {
  const wanted = body === 'form' ? 6 : body === 'none' || body === 'shared form' ? 0 : 1
  const path = `/${route}/${size}/${upSize > 0 ? wanted : 0}`
  const secure = { URL: origin.https + path, CAINFO: 'ca.pem' }
  if (way in LINKS) return { ...secure, URL: origin[LINKS[way].gateway] + path, ...LINKS[way].options }
  if (way === 'h2') return secure
  if (way === 'tls') return { ...secure, HTTP_VERSION: 2 }
  if (way === 'hsts') {
    const HSTSREADFUNCTION = hook('hsts read', [{ host: '127.0.0.1' }])
    const HSTSWRITEFUNCTION = hook('hsts write', 0)
    return {
      ...secure,
      URL: secure.URL.replace('s:', ':'),
      HSTS_CTRL: 1,
      HSTSREADFUNCTION,
      HSTSWRITEFUNCTION,
    }
  }
  // A file of its own, since a later step may turn the transfer into an upload.
  if (way === 'file') return { URL: pathToFileURL(fileOf(size, 'url')).href }
  if (way === 'ws' && protocols.includes('ws'))
    return { URL: origin.http.replace('http', 'ws'), CONNECT_ONLY: 2 }
  if (way === 'ws' || way === 'connect') return { URL: origin.http, CONNECT_ONLY: 1 }
  if (way === 'sftp' && protocols.includes('sftp'))
    return { URL: `${origin.sftp}/a`, SSH_AUTH_TYPES: 2, SSH_HOSTKEYFUNCTION: hook('host key', 0) }
  if (way === 'http') return { URL: origin.http + path }
  return {
    URL: `${origin.ftp}/*`,
    WILDCARDMATCH: true,
    FNMATCH_FUNCTION: hook('match', 0),
    CHUNK_BGN_FUNCTION: hook('chunk begin', 0),
    CHUNK_END_FUNCTION: hook('chunk end', 0),
  }
}

/** The options for `run`, whose expectations this sets. `collects` says that nothing else takes the body. */
export function optionsFor(world, run, given, collects) {
  const isHttp = HTTP_WAYS.includes(given.way)
  const recipe = isHttp ? given : { ...given, body: 'none' }
  const turn = (place) => world.inside(place, run, run.slot)
  // A duplicate, a push and a later transfer all inherit these callbacks.
  const isOwn = (easy) => run.isOpen && (!run.slot || easy === run.slot.easy)
  const hook = (place, result) =>
    function (...values) {
      if (isOwn(this) || place === 'hsts write') turn(place)
      return result ?? values[0].length
    }
  const options = {
    FOLLOWLOCATION: true,
    ACCEPT_ENCODING: 'gzip',
    ...wayOptions(world, recipe, hook),
    ...bodyOptions(world, recipe, turn, isOwn),
  }
  const wants = (place) => run.plan.some(({ at }) => at === place)
  if (wants('header')) options.HEADERFUNCTION = hook('header')
  if (wants('prereq')) options.PREREQFUNCTION = hook('prereq', 0)
  if (wants('debug')) Object.assign(options, { DEBUGFUNCTION: hook('debug', 0), VERBOSE: true })
  if (wants('progress')) Object.assign(options, { XFERINFOFUNCTION: hook('progress', 0), NOPROGRESS: false })
  let pauses = recipe.pauses && isHttp && run.slot
  if (collects || wants('write')) {
    options.WRITEFUNCTION = function (chunk) {
      if (!isOwn(this)) return chunk.length
      turn('write')
      if (pauses) {
        pauses = false
        return CurlWriteFunc.Pause
      }
      run.chunks.push(chunk)
      return chunk.length
    }
  }
  const isFaulty = recipe.route === 'cut' || recipe.route === 'stall'
  run.size = isHttp && recipe.body !== 'shared form' ? recipe.size : undefined
  run.mustFail = isHttp && isFaulty
  run.mustSucceed = run.size !== undefined && !isFaulty
  if (recipe.body === 'read' && recipe.route === 'redirect') run.mustSucceed &&= RESENDS_TRAILERS
  run.endsAlone = !isHttp || !isFaulty || (recipe.route === 'cut' && tellsOfCuts(recipe.way))
  return { options, upload: recipe.body === 'stream' ? streamOf(recipe.upSize, turn) : null }
}
