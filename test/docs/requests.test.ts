import type { Server } from 'node:https'
import type { TLSSocket } from 'node:tls'
import { CurlCode, curly } from 'curlwire'
import { expect, it } from 'vitest'
import { WebSocketServer } from 'ws'
import { failure, type Handler, hasProtocol, hasVersion, httpServer, httpsServer } from '../support'
import { runSample, samplesOf, textOf } from './samples'

const PAGE = 'docs/requests.md'
const BASIC = `Basic ${btoa('ann:secret')}`

/** What a sample prints depends on what these receive. */
const ROUTES: Record<string, Handler> = {
  'GET /hello': (req, res) => res.end(req.headers['accept-language'] === 'fr' ? 'Bonjour' : 'Hello'),
  'POST /users'(req, res, { body }) {
    if (req.headers['content-type'] !== 'application/json') return res.writeHead(415).end()
    res.setHeader('Content-Type', 'application/json').end(JSON.stringify({ id: 7, ...JSON.parse(`${body}`) }))
  },
  'GET /pages'(req, res) {
    res.setHeader('Content-Language', req.headers['accept-language'] ?? 'en')
    res.setHeader('Link', ['</pages?1>; rel=prev', '</pages?3>; rel=next']).end()
  },
  'GET /hangs-up': (req, res) => res.setHeader('Content-Length', 9).write('abc', () => req.socket.end()),
  'GET /slow'() {},
  'GET /old': (_req, res) => res.writeHead(301, { Location: '/hello' }).end(),
  'POST /orders': (_req, res, { body }) => res.writeHead(`${body}` === 'item=42' ? 201 : 400).end(),
  'POST /login': (_req, res, { body }) => res.setHeader('Set-Cookie', `${body}; Secure`).end(),
  'GET /account': (req, res) => res.end(`Signed in as ${req.headers.cookie?.replace('user=', '')}`),
  'GET /certificate'(req, res) {
    const socket = req.socket as TLSSocket
    res.end(`Certified as ${socket.authorized && socket.getPeerCertificate().subject.CN}`)
  },
  'GET /private'({ headers: { authorization = '' } }, res) {
    if (![BASIC, 'Bearer t0ken'].includes(authorization)) return res.writeHead(401).end()
    res.end(`Welcome, ${authorization.split(' ')[0]} user`)
  },
  'GET /archive.zip': (_req, res) => res.setHeader('Content-Type', 'application/zip').end(Buffer.alloc(3e6)),
}

async function exampleSite() {
  const site = await httpsServer(
    (req, res, received) => {
      const route = ROUTES[`${req.method} ${req.url}`] ?? (() => res.writeHead(404).end())
      route(req, res.setHeader('Content-Type', 'text/plain'), received)
    },
    { names: ['example.com'], tls: { requestCert: true, rejectUnauthorized: false } },
  )
  new WebSocketServer({ server: site.raw as Server, path: '/echo' }).on('connection', (socket) =>
    socket.on('error', () => {}).on('message', (data, binary) => socket.send(data, { binary })),
  )
  return site
}

it.for(samplesOf(PAGE))('sample $number prints what its comments say', async ({ source }, { skip }) => {
  skip(source.includes('wss:') && !(hasProtocol('wss') && hasVersion(8, 16)))
  const site = await exampleSite()
  const { cert, key } = await site.authority.issue(['ann.test'], 'ann')
  const files = { 'client.pem': cert, 'client.key': key, 'company-ca.pem': site.authority.cert }
  const { exit, clear, tunnels } = await runSample(source, site, files)
  const printed = [...source.matchAll(/console\.log\(.*\) \/\/ (.*\n)/g)].map(([, line]) => line)
  expect(printed).not.toEqual([])
  expect(exit).toMatchObject({ code: 0, stderr: '', stdout: printed.join('') })
  expect(clear).toEqual([])
  expect(new Set(tunnels)).toEqual(new Set([source.includes('proxyPassword') ? BASIC : undefined]))
})

it('each task opens with a sample', () => {
  expect(textOf(PAGE).match(/^## .*\n\n(?!```js).*/gm)).toBeNull()
})

it.each([
  [false, 2],
  [true, 1],
])('with freshConnect %s, a POST that is cut off arrives %d times', async (freshConnect, count) => {
  const server = await httpServer((req, res) => (req.method === 'POST' ? req.socket.end() : res.end()))
  await curly.get(server.url)
  const error = await failure(curly.post(server.url, { postFields: 'item=42', freshConnect }))
  expect(error.code).toBe(CurlCode.CURLE_GOT_NOTHING)
  expect(server.requests.slice(1).map(({ body }) => `${body}`)).toEqual(Array(count).fill('item=42'))
})
