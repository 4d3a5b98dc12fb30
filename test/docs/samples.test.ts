import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { httpsServer, ROOT } from '../support'
import { runSample, samplesOf, textOf } from './samples'

const inDocs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'))
const pages = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...inDocs.map((name) => `docs/${name}`)]
// That guide's samples need a site that answers them, which requests.test.ts has.
const samples = pages.filter((page) => page !== 'docs/requests.md').flatMap(samplesOf)

const FILES = ['package.json', 'report.pdf', 'cat.png', 'app.log']

it.each(samples)('sample $number of $page runs as printed', async ({ source }) => {
  const site = await httpsServer(undefined, { names: ['example.com', 'www.example.com'] })
  const files = Object.fromEntries(FILES.map((name) => [name, `{"content":"of ${name}"}`]))
  const { exit, clear } = await runSample(source, site, files)
  const secure = site.requests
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

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(page: string) {
  const headings = textOf(page)
    .replace(/^```.*?^```/gms, '')
    .matchAll(/^#+ (.*)/gm)
  return Array.from(headings, ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )
}

it.each(pages)('every relative link of %s leads to a file, and to its heading', (page) => {
  const links = Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)]+)/g), ([, link]) => link)
  const broken = links.filter((link) => {
    const [path, anchor] = link.split('#')
    const target = path ? join(dirname(page), path) : page
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor))
  })
  expect(broken).toEqual([])
})
