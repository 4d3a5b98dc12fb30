// The options of the table by what they take, with values that keep traffic on loopback and files in one folder.
import { join } from 'node:path'
import { Curl, Easy } from 'curlwire'

/** libcurl numbers an option by the type of its value. */
const [NUMBER, OBJECT, , OFFSET, BLOB] = [0, 1, 2, 3, 4]
const typeOf = (name) => Math.floor(Curl.option[name] / 10_000)

function takes(name, value) {
  const easy = new Easy()
  try {
    easy.setOpt(name, value)
    return true
  } catch (error) {
    // The other refusals are of the value, and not of its type.
    return !(error instanceof TypeError) && !/not support/i.test(error.message)
  } finally {
    easy.close()
  }
}

const ofType = (...types) => Object.keys(Curl.option).filter((name) => types.includes(typeOf(name)))

const LISTS = ofType(OBJECT).filter((name) => takes(name, ['Name: value']))
// Any other text would name a file, which some options write as the handle closes.
const STRINGS = ofType(OBJECT).filter((name) => takes(name, ''))
const BLOBS = ofType(BLOB).filter((name) => takes(name, Buffer.from('text')))

/** The options whose value is memory, which libcurl copies or points to. */
export const BORROWED_OPTIONS = [...LISTS, ...STRINGS, ...BLOBS]
export const NUMERIC_OPTIONS = ofType(NUMBER, OFFSET).filter((name) => takes(name, 0))

const many = (line) => Array.from({ length: 40 }, (_, index) => line(index))

/**
 * Values for one of `BORROWED_OPTIONS`. `http` and `https` are origins on 127.0.0.1, and `ca` is a certificate.
 * A string that is not listed gets a path in `folder`, which as the name of a host is refused before any look-up.
 */
export function valuesOf(name, { http, https, ca, folder }) {
  const { port } = new URL(http)
  const pins = many((index) => `n${index}.localhost:${port}:127.0.0.1`)
  const listed = {
    URL: [`${http}/whole/16/0`, `${https}/whole/16/0`],
    PROXY: [http, ''],
    PRE_PROXY: [`socks5h://127.0.0.1:${port}`],
    NOPROXY: ['*', ''],
    DOH_URL: [https],
    DNS_SERVERS: [`127.0.0.1:${port}`],
    DNS_INTERFACE: ['lo'],
    DNS_LOCAL_IP4: ['127.0.0.1'],
    DNS_LOCAL_IP6: ['::1'],
    INTERFACE: ['host!127.0.0.1'],
    FTPPORT: ['127.0.0.1'],
    HAPROXY_CLIENT_IP: ['127.0.0.9'],
    RESOLVE: [pins, [...pins, `n.localhost:${port}:127.0.0.l`], [`-n1.localhost:${port}`]],
    CONNECT_TO: [many((index) => `n${index}.localhost::127.0.0.1:${port}`)],
    ECH: ['false'],
    DEFAULT_PROTOCOL: ['http'],
    PROTOCOLS_STR: ['http,https', 'all'],
    REDIR_PROTOCOLS_STR: ['https', 'all'],
    ACCEPT_ENCODING: ['', 'gzip'],
    CUSTOMREQUEST: ['PATCH'],
    REQUEST_TARGET: ['/whole/16/0'],
    RANGE: ['0-3'],
    COOKIE: ['given=1'],
    COOKIELIST: ['Set-Cookie: listed=1', 'ALL', 'RELOAD'],
    USERPWD: ['user:secret'],
    PROXYUSERPWD: ['proxy:secret'],
    AWS_SIGV4: ['aws:amz:region:service'],
    TLSAUTH_TYPE: ['SRP'],
    PROXY_TLSAUTH_TYPE: ['SRP'],
  }[name]
  if (listed) return listed
  if (/QUOTE$/.test(name)) return [['NOOP'], many(() => '*NOOP')]
  if (LISTS.includes(name)) return [['X-Given: 1'], many((index) => `X-Given-${index}: ${'x'.repeat(index)}`)]
  if (BLOBS.includes(name)) return [Buffer.from(ca), Buffer.alloc(100, 1)]
  return [join(folder, name.toLowerCase())]
}
