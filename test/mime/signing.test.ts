// The AWS SDK's own signer judges what arrives.
import { createHash, createHmac } from 'node:crypto'
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { SignatureV4 } from '@smithy/signature-v4'
import { CurlCode, CurlMime, curly, Easy } from 'curlwire'
import { expect, it, onTestFinished } from 'vitest'
import { digest, failure, httpServer, noise, type Received, readForm, tempFile } from '../support'
import { echoServer } from '../support/uploads/echo-server'
import { formOf, send } from '../support/uploads/send'
import { formWith, manualStream, ONE_SHOT, REPLAYABLE, seekableCallbacks } from '../support/uploads/sources'

const data = noise(100_000)
const HASH = 'x-amz-content-sha256'
const signed = (service = 'execute-api') => ({
  AWS_SIGV4: `aws:amz:eu-west-1:${service}`,
  USERPWD: 'id:secret',
})
const sha256 = (body: Buffer) => createHash('sha256').update(body).digest('hex')

class Sha256 {
  constructor(secret) {
    this.hash = secret ? createHmac('sha256', secret) : createHash('sha256')
  }
  update = (bytes) => this.hash.update(bytes)
  digest = async () => this.hash.digest()
}

async function expectSignature(
  { method, url, headers, body }: Received,
  service: string,
  hash = sha256(body),
) {
  const names = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1].split(';')
  const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' }
  const signer = new SignatureV4({ service, region: 'eu-west-1', credentials, sha256: Sha256 })
  const signingDate = new Date(headers['x-amz-date'].replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'))
  const covered = { ...Object.fromEntries(names.map((name) => [name, headers[name]])), [HASH]: hash }
  const judged = await signer.sign(
    { method, path: url, headers: covered },
    { signingDate, signableHeaders: new Set(names) },
  )
  expect(headers.authorization).toBe(judged.headers.authorization)
}

it.each(REPLAYABLE)('a form with $name is signed over its body', async (kind) => {
  const request = await send(await httpServer(), await formWith(kind, data), signed())
  expect(digest((await readForm(request))[0].data)).toBe(digest(data))
  await expectSignature(request, 'execute-api')
})

it('so is one for S3, with a file stream, a nested form, an encoder and a chosen boundary', async () => {
  const path = tempFile('a.png', data)
  const inner = new CurlMime().append(
    'b',
    createReadStream(path).on('data', () => {}),
    { encoder: 'base64' },
  )
  const form = new CurlMime({ boundary: 'a b' }).append('a', createReadStream(path)).append('inner', inner)
  await expectSignature(await send(await httpServer(), form, { ...signed('s3'), CUSTOMREQUEST: 'PUT' }), 's3')
})

it('so is one in a blocking perform', async () => {
  const form = new CurlMime().appendFile('a', tempFile('a', data))
  form
    .addPart()
    .setName('b')
    .setDataCallback(3, seekableCallbacks(Buffer.from('abc')))
  const easy = new Easy()
  onTestFinished(() => easy.close())
  const echo: Buffer[] = []
  let head = ''
  const options = {
    ...signed(),
    URL: await echoServer(),
    MIMEPOST: form,
    WRITEFUNCTION: (chunk) => echo.push(Buffer.from(chunk)) && chunk.length,
    HEADERFUNCTION: (line) => {
      head += line
      return line.length
    },
  }
  for (const [name, value] of Object.entries(options)) easy.setOpt(name, value)
  expect(easy.perform()).toBe(CurlCode.CURLE_OK)
  const headers = JSON.parse(/^x-request: (.*)/m.exec(head)[1])
  await expectSignature({ method: 'POST', url: '/', headers, body: Buffer.concat(echo) }, 'execute-api')
})

it.each(ONE_SHOT)('$name cannot be signed, and the error names the remedies', async (kind) => {
  const server = await httpServer()
  const { message } = await failure(send(server, await formWith(kind, data), signed()))
  expect(message).toMatch(/'part'.*function that opens the stream.*x-amz-content-sha256: UNSIGNED-PAYLOAD/)
  expect(server.requests).toEqual([])
})

it('S3 gets a one-shot stream unsigned when the header says so, or when a setter added it', async () => {
  const server = await httpServer()
  const appended = () => new CurlMime().append('a', Readable.from(['b']))
  expect((await failure(send(server, appended(), signed('s3')))).message).toMatch(/only once/)
  await send(server, appended(), { ...signed('s3'), HTTPHEADER: [`${HASH}: UNSIGNED-PAYLOAD`] })
  await send(
    server,
    formOf((part) => part.setDataStream(Readable.from(['b']))),
    signed('s3'),
  )
  expect(server.requests).toHaveLength(2)
  for (const request of server.requests) await expectSignature(request, 's3', 'UNSIGNED-PAYLOAD')
})

it('an error or an abort while the form is being hashed ends the transfer', async () => {
  const server = await httpServer()
  for (const stop of [
    (stream) => stream.destroy(new Error('stop')),
    (_, control) => control.abort(new Error('stop')),
  ]) {
    const [stream, control] = [manualStream(), new AbortController()]
    const isOpened = once(stream, 'opened')
    const curlyMimePost = new CurlMime().append('a', () => stream.emit('opened') && stream)
    const sending = failure(curly.post(server.url, { ...signed(), curlyMimePost, signal: control.signal }))
    await isOpened
    stop(stream, control)
    expect((await sending).message).toMatch(/stop/)
    await expect.poll(() => stream.destroyed).toBe(true)
  }
  expect(server.requests).toEqual([])
})
