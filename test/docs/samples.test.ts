import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { httpServer, httpsServer, ROOT, runScript, tempDir } from '../support'

const inDocs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'))
const pages = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...inDocs.map((name) => `docs/${name}`)]
const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8')

const samples = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, source], index) => ({
    page,
    source,
    number: index + 1,
  })),
)

const FILES = ['package.json', 'report.pdf', 'cat.png', 'app.log']

/** Samples name example.com. A proxy on loopback answers for it, so they run as printed and reach nothing else. */
async function runSample(source: string) {
  const site = await httpsServer(undefined, { names: ['example.com', 'www.example.com'] })
  const proxy = await httpServer((_req, res) => res.writeHead(403).end())
  proxy.raw.on('connect', (_req, client) => {
    client.write('HTTP/1.1 200 OK\r\n\r\n')
    client.pipe(connect(site.port, '127.0.0.1').on('error', () => client.destroy())).pipe(client)
  })
  const cwd = tempDir()
  for (const name of FILES) writeFileSync(join(cwd, name), `{"content":"of ${name}"}`)
  const proxies = {
    http_proxy: proxy.url,
    https_proxy: proxy.url,
    all_proxy: proxy.url,
    no_proxy: '127.0.0.1',
  }
  const exit = await runScript(source, { cwd, env: { ...proxies, NODE_EXTRA_CA_CERTS: site.caFile } })
  return { exit, secure: site.requests, clear: proxy.requests }
}

it.each(samples)('sample $number of $page runs as printed', async ({ source }) => {
  const { exit, secure, clear } = await runSample(source)
  expect(exit).toMatchObject({ code: 0, stderr: '' })
  expect(clear).toEqual([])
  expect(secure.length > 0).toBe(source.includes('example.com/'))
  const sent = exit.stdout + secure.map(({ body }) => body).join('')
  for (const name of FILES.filter((file) => source.includes(`'${file}'`)))
    expect(sent).toContain(`of ${name}`)
})

it('the README has an upload of at most ten lines', () => {
  const [first] = samples
  expect(first).toMatchObject({ page: 'README.md', source: expect.stringContaining('curlyMimePost') })
  expect(first.source.trim().split('\n').length).toBeLessThanOrEqual(10)
})

it.each(pages)('every relative link of %s leads to a file', (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target)
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([])
})
