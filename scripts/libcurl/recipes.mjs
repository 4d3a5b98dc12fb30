// What goes into the bundled libcurl. A library comes after those that it needs.
import { existsSync, readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import { usesMsvc } from '../support/target.mjs'
import { cmake, libpsl, openssl, plain, sanitized } from './builders.mjs'

/**
 * @typedef {object} Recipe
 * @property {string} name
 * @property {string} [pin] its key in sources.lock.json, if that is not its name
 * @property {typeof plain} build
 * @property {import('./builders.mjs').Options} options
 * @property {(target: import('../support/target.mjs').Target) => Recipe['options']} [optionsFor] which override those
 * @property {string[]} licences files of its source tree that must ship with a binary
 * @property {string[]} [needs]
 * @property {string} [line] which of the bundled builds it belongs to, if not to both
 * @property {string[]} [extraSources] other pinned sources, unpacked inside its tree
 */

/** @param {string} names separated by spaces */
const off = (names) => Object.fromEntries(names.split(' ').map((name) => [name, false]))

/** @param {import('../support/target.mjs').Target} target */
const sanitizedIfAsked = ({ sanitizer }) => (sanitizer ? sanitized(sanitizer) : {})

/** @type {Recipe[]} */
const libraries = [
  {
    name: 'openssl',
    build: openssl,
    licences: ['LICENSE.txt'],
    options: {
      ...off('shared tests apps docs'),
      // The machine's configuration and modules are meant for another OpenSSL. The legacy provider is built in.
      ...off('autoload-config module dso engine'),
      // Other threads may still be in a transfer when the process exits.
      ...off('atexit'),
      // libcurl reaches none of these. Its QUIC is ngtcp2's.
      ...off('quic dtls srtp comp cmp cms ct ts ssl-trace idea mdc2 seed whirlpool sm2 sm3 sm4'),
    },
  },
  {
    name: 'zlib',
    build: plain,
    licences: ['LICENSE'],
    options: {
      NAME: 'z',
      SOURCES: ['adler32.c', 'crc32.c', 'deflate.c', 'inf*.c', 'trees.c', 'zutil.c'],
      HEADERS: ['zlib.h', 'zconf.h'],
    },
  },
  {
    name: 'brotli',
    build: plain,
    licences: ['LICENSE'],
    options: {
      NAME: 'brotlidec',
      SOURCES: ['c/common/*.c', 'c/dec/*.c'],
      INCLUDES: ['c/include'],
      HEADERS: ['c/include/brotli'],
    },
  },
  {
    name: 'zstd',
    build: plain,
    licences: ['LICENSE'],
    options: {
      NAME: 'zstd',
      SOURCES: ['lib/common/*.c', 'lib/decompress/*.c', 'lib/decompress/*.S'],
      HEADERS: ['lib/zstd.h', 'lib/zstd_errors.h'],
    },
    optionsFor: (target) => ({
      ...(usesMsvc(target) && { SOURCES: ['lib/common/*.c', 'lib/decompress/*.c'] }),
    }),
  },
  {
    name: 'libpsl',
    build: libpsl,
    extraSources: ['publicsuffix'],
    licences: ['COPYING', 'src/LICENSE.chromium', 'publicsuffix/LICENSE'],
    options: { NAME: 'psl', SOURCES: ['src/*.c'], INCLUDES: ['include'], HEADERS: ['include/libpsl.h'] },
  },
  {
    name: 'nghttp2',
    build: cmake,
    licences: ['COPYING'],
    options: { ENABLE_LIB_ONLY: true, ENABLE_DOC: false },
    optionsFor: sanitizedIfAsked,
  },
  {
    name: 'nghttp3',
    build: cmake,
    licences: ['COPYING', 'lib/sfparse/COPYING'],
    options: { ENABLE_LIB_ONLY: true, ENABLE_SHARED_LIB: false },
    optionsFor: sanitizedIfAsked,
  },
  {
    name: 'ngtcp2',
    build: cmake,
    needs: ['openssl'],
    licences: ['COPYING'],
    options: { ENABLE_LIB_ONLY: true, ENABLE_SHARED_LIB: false, OPENSSL_USE_STATIC_LIBS: true },
    optionsFor: sanitizedIfAsked,
  },
  {
    name: 'libssh2',
    build: cmake,
    needs: ['openssl', 'zlib'],
    licences: ['COPYING'],
    options: {
      CRYPTO_BACKEND: 'OpenSSL',
      OPENSSL_USE_STATIC_LIBS: true,
      ENABLE_ZLIB_COMPRESSION: true,
      BUILD_EXAMPLES: false,
    },
  },
]

/** @type {Recipe} */
const curl = {
  name: 'curl',
  build: cmake,
  needs: ['openssl', 'zlib', 'brotli', 'zstd', 'libpsl', 'nghttp2', 'nghttp3', 'ngtcp2', 'libssh2'],
  licences: ['COPYING'],
  options: {
    ...off(
      'BUILD_CURL_EXE BUILD_EXAMPLES BUILD_LIBCURL_DOCS BUILD_MISC_DOCS ENABLE_CURL_MANUAL PICKY_COMPILER',
    ),
    ...off('CURL_USE_PKGCONFIG CURL_USE_CMAKECONFIG'),
    // As one translation unit it compiles sooner, and its many small functions are inlined.
    CMAKE_UNITY_BUILD: true,
    // ON, unlike the default, makes a library that is not found an error.
    CURL_USE_OPENSSL: true,
    CURL_ZLIB: true,
    CURL_BROTLI: true,
    CURL_ZSTD: true,
    USE_NGTCP2: true,
    OPENSSL_USE_STATIC_LIBS: true,
    NGHTTP2_USE_STATIC_LIBS: true,
    NGHTTP3_USE_STATIC_LIBS: true,
    NGTCP2_USE_STATIC_LIBS: true,
    LIBSSH2_USE_STATIC_LIBS: true,
    // The one brotli archive holds both halves, and a static libcurl links neither.
    BROTLICOMMON_LIBRARY: 'brotlidec',
    CURL_ENABLE_NTLM: true,
    CURL_DISABLE_LDAP: true,
    // The addon never calls curl_easy_header, for which libcurl would store every header.
    CURL_DISABLE_HEADERS_API: true,
    // libidn2 is under the LGPL; the facade converts host names with Node's own tables.
    USE_LIBIDN2: false,
    // The addon supplies Node's roots. A built-in CA directory would switch libcurl's CA cache off.
    CURL_CA_BUNDLE: 'none',
    CURL_CA_PATH: 'none',
    CURL_DISABLE_OPENSSL_AUTO_LOAD_CONFIG: true,
  },
  optionsFor: ({ platform, sanitizer }) => ({
    // Kerberos and Negotiate come with Windows. Without Unicode, libcurl reads a path in the local code page.
    ...(platform === 'win32' && { CURL_WINDOWS_SSPI: true, ENABLE_UNICODE: true }),
    // Only a debug build of libcurl has assertions. It is slow to compile, so it is spread over the cores.
    ...(sanitizer && { ...sanitized(sanitizer), ENABLE_DEBUG: true, CMAKE_UNITY_BUILD: false }),
  }),
}

/**
 * The two bundled builds, by their value of CURLWIRE_LIBCURL. They differ in curl alone: `bundled` stays on a
 * release that has SMB and TLS-SRP, which curl has since dropped.
 * @satisfies {Record<string, Recipe[]>}
 */
export const LINES = {
  bundled: [...libraries, { ...curl, line: 'bundled', options: { ...curl.options, CURL_ENABLE_SMB: true } }],
  latest: [...libraries, { ...curl, line: 'latest', pin: 'curl-latest' }],
}

/** @typedef {keyof typeof LINES} Line */

/**
 * The line that CURLWIRE_LIBCURL asks for, where only a bundled libcurl will do.
 * @returns {Line}
 */
export function chosenLine() {
  return process.env.CURLWIRE_LIBCURL === 'latest' ? 'latest' : 'bundled'
}

/**
 * The keys in sources.lock.json of all that a recipe is built from, its own first.
 * @param {Recipe} recipe
 * @returns {[string, ...string[]]}
 */
export function pinsOf({ name, pin = name, extraSources = [] }) {
  return [pin, ...extraSources]
}

/**
 * Our own patches, in the order of their names: those in patches/<name>/, and in its folder for the recipe's line.
 * @param {Recipe} recipe
 */
export function patchesOf({ name, line }) {
  const common = join(import.meta.dirname, 'patches', name)
  return [common, ...(line ? [join(common, line)] : [])]
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).map((file) => join(folder, file)))
    .filter((file) => file.endsWith('.patch'))
    .sort((one, other) => (basename(one) < basename(other) ? -1 : 1))
}
