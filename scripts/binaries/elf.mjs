import { capture } from '../support/run.mjs'
import { describeExports, FROM_NODE, listOf } from './symbols.mjs'

const BASE_LIBRARIES = /^(libc|libm|libdl|libpthread|librt|libgcc_s|ld-linux|ld-musl)[.-]/
/** musl's symbols have no versions, so strays are told by name: those of C++ and of the libraries inside. */
const NOT_FROM_MUSL =
  /^(_Z|_Unwind|__cpu_|__(wrap|real)_|[A-Z]+\d*_|curl_|ng(http|tcp)|libssh2|psl_|Brotli|(in|de)flate)/

/**
 * @param {string} file
 * @param {number} maxGlibc the newest minor version that it may need
 */
export function inspectElf(file, maxGlibc) {
  const listing = capture('readelf', [
    '--wide',
    '--sections',
    '--segments',
    '--dynamic',
    '--dyn-syms',
    '-V',
    file,
  ])
  const symbols = [
    ...listing.matchAll(/^ *\d+: \w+ +\w+ \w+ +(GLOBAL|WEAK|UNIQUE) +\w+(?: \[.+\])? +(\w+) (\S+)/gm),
  ].map(([, bind, section, name = '']) => ({ bind, name, isDefined: section !== 'UND' }))
  const exported = symbols.filter(({ isDefined }) => isDefined).map(({ name }) => name)
  const needed = [...listing.matchAll(/\(NEEDED\).*\[(.+)\]/g)].map(([, name = '']) => name)
  const glibc = Math.max(0, ...[...listing.matchAll(/GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor)))
  // With glibc, an import that has no version can only come from Node, which also exports an OpenSSL.
  const strays = symbols
    .filter(({ bind, isDefined, name }) => bind === 'GLOBAL' && !isDefined && !name.includes('@'))
    .map(({ name }) => name)
    .filter((name) => (glibc ? !FROM_NODE.test(name) : NOT_FROM_MUSL.test(name)))
  const problems = [
    describeExports(exported),
    ...needed.map((name) => !BASE_LIBRARIES.test(name) && `it needs ${name}`),
    strays.length > 0 && `it leaves ${listOf(strays)} undefined`,
    glibc > maxGlibc && `it needs glibc 2.${glibc}, which is newer than 2.${maxGlibc}`,
    /\((RPATH|RUNPATH)\)/.test(listing) && 'it has an RPATH',
    / \.(symtab|debug_info) /.test(listing) && 'it is not stripped',
    /GNU_STACK.* RWE /.test(listing) && 'it asks for an executable stack',
    /\(FLAGS(_1)?\).*NOW/.test(listing) && 'it binds every symbol at load, and Deno lacks some of libuv',
  ]
  return { problems, glibc }
}
