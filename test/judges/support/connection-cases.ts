// What the judge of connections varies. The members of a group are tried after one another, in every order.
import { createHash, createPrivateKey, createPublicKey, generateKeyPairSync } from 'node:crypto'
import { CurlAuth, CurlHttpVersion, CurlSshAuth, CurlSshKeyMatch, CurlSslOpt, CurlSslVersion } from 'curlwire'
import ssh2 from 'ssh2'
import { createAuthority, hashedName, testAuthority } from '../../support'

export type Options = Record<string, unknown>
/** A value may be a `Saved`, or a `Placed`. */
export type Group = Options[]

/** A file with this content, or a folder with one such `entry`. Each option's is at one path, and is written over. */
export class Saved {
  constructor(
    readonly content: string,
    readonly entry?: string,
  ) {}
}

/** A value that depends on the server's port. */
export class Placed {
  constructor(readonly at: (port: number) => unknown) {}
}

const file = (content: string) => new Saved(content)
const blob = (content: string) => Buffer.from(content)
const url = (template: string) => new Placed((port) => template.replace('@port', `127.0.0.1:${port}`))
const each = (name: string, ...values: unknown[]): Group => values.map((value) => ({ [name]: value }))
/** The scene's own options, and then these values. */
const also = (name: string, ...values: unknown[]): Group => [{}, ...each(name, ...values)]
const given = (common: Options, group: Group): Group => group.map((options) => ({ ...common, ...options }))

const authority = await testAuthority()
const stranger = await createAuthority()
const [identity, ann, bob] = await Promise.all(
  ['server', 'ann', 'bob'].map((name) => authority.issue(undefined, name)),
)
const pemOf = (key: string) => createPublicKey(key).export({ type: 'spki', format: 'pem' }) as string
const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey
const [hostKey, otherKey, userKey] = [newKey(), newKey(), newKey()].map(
  (key) => key.export({ type: 'sec1', format: 'pem' }) as string,
)
const locked = (key: string) =>
  createPrivateKey(key).export({
    type: 'sec1',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'right',
  }) as string

export const SECRETS = { identity: { ...identity, ca: authority.cert }, hostKey }
export const ROOTS = file(authority.cert)

export const TLS: Group[] = [
  also('CAINFO', file(stranger.cert)),
  given({ CAINFO: null }, each('CAINFO_BLOB', blob(authority.cert), blob(stranger.cert))),
  given(
    { CAINFO: null },
    each('CAPATH', ...[authority, stranger].map(({ cert }) => new Saved(cert, hashedName(authority.cert)))),
  ),
  given({ CAINFO: file(stranger.cert) }, also('SSL_VERIFYPEER', false)),
  also('CRLFILE', file('No list is here.')),
  each('ISSUERCERT', file(authority.cert), file(stranger.cert)),
  each('ISSUERCERT_BLOB', blob(authority.cert), blob(stranger.cert)),
  also('PINNEDPUBLICKEY', file(pemOf(identity.key)), file(pemOf(ann.key))),
  [{}, ...[ann, bob].map(({ cert, key }) => ({ SSLCERT: file(cert), SSLKEY: file(key) }))],
  [ann, bob].map(({ cert, key }) => ({ SSLCERT_BLOB: blob(cert), SSLKEY_BLOB: blob(key) })),
  given({ SSLCERT: file(ann.cert) }, each('SSLKEY', file(ann.key), file(bob.key))),
  given({ SSLCERT_BLOB: blob(ann.cert) }, also('SSLKEY_BLOB', blob(ann.key), blob(bob.key))),
  given({ SSLCERT: file(ann.cert), SSLKEY: file(locked(ann.key)) }, each('KEYPASSWD', 'right', 'wrong')),
  given({ SSLCERT: file(ann.cert), SSLKEY: file(ann.key) }, [
    {},
    { SSLCERTTYPE: 'DER' },
    { SSLKEYTYPE: 'DER' },
  ]),
  also('SSLVERSION', CurlSslVersion.TlsV1_2 | (CurlSslVersion.TlsV1_2 << 16)),
  also('SSL_CIPHER_LIST', 'NO-SUCH-CIPHER'),
  also('TLS13_CIPHERS', 'TLS_CHACHA20_POLY1305_SHA256'),
  also('SSL_OPTIONS', CurlSslOpt.NoPartialChain),
  also('SSL_VERIFYHOST', 0),
]

