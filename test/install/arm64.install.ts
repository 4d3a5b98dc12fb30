import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { debianArm64Node } from '../../scripts/other-nodes.mjs'
import { isOnPath } from '../../scripts/support/run.mjs'
import { Project, packWithPrebuild, SUCCESS } from './project'

it('the cross-compiled arm64 binary runs the main job, and its NEON base64, under qemu', async () => {
  const hasTools = ['aarch64-linux-gnu-g++', 'qemu-aarch64'].every(isOnPath)
  expect(hasTools, 'Run: sudo apt-get install g++-aarch64-linux-gnu qemu-user').toBe(true)

  const app = new Project()
  await app.run('npm', 'install', '--prefer-offline', '--ignore-scripts', await packWithPrebuild('arm64'))
  const sysroot = await debianArm64Node()
  const node = ['-L', sysroot, `${sysroot}/usr/bin/node`]

  const output = await app.run('qemu-aarch64', ...node, app.writeDemo('demo.mjs'), '16')
  expect(output).toContain(SUCCESS)
  expect(await app.run('qemu-aarch64', ...node, '-p', 'process.arch')).toBe('arm64\n')

  const check = readFileSync(new URL('../support/uploads/base64-check.mjs', import.meta.url), 'utf8')
  const verdict = await app.run('qemu-aarch64', ...node, app.write('base64-check.mjs', check))
  expect(verdict).toContain("base64 matches Node's")
})
