import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** The pages of the manual in a clone or an installed package. */
export function pagesIn(root: string): string[] {
  const inDocs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'))
  return ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...inDocs.map((name) => `docs/${name}`)]
}

/** The relative links of a page that lead to no file, or to no heading in it. */
export function brokenLinks(page: string): string[] {
  const links = readFileSync(page, 'utf8').match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []
  return links.filter((link) => {
    const [path, anchor] = link.split('#')
    const target = path ? join(dirname(page), path) : page
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))
  })
}

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(page: string) {
  const headings = readFileSync(page, 'utf8')
    .replace(/^```.*?^```/gms, '')
    .matchAll(/^#+ (.*)/gm)
  return Array.from(headings, ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )
}
