// The smallest app that needs all that a deployment must carry: the binary, and each file that loads at first use.
import { expect } from 'vitest'
import { httpServer } from '../support/http-servers'
import type { Project } from './project'

const IMPORTS = {
  require: (name: string) => `const { Curl, CurlMime, HstsStore, curly, fetch } = require('${name}')`,
  import: (name: string) => `import { Curl, CurlMime, HstsStore, curly, fetch } from '${name}'`,
}

export type Syntax = keyof typeof IMPORTS

/** Returns the name of the file. */
export function writeUploadApp(project: Project, syntax: Syntax, name = 'curlwire', preamble = ''): string {
  return project.write(
    syntax === 'import' ? 'app.mjs' : 'app.cjs',
    `${IMPORTS[syntax](name)}
    ${preamble}
    const url = process.argv[2]
    const form = new CurlMime().append('photo', Buffer.from('pixels'), 'cat.png')
    curly.post(url, { curlyMimePost: form, hstsStore: new HstsStore() })
      .then(() => fetch(url, { method: 'PUT', body: 'by fetch' }))
      .then((response) => console.log(response.status, Curl.getVersionInfo().source))`,
  )
}

export async function expectUpload(
  project: Project,
  file: string,
  [program, ...flags] = ['node'],
): Promise<void> {
  const server = await httpServer()
  expect(await project.run(program, ...flags, file, server.url)).toBe('200 bundled\n')
  expect(server.requests.map(({ body }) => String(body))).toEqual([
    expect.stringContaining('filename="cat.png"\r\nContent-Type: image/png\r\n\r\npixels\r\n'),
    'by fetch',
  ])
}
