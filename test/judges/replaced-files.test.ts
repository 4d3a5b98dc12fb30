// Whatever writes a file for the user is judged against `fs.writeFile` on the same path, in a copy of the same
// folder: the same files get the bytes and have the same owner and mode, or the write is refused and changes nothing.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, it, onTestFinished } from 'vitest'
import { httpServer, ROOT, tempDir } from '../support'
import { SEARCH_TIMEOUT, search, sometimes } from './support/search'

const OLD = `# ${'old '.repeat(20)}\n`
const IS_ROOT = process.getuid?.() === 0
/** Only root can make files of others, or become another. For anyone else, all owners below are that user. */
const USER = { uid: 61001, gid: 61001, groups: [61001, 61003] }
const OWNERS = {
  own: [61001, 61001],
  'own, in a group': [61001, 61003],
  'a colleague': [61002, 61003],
  'a stranger': [61002, 61002],
}

const FILES = ['x', 'real/x', 'real/deep/x']
const LINKS = {
  link: 'real/deep',
  'to-file': 'real/x',
  'to-link': 'to-file',
  'to-nothing': 'real/new',
  'to-no-folder': 'real/new/',
  'to-parent': 'link/../x',
  'real/deep/up': '../x',
  loop: 'loop',
}
// biome-ignore format: a plain list
const PATHS = [
  ...FILES, ...Object.keys(LINKS), 'new', './real//new', 'link/x', 'link/up', 'link/../x', 'link/../new',
  'real/../x', 'missing/../x', 'x/../new', 'x/', 'new/', 'x/.', 'real',
]

const cases = fc.record({
  // Half of the cases lead to a file that exists, where its owner, mode and links matter.
  path: fc.oneof(fc.constantFrom('x', 'to-file', 'link/../x'), fc.constantFrom(...PATHS)),
  form: sometimes(3, 'absolute', 'absolute', 'descriptor'),
  owner: fc.constantFrom(...(Object.keys(OWNERS) as (keyof typeof OWNERS)[])),
  mode: fc.constantFrom(0o644, 0o660, 0o660, 0o600, 0o666, 0o444, 0o755),
  folderMode: sometimes(8, 0o555, 0o1777, 0o2777),
  hasHardLinks: sometimes(4, true),
  isLong: sometimes(2, true),
  changesFolder: sometimes(4, true),
  asRoot: sometimes(4, true),
})
type Case = typeof cases extends fc.Arbitrary<infer Value> ? Value : never

/** Each of these once went wrong, so they are tried whatever the seed. */
const KNOWN: Partial<Case>[] = [
  { path: 'link/../x' },
  { path: 'to-file' },
  { path: 'x/.' },
  { form: 'descriptor' },
  { owner: 'a colleague', mode: 0o660 },
  { mode: 0o444 },
  { hasHardLinks: true, isLong: true },
  { changesFolder: true },
]

function plant(folder: string, { owner, mode, folderMode = 0o777, hasHardLinks, isLong }: Case): string {
  fs.mkdirSync(join(folder, 'real/deep'), { recursive: true })
  for (const name of FILES) {
    const path = join(folder, name)
    fs.writeFileSync(path, isLong ? OLD.repeat(10) : '#\n')
    if (IS_ROOT) fs.chownSync(path, OWNERS[owner][0], OWNERS[owner][1])
    fs.chmodSync(path, mode)
    if (hasHardLinks) fs.linkSync(path, `${path}-twin`)
  }
  for (const [name, target] of Object.entries(LINKS)) fs.symlinkSync(target, join(folder, name))
  for (const name of ['', 'real', 'real/deep']) fs.chmodSync(join(folder, name), folderMode)
  return folder
}

function survey(folder: string, isNew: RegExp): Record<string, string> {
  const found: Record<string, string> = {}
  for (const inner of ['', 'real/', 'real/deep/']) {
    for (const name of fs.readdirSync(join(folder, inner))) {
      const path = join(folder, inner, name)
      const stats = fs.lstatSync(path)
      if (stats.isSymbolicLink()) found[inner + name] = 'a link'
      if (!stats.isFile()) continue
      const text = fs.readFileSync(path, 'latin1')
      const content =
        text === '#\n' || text === OLD.repeat(10)
          ? 'old'
          : isNew.test(text) && !text.includes('old')
            ? 'new'
            : text
      found[inner + name] = `${content} ${stats.uid}:${stats.gid} ${(stats.mode & 0o7777).toString(8)}`
    }
  }
  return found
}

async function startWriter(url: string, user: typeof USER | null) {
  const child = fork(join(ROOT, 'test/judges/support/writer-child.cjs'), [url, JSON.stringify(user)], {
    execArgv: [],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  await once(child, 'message')
  return async (
    writer: string,
    folder: string,
    { path, form, changesFolder }: Case,
  ): Promise<string | undefined> => {
    child.send({
      writer,
      folder,
      path: form === 'absolute' ? `${folder}/${path}` : path,
      byDescriptor: form === 'descriptor',
      movesTo: changesFolder && join(folder, 'real/deep'),
    })
    const [{ refusal, isOrphaned }] = await once(child, 'message')
    expect(isOrphaned, 'the descriptor has lost its file').toBe(false)
    return refusal
  }
}

it.each([
  ['curlyOutputFile', /^new$/],
  ['save', /^#.*\nnew\.test "unlimited"\n$/],
  ['HSTS', /^#.*\nnew\.test "unlimited"\n$/],
  ['COOKIEJAR', /^# Netscape.*\tnew\t1\n$/s],
  ['FLUSH', /^# Netscape.*\tnew\t1\n$/s],
  ['ALTSVC', /^# Your alt-svc.*risk\.\n$/s],
])(
  '%s replaces a file as fs.writeFile does, or refuses',
  async (writer, isNew) => {
    const { url } = await httpServer((_req, res) => res.setHeader('Set-Cookie', 'new=1').end('new'))
    const asSelf = await startWriter(url, null)
    const asUser = IS_ROOT ? await startWriter(url, USER) : asSelf
    const parent = tempDir()
    fs.chmodSync(parent, 0o755)

    const check = async (given: Case) => {
      const write = given.asRoot ? asSelf : asUser
      const [theirs, ours] = ['fs', 'ours'].map((name) => plant(join(parent, name), given))
      try {
        const before = survey(ours, isNew)
        const fsRefusal = await write('fs', theirs, given)
        const refusal = await write(writer, ours, given)
        expect(survey(ours, isNew)).toEqual(refusal ? before : survey(theirs, /^new$/))
        // A draft needs a folder that can be written, and a descriptor has none.
        if (fsRefusal) expect(refusal).toBeDefined()
        else if (given.form !== 'descriptor' && given.folderMode !== 0o555) expect(refusal).toBeUndefined()
      } finally {
        for (const folder of [theirs, ours]) {
          for (const name of ['', 'real', 'real/deep']) fs.chmodSync(join(folder, name), 0o700)
          fs.rmSync(folder, { recursive: true })
        }
      }
    }
    for (const known of KNOWN) await check({ path: 'x', owner: 'own', mode: 0o644, ...known } as Case)
    await search(cases, check, { cases: 40, share: 1 / 6 })
  },
  SEARCH_TIMEOUT,
)
