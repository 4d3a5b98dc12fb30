import { once } from 'node:events'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Worker } from 'node:worker_threads'
import { CurlMime } from 'curlwire'
import { type ParsedMail, simpleParser } from 'mailparser'
import { describe, expect, it, onTestFinished } from 'vitest'
import { digest, failure, hasProtocol, newCurl, noise, perform, ROOT, tempFile } from '../support'
import { MiB } from '../support/uploads/send'
import { generate } from '../support/uploads/sources'

async function mailbox() {
  const worker = new Worker(join(ROOT, 'examples/support/smtp-server.mjs'))
  onTestFinished(() => worker.terminate())
  const [URL] = await once(worker, 'message')
  const inbox: ParsedMail[] = []
  async function post(MIMEPOST: CurlMime) {
    const HTTPHEADER = ['From: from@a.test', 'To: to@a.test', 'Subject: Report']
    const arrived = once(worker, 'message').then(async ([raw]) =>
      inbox.push(await simpleParser(Buffer.from(raw), { keepCidLinks: true })),
    )
    await perform(newCurl({ URL, MAIL_FROM: 'from@a.test', MAIL_RCPT: ['to@a.test'], HTTPHEADER, MIMEPOST }))
    await arrived
  }
  return { inbox, post }
}

describe.skipIf(!hasProtocol('smtp'))('mail', () => {
  it('alternative text and HTML, an inline image and a streamed attachment are read back whole', async () => {
    const text = `Grüße \r\n.\r\n.. a dot ends a message\r\n${'long '.repeat(300)}`
    const html = '<p>Grüße <img src="cid:logo"></p>'
    const [image, attachment] = [noise(5000, 1), noise(2 * MiB + 1, 2)]

    const related = new CurlMime(undefined, { subtype: 'related' })
    related.addPart().setData(html).setType('text/html; charset=utf-8').setEncoder('quoted-printable')
    related
      .addPart()
      .setFileData(tempFile('logo.png', image))
      .setEncoder('base64')
      .setHeaders(['Content-ID: <logo>', 'Content-Disposition: inline'])
    const alternative = new CurlMime(undefined, { subtype: 'alternative' })
    alternative.addPart().setData(text).setType('text/plain; charset=utf-8').setEncoder('quoted-printable')
    alternative.addPart().setSubparts(related)
    const mail = new CurlMime()
    mail.addPart().setSubparts(alternative)
    mail.addPart().setFileName('résumé "2".bin').setEncoder('base64').setDataStream(generate(attachment))

    const { inbox, post } = await mailbox()
    await post(mail)
    expect(inbox).toMatchObject([{ subject: 'Report', text: text.replaceAll('\r\n', '\n'), html }])
    expect(inbox[0].headers.get('content-type').value).toBe('multipart/mixed')
    expect(inbox[0].attachments.map((part) => ({ ...part, content: digest(part.content) }))).toMatchObject([
      {
        cid: 'logo',
        contentType: 'image/png',
        contentDisposition: 'inline',
        related: true,
        content: digest(image),
      },
      { filename: 'résumé "2".bin', contentDisposition: 'attachment', content: digest(attachment) },
    ])
  })

  it('the message has the subtype of its form', async () => {
    const mail = new CurlMime(undefined, { subtype: 'alternative' })
    mail.addPart().setData('plain')
    mail.addPart().setData('<b>rich</b>').setType('text/html')
    const { inbox, post } = await mailbox()
    await post(mail)
    expect(inbox[0].headers.get('content-type').value).toBe('multipart/alternative')
  })

  it('a line break in a file name starts no header', async () => {
    const mail = new CurlMime()
    mail.addPart().setData('x').setType('a/b').setFileName('a\r\nX-Evil: 1')
    const { inbox, post } = await mailbox()
    await post(mail)
    expect(inbox[0].attachments[0].headers.has('x-evil')).toBe(false)
  })

  it('a slow attachment is waited for', async () => {
    async function* slow() {
      for (const word of ['one', 'two']) yield new Promise((resolve) => setTimeout(resolve, 30, word))
    }
    const mail = new CurlMime()
    mail.addPart().setType('a/b').setEncoder('base64').setDataStream(slow())
    const { inbox, post } = await mailbox()
    await post(mail)
    expect(`${inbox[0].attachments[0].content}`).toBe('onetwo')
  })

  it('a message whose attachment fails is not delivered', async () => {
    const cause = new Error('gone')
    const mail = new CurlMime()
    mail.addPart().setData('text')
    mail.addPart().setDataStream(
      new Readable({
        read() {
          this.destroy(cause)
        },
      }),
    )
    const { inbox, post } = await mailbox()
    expect((await failure(post(mail))).cause).toBe(cause)
    const next = new CurlMime()
    next.addPart().setData('the next one')
    await post(next)
    expect(inbox[0].text).toBe('the next one')
  })
})
