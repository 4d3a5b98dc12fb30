// The kinds of request body. `options` gives one to libcurl's faces, and `init` to fetch.
import { closeSync, createReadStream, openAsBlob, openSync } from 'node:fs'
import { Readable } from 'node:stream'
import { CurlMime, CurlReadFunc } from 'curlwire'

const CHUNK = 40_000

/** The member's bytes, which stop coming while it is paused. The end comes apart from the last of them. */
async function* chunksOf(member) {
  for (let at = 0; at < member.upload.length; at += CHUNK) {
    yield member.upload.subarray(at, at + CHUNK)
    await member.resumed
  }
}

const opener = (member) => () => Readable.from(chunksOf(member), { highWaterMark: 1 })
const sized = (member) => ({ UPLOAD: true, INFILESIZE_LARGE: member.upload.length })

function readCallbacks(member) {
  let position = 0
  return {
    READFUNCTION(buffer) {
      if (member.isPaused) {
        member.resumed.then(() => member.isOpen && this.isOpen && this.pause(0))
        return CurlReadFunc.Pause
      }
      const count = member.upload.copy(buffer, 0, position)
      position += count
      return count
    },
    SEEKFUNCTION(offset) {
      position = offset
      return 0
    },
  }
}

function descriptorOf(member) {
  const descriptor = openSync(member.uploadFile(), 'r')
  member.atEnd(() => closeSync(descriptor))
  return descriptor
}

function formOf(member) {
  const form = new CurlMime()
  form.addPart().setName('data').setData(member.upload)
  form.addPart().setName('file').setFileData(member.uploadFile())
  form
    .addPart()
    .setName('stream')
    .setDataStream(opener(member), () => {}, member.upload.length)
  return form
}

/** `parts` is how many payloads a form holds. Any other body must arrive as exactly the member's bytes. */
export const BODIES = {
  none: { options: () => ({}), init: () => undefined },
  bytes: { options: ({ upload }) => ({ POSTFIELDS: upload }), init: ({ upload }) => upload },
  form: { parts: 3, options: (member) => ({ MIMEPOST: formOf(member) }), init: formOf },
  descriptor: { options: (member) => ({ ...sized(member), READDATA: descriptorOf(member) }) },
  callback: { options: (member) => ({ ...sized(member), ...readCallbacks(member) }) },
  'unsized callback': { isUnsized: true, options: (member) => ({ UPLOAD: true, ...readCallbacks(member) }) },
  stream: { options: sized, stream: opener },
  'unsized stream': { isUnsized: true, options: () => ({ UPLOAD: true }), stream: opener },
  'file stream': { options: sized, stream: (member) => () => createReadStream(member.uploadFile()) },
  blob: { init: (member) => openAsBlob(member.uploadFile()) },
  'web stream': {
    isUnsized: true,
    isSentOnce: true,
    init: (member) => ReadableStream.from(chunksOf(member)),
  },
}
