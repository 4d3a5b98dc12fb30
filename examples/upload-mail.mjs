// A mail with text, HTML and a streamed attachment, sent to an SMTP server on loopback.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { Curl, CurlMime } from 'curlwire'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'

const server = new SMTPServer({
  disabledCommands: ['AUTH', 'STARTTLS'],
  disableReverseLookup: true,
  closeTimeout: 1,
  async onData(stream, _session, done) {
    const { subject, text, attachments } = await simpleParser(stream)
    console.log({ subject, text, attachments: attachments.map(({ filename, size }) => ({ filename, size })) })
    done()
  },
})
const listener = server.listen(0, '127.0.0.1')
await once(listener, 'listening')

const body = new CurlMime(undefined, { subtype: 'alternative' })
body.addPart().setData('Grüße!').setType('text/plain; charset=utf-8').setEncoder('quoted-printable')
body.addPart().setData('<b>Grüße!</b>').setType('text/html; charset=utf-8').setEncoder('quoted-printable')

const mail = new CurlMime()
mail.addPart().setSubparts(body)
mail
  .addPart()
  .setFileName('example.mjs')
  .setEncoder('base64')
  .setDataStream(createReadStream(new URL(import.meta.url)))

const curl = new Curl()
curl.setOpt('URL', `smtp://127.0.0.1:${listener.address().port}`)
curl.setOpt('MAIL_FROM', 'sender@example.test')
curl.setOpt('MAIL_RCPT', ['recipient@example.test'])
curl.setOpt('HTTPHEADER', ['From: sender@example.test', 'To: recipient@example.test', 'Subject: Greetings'])
curl.setOpt('MIMEPOST', mail)
await once(curl.perform(), 'end')
curl.close()
server.close()
