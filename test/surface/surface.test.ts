import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import * as imported from 'curlwire'
import { describe, expect, it } from 'vitest'
import { ROOT, tempDir } from '../support'
import { describeDeclarations } from './declarations'
import { describeValues } from './values'

const SNAPSHOT = join(ROOT, 'test/surface/surface.txt')
const UPDATE = 'CURLWIRE_UPDATE_SURFACE=1 npm test -- test/surface'
const required = createRequire(import.meta.url)('curlwire')

function without(lines: string[], others: string[]): string[] {
  const known = new Set(others)
  return lines.filter((line) => !known.has(line))
}

it('the public surface is the recorded one', () => {
  const lines = [
    ...describeValues(required),
    ...describeDeclarations(join(ROOT, 'dist/index.d.ts')),
    ...describeDeclarations(join(ROOT, 'dist/testing.d.ts')).map((line) => `${line} (curlwire/testing)`),
  ]
  const recorded = readFileSync(SNAPSHOT, 'utf8').split(/\r?\n/).filter(Boolean)
  expect(without(recorded, lines), 'Removed or changed. See test/surface/README.md').toEqual([])
  if (process.env.CURLWIRE_UPDATE_SURFACE)
    writeFileSync(SNAPSHOT, `${[...new Set(lines)].sort().join('\n')}\n`)
  else expect(without(lines, recorded), `Added. To record it, run ${UPDATE}`).toEqual([])
})

it('import gives the objects that require does', () => {
  const named = new Map(Object.entries(imported))
  for (const name of Object.keys(required)) expect(named.get(name), name).toBe(required[name])
})

describe('the description of declarations', () => {
  function linesOf(files: Record<string, string>): string[] {
    const folder = tempDir()
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), text)
    }
    return describeDeclarations(join(folder, 'index.d.ts')).sort()
  }

  const ONE_FILE = `interface Part { size?: number }
    declare enum Kind { A = 1 }
    declare class Base { kind: Kind.A }
    export declare class Form extends Base { add(part: Part): 'done'; first: Part }
    export {}`

  it('does not depend on files, imports or comments', () => {
    const spread = linesOf({
      'index.d.ts': "export * from './a/form'",
      'a/form.d.ts': `import { Base as Parent, Part as Piece } from '../b/parts'
        export declare class Form extends Parent {
          #private
          /** The first. */ first: import('../b/parts').Part
          add(part: Piece): "done"
        }`,
      'b/parts.d.ts': `import * as enums from './enums'
        export interface Part { size?: number }
        export interface Unused {}
        export declare class Base { kind: enums.Kind.A }`,
      'b/enums.d.ts': 'export declare enum Kind { A = 1 }',
    })
    expect(spread).toEqual(linesOf({ 'index.d.ts': ONE_FILE }))
  })

  it.each([
    ['size?', 'size'],
    ['A = 1', 'A = 2'],
    [' extends Base', ''],
    ['; first: Part', ''],
    ['first:', 'readonly first:'],
    ["'done'", 'void'],
    ['export declare', 'declare'],
  ])('loses a line when %j becomes %j', (before, after) => {
    const changed = linesOf({ 'index.d.ts': ONE_FILE.replace(before, after) })
    expect(without(linesOf({ 'index.d.ts': ONE_FILE }), changed)).not.toEqual([])
  })
})
