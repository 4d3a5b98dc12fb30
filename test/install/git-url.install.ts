import { pathToFileURL } from 'node:url'
import { expect, it } from 'vitest'
import { Project, ROOT, SUCCESS } from './project'

// This installs HEAD, so it does not see changes that are not committed.
it("installed from a git URL, it compiles against the system's libcurl and runs the main job", async () => {
  const app = new Project()
  await app.run('git', 'clone', '--quiet', '--bare', ROOT, 'curlwire.git')
  await app.run('npm', 'install', '--prefer-offline', `git+${pathToFileURL(app.path('curlwire.git'))}`)
  expect(await app.run('node', app.writeDemo('demo.mjs'), '16')).toContain(SUCCESS)
  const script = "require('curlwire'); require('fs').readFileSync('/proc/self/maps', 'utf8')"
  expect(await app.run('node', '-p', script)).toContain('libcurl.so')
})
