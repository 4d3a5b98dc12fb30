import { join } from 'node:path'
import { expect, it } from 'vitest'
import { optionsPage } from '../../scripts/docs.mjs'
import { type Handler, httpsServer, ROOT } from '../support'
import { brokenLinks, pagesIn } from './links'
import { runSample, samplesOf, textOf } from './samples'

const pages = pagesIn(ROOT)
// That guide's samples need a site that answers them, which requests.test.ts has.
const samples = pages.filter((page) => page !== 'docs/requests.md').flatMap(samplesOf)

const FILES = ['package.json', 'report.pdf', 'cat.png', 'app.log']

/** The headers are for the samples that speak tus. */
const answer: Handler = ({ headers }, res, { body }) =>
  res
    .writeHead(200, headers['tus-resumable'] ? { location: '/files/1', 'upload-offset': body.length } : {})
    .end('ok')

it.each(samples)('sample $number of $page runs as printed', async ({ source }) => {
  const site = await httpsServer(answer, { names: ['example.com', 'www.example.com'] })
  const files = Object.fromEntries(FILES.map((name) => [name, `{"content":"of ${name}"}`]))
  const { exit, clear } = await runSample(source, site, files)
  const secure = site.requests
  // msw looks at `localStorage`, of which Node 26 warns.
  const stderr = exit.stderr.replace(/.*ExperimentalWarning: localStorage.*\n.*--trace-warnings.*\n/, '')
  expect({ ...exit, stderr }).toMatchObject({ code: 0, stderr: '' })
  expect(clear).toEqual([])
  expect(secure.length > 0).toBe(source.includes('example.com/'))
  const sent = exit.stdout + secure.map(({ body }) => body).join('')
  for (const name of FILES.filter((file) => source.includes(`'${file}'`)))
    expect(sent).toContain(`of ${name}`)
})

it('the README has an upload of at most ten lines', () => {
  const [first] = samples
  expect(first).toMatchObject({ page: 'README.md', source: expect.stringContaining('setDataStream') })
  expect(first.source.trim().split('\n').length).toBeLessThanOrEqual(10)
})

it.each(pages)('every relative link of %s leads to a file, and to its heading', (page) => {
  expect(brokenLinks(join(ROOT, page))).toEqual([])
})

it('the reference of options is what `npm run docs` would write', async () => {
  expect(textOf('docs/options.md')).toBe(await optionsPage())
})
