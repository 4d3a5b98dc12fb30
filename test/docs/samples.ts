import { readFileSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { httpServer, ROOT, runScript, type TlsTestServer, tempDir } from '../support'

export const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8')

export function samplesOf(page: string) {
  return [...textOf(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, source], index) => ({
    page,
    source,
    number: index + 1,
  }))
}

/** A proxy that leads every tunnel to `site`, and refuses requests in clear. */
async function proxyTo(site: TlsTestServer) {
  const proxy = await httpServer((_req, res) => res.writeHead(403).end())
  const tunnels: (string | undefined)[] = []
  proxy.raw.on('connect', (req, client) => {
    tunnels.push(req.headers['proxy-authorization'])
    client.write('HTTP/1.1 200 OK\r\n\r\n')
    client.pipe(connect(site.port, '127.0.0.1').on('error', () => client.destroy())).pipe(client)
  })
  return { ...proxy, tunnels }
}

/**
 * Samples name example.com. A proxy on loopback answers for it, so they run as printed and reach nothing else.
 * Only the address of a proxy that a sample names is replaced, since that would be looked up.
 */
export async function runSample(source: string, site: TlsTestServer, files: Record<string, string>) {
  const proxy = await proxyTo(site)
  const cwd = tempDir()
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content)
  const env = {
    http_proxy: proxy.url,
    https_proxy: proxy.url,
    all_proxy: proxy.url,
    ws_proxy: proxy.url,
    wss_proxy: proxy.url,
    no_proxy: '127.0.0.1',
    NODE_EXTRA_CA_CERTS: site.caFile,
    FORCE_COLOR: undefined,
  }
  const routed = source.replaceAll(/proxy\.example\.com:\d+/g, `127.0.0.1:${proxy.port}`)
  return { exit: await runScript(routed, { cwd, env }), clear: proxy.requests, tunnels: proxy.tunnels }
}
