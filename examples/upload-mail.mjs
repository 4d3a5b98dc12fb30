// A mail with text, HTML and a streamed attachment, sent to an SMTP server on loopback.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { Worker } from 'node:worker_threads'
import { Curl, CurlMime } from 'curlwire'
import { simpleParser } from 'mailparser'

const server = new Worker(new URL('./support/smtp-server.mjs', import.meta.url))
const [url] = await once(server, 'message')
const delivered = once(server, 'message')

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
curl.setOpt('URL', url)
curl.setOpt('MAIL_FROM', 'sender@example.test')
curl.setOpt('MAIL_RCPT', ['recipient@example.test'])
curl.setOpt('HTTPHEADER', ['From: sender@example.test', 'To: recipient@example.test', 'Subject: Greetings'])
curl.setOpt('MIMEPOST', mail)
await once(curl.perform(), 'end')
curl.close()

const [raw] = await delivered
const { subject, text, attachments } = await simpleParser(Buffer.from(raw))
console.log({ subject, text, attachments: attachments.map(({ filename, size }) => ({ filename, size })) })
await server.terminate()