const forProxy = (options: Options) =>
  Object.fromEntries(Object.entries(options).map(([name, value]) => [`PROXY_${name}`, value]))
export const PROXY_TLS = TLS.map((group) => group.map(forProxy))

export const SERVER_TLS: Group[] = [
  ...TLS,
  also('SSL_VERIFYSTATUS', true),
  also('SSL_EC_CURVES', 'no-such-curve'),
  also('SSL_SIGNATURE_ALGORITHMS', 'RSA+SHA256'),
]

export const WEB: Group[] = [
  also('USERPWD', 'ann:secret', 'bob:secret'),
  also('HAPROXYPROTOCOL', true),
  each('HAPROXY_CLIENT_IP', '127.0.0.5', '127.0.0.6'),
]

/** Within a `Multi`, a blocking `Easy` or a `Share`, these follow libcurl's own rules, as docs/limits.md says. */
export const ROUTES: Group[] = [
  also('INTERFACE', 'host!127.0.0.3'),
  also('HTTP_VERSION', CurlHttpVersion.V1_0, CurlHttpVersion.V1_1),
  also('SSL_ENABLE_ALPN', false),
  also('RESOLVE', new Placed((port) => [`unused.localhost:${port}:127.0.0.2`])),
]

const basic = (user: string) => [`Proxy-Authorization: Basic ${btoa(`${user}:secret`)}`]
export const PROXY_LOGINS: Group[] = [
  also('PROXYUSERPWD', 'ann:secret', 'bob:secret'),
  given({ PROXYUSERNAME: 'ann' }, each('PROXYPASSWORD', 'one', 'two')),
]
export const TUNNELS: Group[] = [
  ...PROXY_LOGINS,
  also('PROXY', url('http://ann:secret@@port'), url('http://bob:secret@@port')),
  also('PROXYHEADER', basic('ann'), basic('bob')),
  given({ HEADEROPT: 0 }, also('HTTPHEADER', basic('ann'), basic('bob'))),
  given({ HEADEROPT: 0 }, each('HTTPHEADER', ['X-Session: 1'], ['X-Session: 2'])),
  also('HTTPPROXYTUNNEL', false),
  also('NOPROXY', '*'),
  also('PRE_PROXY', url('socks5h://ann:secret@@port'), url('socks5h://bob:secret@@port')),
]
export const SOCKS: Group[] = [
  ...PROXY_LOGINS,
  given({ PROXYUSERPWD: 'ann:secret' }, also('SOCKS5_AUTH', 0)),
  given({ PROXY: url('@port') }, each('PROXYTYPE', 0, 7)),
]

const LOGINS: Group[] = [
  also('USERPWD', 'bob:secret', 'ann:wrong'),
  given({ USERPWD: null, USERNAME: 'ann' }, each('PASSWORD', 'one', 'two')),
  given(
    { USERPWD: null, NETRC: 1 },
    each(
      'NETRC_FILE',
      ...['ann', 'bob'].map((user) => file(`machine 127.0.0.1 login ${user} password secret\n`)),
    ),
  ),
]

export const FTP: Group[] = [
  ...LOGINS,
  ...['QUOTE', 'PREQUOTE', 'POSTQUOTE'].map((list) => also(list, ['CWD other'], ['*SITE UMASK 077'])),
  [{ URL: url('ftp://@port/deep/f.txt') }, { QUOTE: ['DELE old'] }, { POSTQUOTE: ['DELE old'] }],
  [{}, { URL: url('ftp://@port/'), CUSTOMREQUEST: 'CWD other' }],
  [{}, ...given({ URL: url('ftp://@port/a/b/f.txt') }, each('FTP_FILEMETHOD', 1, 2, 3))],
  given({ USERPWD: 'ann:more' }, also('FTP_ACCOUNT', 'one', 'two')),
  given({ USERPWD: 'unknown:secret' }, also('FTP_ALTERNATIVE_TO_USER', 'USER ann', 'USER bob')),
  given({ CAINFO: ROOTS }, [{}, { USE_SSL: 2 }, { USE_SSL: 3 }, { USE_SSL: 2, FTPSSLAUTH: 2 }]),
]

