// A loopback stand-in for S3, which refuses a POST for the reasons that S3 most often does.
import { createHmac, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'

const signingKey = randomBytes(32)
const sign = (policy) => createHmac('sha256', signingKey).update(policy).digest('hex')

async function store(request) {
  const { 'content-length': length, 'content-type': type } = request.headers
  const body = await buffer(request)
  if (length === undefined) return [411, 'MissingContentLength']
  const form = await new Response(body, { headers: { 'content-type': type } }).formData()
  const [lastName, file] = [...form].at(-1)
  if (lastName !== 'file' || typeof file === 'string') return [400, 'The last part must be the file']
  const policy = form.get('Policy') ?? ''
  if (form.get('X-Amz-Signature') !== sign(policy)) return [403, 'SignatureDoesNotMatch']
  const [{ key }] = JSON.parse(atob(policy)).conditions
  if (form.get('key') !== key) return [403, 'AccessDenied']
  return [201, `Stored ${key}: ${file.size} bytes of ${file.type}`]
}

/** Starts the server. Returns its URL, and the fields that allow an upload under `key`. */
export async function presignedPost(key) {
  const server = createServer(async (request, response) => {
    const [status, text] = await store(request)
    response.writeHead(status, { 'content-type': 'text/plain' }).end(text)
  })
  server.unref().on('connection', (socket) => socket.unref())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const Policy = btoa(JSON.stringify({ conditions: [{ key }] }))
  const fields = { key, success_action_status: '201', Policy, 'X-Amz-Signature': sign(Policy) }
  return { url: `http://127.0.0.1:${server.address().port}/bucket`, fields }
}
