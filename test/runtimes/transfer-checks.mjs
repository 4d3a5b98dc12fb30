import assert from 'node:assert/strict'
import { once } from 'node:events'
import { closeSync, createReadStream, existsSync, openAsBlob, openSync, readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { CONTENT, HASH, hashOfBlocks, hashOfStream, inPieces, sha256 } from './content.mjs'

export function transferChecks({ curlwire, file, url, secureHost, caInfo, hasClosed }) {
  const { CurlCode, CurlMime, curly, Easy, HstsStore } = curlwire
  const path = file('naïve 文件.bin', CONTENT)
  const post = async (form, to = `${url}/form`, options = {}) =>
    (await curly.post(to, { curlyMimePost: form, ...options })).data

  return {
    async 'uploads: data, a file and every kind of stream'() {
      const form = new CurlMime().append('text', 'grüße').appendFile('file', path)
      const streams = {
        node: Readable.from(inPieces(CONTENT)),
        web: new Blob([CONTENT]).stream(),
        generator: inPieces(CONTENT),
        ofFile: createReadStream(path),
      }
      for (const [name, stream] of Object.entries(streams))
        form.addPart().setName(name).setFileName('s').setDataStream(stream)
      const values = { buffer: CONTENT, blob: await openAsBlob(path), readStream: createReadStream(path) }
      for (const [name, value] of Object.entries(values)) form.append(name, value, { fileName: 's' })
      const others = Object.keys({ ...streams, ...values }).map((name) => [name, `s ${HASH}`])
      const expected = { text: 'grüße', file: `naïve 文件.bin ${HASH}`, ...Object.fromEntries(others) }
      assert.deepEqual(await post(form), expected)
    },

    async 'uploads: a range of a file, and a file stream that was read from'() {
      const begun = createReadStream(path)
      await once(begun, 'readable')
      begun.read(10)
      const form = new CurlMime()
        .append('range', createReadStream(path, { start: 5, end: 2_000_004 }), { fileName: 's' })
        .append('begun', begun, { fileName: 's' })
      assert.deepEqual(await post(form), {
        range: `s ${sha256(CONTENT.subarray(5, 2_000_005))}`,
        begun: `s ${sha256(CONTENT.subarray(10))}`,
      })
    },

    async 'uploads: a form is sent again after a 307'() {
      const form = new CurlMime().appendFile('file', path, { fileName: 'f' })
      const parts = await post(form, `${url}/form?to=/form`, { followLocation: true })
      assert.deepEqual(parts, { file: `f ${HASH}` })
    },

    async 'uploads: from a descriptor'() {
      const readData = openSync(path, 'r')
      const { data } = await curly.put(`${url}/echo`, { upload: true, readData })
      closeSync(readData)
      assert.equal(data.hash, HASH)
    },

    async 'uploads: a stream that fails ends the transfer with its error'() {
      async function* failing() {
        yield CONTENT
        throw new Error('the source broke')
      }
      await assert.rejects(post(new CurlMime().append('s', failing(), { fileName: 's' })), /the source broke/)
    },

    async 'base64: every length near a block, and a large part'() {
      const form = new CurlMime()
      const expected = {}
      for (const size of [...Array(130).keys(), CONTENT.length]) {
        const bytes = CONTENT.subarray(0, size)
        form.addPart().setName(`${size}`).setFileName('f').setEncoder('base64').setDataStream(inPieces(bytes))
        expected[size] = `f ${sha256(bytes)}`
      }
      assert.deepEqual(await post(form), expected)
    },

    async 'TLS: an unknown certificate is refused, and a trusted one carries HTTP/2'() {
      await assert.rejects(curly(`https://${secureHost}/echo`), {
        code: CurlCode.CURLE_PEER_FAILED_VERIFICATION,
      })
      const { data } = await curly.post(`https://${secureHost}/echo`, { caInfo, postFields: CONTENT })
      assert.deepEqual([data.httpVersion, data.hash], ['2.0', HASH])
    },

    async 'HSTS: a listed host is upgraded, also after a redirect'() {
      const options = { caInfo, followLocation: true, hstsRead: () => [{ host: 'localhost' }] }
      const form = new CurlMime().append('s', inPieces(CONTENT), { fileName: 's' })
      assert.deepEqual(await post(form, `http://${secureHost}/form`, options), { s: `s ${HASH}` })
      const { data } = await curly(`${url}/redirect?to=http://${secureHost}/echo`, options)
      assert.equal(data.isSecure, true)
    },

    async 'HSTS: a store learns a host, and keeps it in a file'() {
      const saved = file('hsts.txt')
      const store = await HstsStore.load(saved)
      await curly(`https://${secureHost}/strict`, { caInfo, hstsStore: store })
      await store.save(saved)
      const { data } = await curly(`http://${secureHost}/echo`, { caInfo, hsts: saved })
      assert.equal(data.isSecure, true)
    },

    async 'aborts: a signal ends an upload, its stream and its connection'() {
      const controller = new AbortController()
      let sent = 0
      const endless = new Readable({
        read() {
          if (++sent === 20) controller.abort()
          this.push(CONTENT)
        },
      })
      const form = new CurlMime().append('s', endless, { fileName: 's' })
      const { signal } = controller
      await assert.rejects(post(form, `${url}/silence?name=upload`, { signal }), { name: 'AbortError' })
      assert.deepEqual([await hasClosed('upload'), endless.destroyed], [true, true])
    },

    async 'aborts: a time-out'() {
      await assert.rejects(curly(`${url}/silence`, { timeoutMs: 50 }), {
        code: CurlCode.CURLE_OPERATION_TIMEDOUT,
      })
    },

    async 'streamed responses: a reader that starts late gets every byte'() {
      const { data } = await curly(`${url}/blocks?count=400`, { curlyStreamResponse: true })
      await sleep(100)
      assert.equal(await hashOfStream(data), hashOfBlocks(400))
    },

    async 'streamed responses: destroying one closes its connection, and a cut one fails'() {
      const { data } = await curly(`${url}/blocks?count=Infinity&name=stream`, { curlyStreamResponse: true })
      for await (const _ of data) break
      assert.equal(await hasClosed('stream'), true)
      const cut = curly(`${url}/cut`, { curlyStreamResponse: true }).then(({ data }) => hashOfStream(data))
      await assert.rejects(cut, { code: CurlCode.CURLE_PARTIAL_FILE })
    },

    async 'downloads: to memory and to a file'() {
      assert.equal(sha256((await curly(`${url}/blocks?count=100`)).data), hashOfBlocks(100))
      const [whole, cut] = [file('whole'), file('cut')]
      await curly(`${url}/blocks?count=100`, { curlyOutputFile: whole })
      await assert.rejects(curly(`${url}/cut`, { curlyOutputFile: cut }), {
        code: CurlCode.CURLE_PARTIAL_FILE,
      })
      assert.deepEqual([sha256(readFileSync(whole)), existsSync(cut)], [hashOfBlocks(100), false])
    },

    'a blocking transfer'() {
      const easy = new Easy()
      const chunks = []
      easy.setOpt('URL', `${url}/blocks?count=3`)
      easy.setOpt('WRITEFUNCTION', (chunk) => chunks.push(chunk) && chunk.length)
      assert.equal(easy.perform(), CurlCode.CURLE_OK)
      easy.close()
      assert.equal(sha256(Buffer.concat(chunks)), hashOfBlocks(3))
    },
  }
}