export const SMTP: Group[] = [
  ...LOGINS,
  also('SASL_AUTHZID', 'boss'),
  given({ XOAUTH2_BEARER: 'token' }, each('LOGIN_OPTIONS', 'AUTH=PLAIN', 'AUTH=XOAUTH2')),
  given({ LOGIN_OPTIONS: 'AUTH=XOAUTH2' }, each('XOAUTH2_BEARER', 'one', 'two')),
  given(
    { USERPWD: null },
    each('URL', ...['PLAIN', 'NTLM'].map((way) => url(`smtp://ann:pw;AUTH=${way}@@port/a`))),
  ),
  also('URL', url('smtp://@port/other.localhost')),
  also('CUSTOMREQUEST', 'XCLIENT NAME=other'),
  given({ CAINFO: ROOTS }, also('USE_SSL', 1, 3)),
]

export const IMAP: Group[] = [
  ...LOGINS,
  also('URL', url('imap://@port/Other;UID=1')),
  [{}, ...given({ URL: url('imap://@port/') }, each('CUSTOMREQUEST', 'EXAMINE Other', 'CLOSE', 'EXPUNGE'))],
]

const publicOf = (key: string) => (ssh2.utils.parseKey(key) as ssh2.ParsedKey).getPublicSSH()
const lineOf = (key: string) => `ecdsa-sha2-nistp256 ${publicOf(key).toString('base64')}\n`
const hashes = (name: string, encoding: 'hex' | 'base64') =>
  [hostKey, otherKey].map((key) => createHash(name).update(publicOf(key)).digest(encoding))
const byKey = { SSH_AUTH_TYPES: CurlSshAuth.PublicKey, SSH_PRIVATE_KEYFILE: file(userKey) }
let verdict = CurlSshKeyMatch.Ok
const changesItsMind = () => verdict

export const SSH: Group[] = [
  LOGINS[0],
  also('SSH_HOSTKEYFUNCTION', () => CurlSshKeyMatch.Mismatch),
  each(
    'SSH_HOSTKEYFUNCTION',
    ...[CurlSshKeyMatch.Ok, CurlSshKeyMatch.Mismatch].map(
      (next) =>
        new Placed(() => {
          verdict = next
          return changesItsMind
        }),
    ),
  ),
  also(
    'SSH_KNOWNHOSTS',
    ...[hostKey, otherKey].map((key) => new Placed((port) => file(`[127.0.0.1]:${port} ${lineOf(key)}`))),
  ),
  each('SSH_HOST_PUBLIC_KEY_MD5', ...hashes('md5', 'hex')),
  each('SSH_HOST_PUBLIC_KEY_SHA256', ...hashes('sha256', 'base64')),
  [{}, byKey],
  given(byKey, also('SSH_PRIVATE_KEYFILE', file(otherKey))),
  given(byKey, each('SSH_PUBLIC_KEYFILE', file(lineOf(userKey)), file('No key is here.'))),
  given({ ...byKey, SSH_PRIVATE_KEYFILE: file(locked(userKey)) }, each('KEYPASSWD', 'right', 'wrong')),
  also('QUOTE', ['rm /old']),
]

