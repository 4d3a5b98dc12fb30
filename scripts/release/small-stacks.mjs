// Checks that the musl binary is content with small stacks. See test/release/small-stacks.c.
import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { root } from '../support/paths.mjs'
import { BuildError, capture, say } from '../support/run.mjs'
import { zig } from './toolchains.mjs'

/** Each new name is as long as the old, so that it fits in the binary's table. */
const DIVERSIONS = { pthread_create: 'cramped_create', napi_create_async_work: 'cramped_new_async_work' }
const USES = {
  "the loop's thread": /small stack: thread.*resolving/s,
  'file work': /small stack: work/,
  "libcurl's resolver": /resolving.*small stack: thread/s,
}

/**
 * @param {[string, ...string[]]} runtime the command line of musl's loader, which starts a runtime
 * @param {string} folder the package's
 * @param {string} binary
 */
export async function checkSmallStacks([loader, ...args], folder, binary) {
  const [addon, library] = [join(dirname(folder), 'cramped.node'), join(dirname(folder), 'small-stacks.so')]
  const bytes = readFileSync(binary)
  for (const [from, to] of Object.entries(DIVERSIONS)) {
    const offset = bytes.indexOf(`\0${from}\0`)
    if (offset < 0) throw new BuildError(`the addon does not import ${from}`)
    bytes.write(to, offset + 1)
  }
  writeFileSync(addon, bytes)

  const { commands, env } = await zig('x86_64-linux-musl')
  const [compiler = '', ...flags] = commands.gcc ?? []
  const tests = join(root, 'test', 'release')
  capture(compiler, [...flags, '-shared', '-O2', join(tests, 'small-stacks.c'), '-o', library], {
    env: { ...process.env, ...env },
  })

  const { status, signal, stderr } = spawnSync(
    loader,
    ['--preload', library, ...args, join(tests, 'threads.mjs'), folder],
    {
      env: { ...process.env, CURLWIRE_ADDON: addon },
      encoding: 'utf8',
      timeout: 60_000,
    },
  )
  if (status !== 0) throw new BuildError(`the addon fails on small stacks (${signal ?? status})\n${stderr}`)
  for (const [use, report] of Object.entries(USES)) {
    if (!report.test(stderr)) throw new BuildError(`${use} did not run on a small stack\n${stderr}`)
    say(`${use} ran on a stack of 128 KiB`)
  }
}
