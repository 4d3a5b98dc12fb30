// A worker that posts the URL of its SMTP server, then each message that arrives. It needs a thread of its
// own, because libcurl blocks while it waits for a server to accept a message.
import { buffer } from 'node:stream/consumers'
import { parentPort } from 'node:worker_threads'
import { SMTPServer } from 'smtp-server'

const smtp = new SMTPServer({
  disabledCommands: ['AUTH', 'STARTTLS'],
  disableReverseLookup: true,
  async onData(stream, _session, accept) {
    parentPort.postMessage(await buffer(stream))
    accept()
  },
})
// A client that gives up in mid-message is no reason to stop.
smtp.on('error', () => {})
const listener = smtp.listen(0, '127.0.0.1', () =>
  parentPort.postMessage(`smtp://127.0.0.1:${listener.address().port}`),
)