const nothing = () => 0
/** One value for each option that is expected to bear on its own request alone. Each is tried in every scene. */
// biome-ignore format: a plain list
export const SAMPLES: Options = {
  ACCEPTTIMEOUT_MS: 9000, ACCEPT_ENCODING: 'gzip', ADDRESS_SCOPE: 1, ALTSVC: file(''), ALTSVC_CTRL: 8, APPEND: true,
  AUTOREFERER: true, BUFFERSIZE: 65536, CA_CACHE_TIMEOUT: 5, CERTINFO: true, CHUNK_BGN_FUNCTION: nothing,
  CHUNK_END_FUNCTION: nothing, CONNECTTIMEOUT: 60, CONNECTTIMEOUT_MS: 60_000, CONNECT_TO: ['unused.localhost::127.0.0.1:'],
  COOKIE: 'given=1', COOKIEFILE: '', COOKIEJAR: file(''), COOKIELIST: 'Set-Cookie: listed=1', COOKIESESSION: true,
  CRLF: true, DEBUGFUNCTION: nothing, DEFAULT_PROTOCOL: 'https', DIRLISTONLY: true, DISALLOW_USERNAME_IN_URL: true,
  DNS_CACHE_TIMEOUT: 5, DNS_SHUFFLE_ADDRESSES: true, DOH_SSL_VERIFYHOST: 0, DOH_SSL_VERIFYPEER: false,
  DOH_SSL_VERIFYSTATUS: true, ECH: 'false', EXPECT_100_TIMEOUT_MS: 5, FAILONERROR: true, FILETIME: true,
  FNMATCH_FUNCTION: nothing, FOLLOWLOCATION: true, FORBID_REUSE: true, FRESH_CONNECT: true, FTPPORT: '127.0.0.1',
  FTP_CREATE_MISSING_DIRS: 1, FTP_SKIP_PASV_IP: false, FTP_SSL_CCC: 1, FTP_USE_EPRT: false, FTP_USE_EPSV: false,
  FTP_USE_PRET: true, HAPPY_EYEBALLS_TIMEOUT_MS: 5000, HSTS: file(''), HSTS_CTRL: 1, HTTP09_ALLOWED: true,
  HTTP200ALIASES: ['ICY 200 OK'], HTTPAUTH: CurlAuth.Digest, HTTPGET: true, HTTP_CONTENT_DECODING: false,
  HTTP_TRANSFER_DECODING: false, IGNORE_CONTENT_LENGTH: false, INFILESIZE: 5, INFILESIZE_LARGE: 5, IPRESOLVE: 1,
  KEEP_SENDING_ON_ERROR: true, LOCALPORTRANGE: 5, LOW_SPEED_LIMIT: 1, LOW_SPEED_TIME: 60, MAIL_AUTH: 'ann@a.localhost',
  MAIL_FROM: 'ann@a.localhost', MAIL_RCPT: ['bob@a.localhost'], MAIL_RCPT_ALLOWFAILS: true, MAXAGE_CONN: 60,
  MAXCONNECTS: 3, MAXFILESIZE: 2, MAXFILESIZE_LARGE: 2, MAXLIFETIME_CONN: 60, MAXREDIRS: 1,
  MAX_RECV_SPEED_LARGE: 1e9, MAX_SEND_SPEED_LARGE: 1e9, MIME_OPTIONS: 1, NEW_DIRECTORY_PERMS: 0o700,
  NEW_FILE_PERMS: 0o600, NOBODY: true, NOPROGRESS: true, NOSIGNAL: true, PATH_AS_IS: true, PIPEWAIT: true,
  PORT: new Placed((port) => port), POSTFIELDS: 'a=1', POSTREDIR: 7, PREREQFUNCTION: () => 1, PROGRESSFUNCTION: nothing,
  PROTOCOLS: 1, PROTOCOLS_STR: 'file', PROXYAUTH: CurlAuth.Basic, PROXYPORT: new Placed((port) => port),
  PROXY_TRANSFER_MODE: true, RANGE: '0-4', REDIR_PROTOCOLS: 1, REDIR_PROTOCOLS_STR: 'https',
  REFERER: 'http://from.localhost/', REQUEST_TARGET: '/other', RESUME_FROM: 0, RESUME_FROM_LARGE: 0, SASL_IR: true,
  SEEKFUNCTION: nothing, SERVER_RESPONSE_TIMEOUT: 60, SERVER_RESPONSE_TIMEOUT_MS: 60_000, SSH_COMPRESSION: true,
  SSL_SESSIONID_CACHE: false, SUPPRESS_CONNECT_HEADERS: true, TCP_KEEPALIVE: true, TCP_KEEPCNT: 3, TCP_KEEPIDLE: 30,
  TCP_KEEPINTVL: 30, TCP_NODELAY: false, TIMECONDITION: 1, TIMEOUT: 60, TIMEOUT_MS: 60_000, TIMEVALUE: 1,
  TIMEVALUE_LARGE: 1, TRANSFERTEXT: true, TRANSFER_ENCODING: true, UNRESTRICTED_AUTH: true, UPKEEP_INTERVAL_MS: 5,
  UPLOAD_BUFFERSIZE: 32768, UPLOAD_FLAGS: 1, USERAGENT: 'other', VERBOSE: false, WILDCARDMATCH: true, WS_OPTIONS: 1,
  XFERINFOFUNCTION: nothing,
}

