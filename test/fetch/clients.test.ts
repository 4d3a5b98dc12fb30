// Libraries that take a `fetch`, used as their own manuals show.
import { createReadStream } from 'node:fs'
import axios from 'axios'
import { Curl, fetch } from 'curlwire'
import ky from 'ky'
import { createFetch as createOfetch } from 'ofetch'
import OpenAI from 'openai'
import { expect, it } from 'vitest'
import { httpServer, noise, readForm, type TestServer, tempFile } from '../support'
import './support'

const JSON_TYPE = { 'content-type': 'application/json' }

/** Fails once, and then echoes the body. */
function flakyServer() {
  let count = 0
  return httpServer((_req, res, { body }) => res.writeHead(count++ ? 200 : 503, JSON_TYPE).end(body))
}

const agentsOf = ({ requests }: TestServer) => requests.map(({ headers }) => headers['user-agent'])

it('openai streams a reply as it is made', async () => {
  let sendRest = () => {}
  const event = (content: string) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`
  const server = await httpServer((_req, res) => {
    res.writeHead(200, { 'content-type': 'text/event-stream' }).write(event('Hel'))
    sendRest = () => res.writableEnded || res.end(`${event('lo')}data: [DONE]\n\n`)
  })
  const client = new OpenAI({ fetch, baseURL: server.url, apiKey: 'key' })
  let text = ''
  for await (const chunk of await client.chat.completions.create({
    model: 'm',
    messages: [],
    stream: true,
  })) {
    text += chunk.choices[0].delta.content
    sendRest()
  }
  expect(text).toBe('Hello')
  expect(server.requests[0].headers.authorization).toBe('Bearer key')
})

it('openai uploads a file', async () => {
  const server = await httpServer((_req, res) => res.writeHead(200, JSON_TYPE).end('{"id":"file-1"}'))
  const client = new OpenAI({ fetch, baseURL: server.url, apiKey: 'key' })
  const content = noise(1_000_000)
  const file = createReadStream(tempFile('data.jsonl', content))
  expect(await client.files.create({ file, purpose: 'batch' })).toMatchObject({ id: 'file-1' })
  expect((await readForm(server.requests[0])).map(({ name }) => name).sort()).toEqual(['file', 'purpose'])
  expect(server.requests[0].body.includes(content)).toBe(true)
})

it('ky retries a request with its body', async () => {
  const server = await flakyServer()
  expect(await ky.put(server.url, { fetch, json: { a: 1 }, retry: { delay: () => 0 } }).json()).toEqual({
    a: 1,
  })
  expect(agentsOf(server)).toEqual([Curl.defaultUserAgent, Curl.defaultUserAgent])
  expect(server.requests[1].headers['content-length']).toBe('7')
})

it('axios reports a status, and the progress of a download', async () => {
  const server = await flakyServer()
  const client = axios.create({ adapter: 'fetch', env: { fetch } })
  await expect(client.post(server.url, {})).rejects.toMatchObject({ response: { status: 503 } })
  let loaded = 0
  const { data } = await client.post(
    server.url,
    { a: 1 },
    { onDownloadProgress: (event) => (loaded = event.loaded) },
  )
  expect(data).toEqual({ a: 1 })
  await expect.poll(() => loaded).toBe(7)
  // Node's fetch would have made it lower case.
  expect(server.requests[1].rawHeaders).toContain('Host')
})

it('ofetch retries and parses', async () => {
  const server = await flakyServer()
  expect(await createOfetch({ fetch })(server.url, { method: 'PUT', body: { a: 1 }, retry: 1 })).toEqual({
    a: 1,
  })
  expect(agentsOf(server)).toEqual([Curl.defaultUserAgent, Curl.defaultUserAgent])
})