/** The options that this judge does not vary, under the reason. */
// biome-ignore format: plain lists
export const EXCUSED: Record<string, string[]> = {
  'They only give or take the bytes of one request. pool.test.ts varies bodies.': [
    'HEADER', 'HEADERFUNCTION', 'HTTPPOST', 'MIMEPOST', 'POST', 'POSTFIELDSIZE', 'POSTFIELDSIZE_LARGE', 'PUT',
    'READDATA', 'READFUNCTION', 'TRAILERFUNCTION', 'UPLOAD', 'WRITEFUNCTION',
  ],
  'They never reach libcurl.': ['HSTSREADFUNCTION', 'HSTSWRITEFUNCTION'],
  'It signs one request, with the time, so no two are alike.': ['AWS_SIGV4'],
  'libcurl neither reuses a connection for it nor lets another have its own.': ['CONNECT_ONLY'],
  'It is one of the ways in which every group is tried.': ['SHARE'],
  'libcurl files a connection under the path. pool.test.ts varies the first.': ['UNIX_SOCKET_PATH', 'ABSTRACT_UNIX_SOCKET'],
  'No port is certain to be free twice. Each value has a multi of its own.': ['LOCALPORT'],
  'They need a name server, and these servers have addresses. Each value has a multi of its own.': [
    'DNS_INTERFACE', 'DNS_LOCAL_IP4', 'DNS_LOCAL_IP6', 'DNS_SERVERS', 'DOH_URL',
  ],
  'They need Kerberos. Each value has a multi of its own.': [
    'GSSAPI_DELEGATION', 'KRBLEVEL', 'PROXY_SERVICE_NAME', 'SERVICE_NAME', 'SOCKS5_GSSAPI_NEC', 'SOCKS5_GSSAPI_SERVICE',
  ],
  'Node cannot serve TLS-SRP. Each value has a multi of its own.': [
    'PROXY_TLSAUTH_PASSWORD', 'PROXY_TLSAUTH_TYPE', 'PROXY_TLSAUTH_USERNAME', 'TLSAUTH_PASSWORD', 'TLSAUTH_TYPE',
    'TLSAUTH_USERNAME',
  ],
  'They depend on what the machine has. Each value has a multi of its own.': [
    'SSLENGINE', 'SSLENGINE_DEFAULT', 'TCP_FASTOPEN',
  ],
  'libcurl no longer does anything with them.': [
    'DNS_USE_GLOBAL_CACHE', 'EGDSOCKET', 'RANDOM_FILE', 'SSL_ENABLE_NPN', 'SSL_FALSESTART',
  ],
  'RTSP keeps its session in the handle, which is then not pooled.': [
    'RTSP_CLIENT_CSEQ', 'RTSP_REQUEST', 'RTSP_SERVER_CSEQ', 'RTSP_SESSION_ID', 'RTSP_STREAM_URI', 'RTSP_TRANSPORT',
  ],
  'Telnet and TFTP log nobody in, and each value has a multi of its own.': ['TELNETOPTIONS', 'TFTP_BLKSIZE', 'TFTP_NO_OPTIONS'],
}
