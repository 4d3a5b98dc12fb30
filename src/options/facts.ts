// All that we know of each option beyond what libcurl's headers say. An option with no row is safe, but slow.
import type { optionTable } from '../generated/options'

type Name = keyof typeof optionTable

// biome-ignore format: a comment for each
export type Trait =
  | 'plain' // A request with only such options needs none of the rules of a plan.
  | 'live' // It can change under a running transfer. libcurl holds pointers into most others.
  | 'readAtOnce' // `perform()` reads it before it returns, so a later change is for the next transfer.
  | 'derived' // libcurl never gets it as it is set. The plan works out the method and the body from all of these.
  | 'hsts' // It goes to our own HSTS, and never to libcurl.
  | 'varies' // Native code may change it during a transfer, so it is set again for the next.
  | 'multiline' // It may hold a line break, since libcurl never writes it into a request.
  | 'offAtZero' // It is a limit that 0 switches off, so a fraction is not rounded down to that.
  | 'unsigned' // Its top bit is a flag, of which `|` makes a negative number that C would extend to 64 bits.
  | 'secret' // No error may show its value.
  | 'credential' // It says who the user is, so `fetch` takes it no further than the first origin.
  | 'identity' // An old libcurl would give it to every origin of a redirect.
  | 'route' // Requests to one origin that differ in it do not go to the same place.
  | 'inHead' | 'inBase64' // It adds to the size of the head of an HTTP request, as it is or encoded.
  | 'read' | 'written' // It names a file that libcurl opens, which Node's permission model must allow.
  | 'handleFile' // It concerns the cookie, Alt-Svc or .netrc files, which options/files checks and saves.
  | 'versioned' // The content of its file decides whom a connection trusts, or who it is.
  | 'respelled' // libcurl knows that file by its path alone, when it reuses a connection or a TLS session.
  | 'proxyTls' | 'clientKey' // An old libcurl overlooks it when it decides whether a connection fits.
  | 'preamble' | 'ssh' | 'login' | 'tls' | 'proxyLogin' // It is among the terms of a connection (plan/reuse/terms.ts).
  | 'separates' // For another reason, it may keep even an HTTP request from the connections of others.

export interface Facts {
  /**
   * Where its effect outlasts a request: in the handle even after a reset, or in the multi's names, connections or TLS
   * sessions. It is taken to be both unless it is given, and such a request gets a new handle and a multi for its
   * value. What libcurl compares before it reuses a connection does not linger, nor does what plan/reuse compares.
   */
  lingers?: 'nowhere' | 'handle' | 'multi'
  /** An option that sets the same thing, in milliseconds or in a wider type. */
  twin?: Name
  /** What to use with `fetch`, which refuses the option. */
  inFetch?: string
  is?: Trait[]

  // `npm run generate` reads these four.
  /** Its camelCase name, if the capitals do not follow from the underscores. */
  camel?: string
  /** An older spelling that node-libcurl accepts. */
  alias?: string
  /** A pointer is refused unless it has one of the first two. The third still has a camelCase name. */
  kind?: 'callback' | 'special' | 'refused'
  /** The C expression that puts a number back at its default, where that is not 0. */
  initial?: string
}

/** The options that `fetch` refuses. The type of `FACTS` holds it to the rows that have `inFetch`. */
// biome-ignore format: a plain list
export type NotInFetch =
  | 'ACCEPT_ENCODING' | 'AUTOREFERER' | 'CONNECT_ONLY' | 'COPYPOSTFIELDS' | 'CRLF' | 'CUSTOMREQUEST'
  | 'DEFAULT_PROTOCOL' | 'FOLLOWLOCATION' | 'HEADER' | 'HEADERFUNCTION' | 'HTTP09_ALLOWED' | 'HTTP200ALIASES'
  | 'HTTPGET' | 'HTTPHEADER' | 'HTTPPOST' | 'HTTP_CONTENT_DECODING' | 'HTTP_TRANSFER_DECODING'
  | 'IGNORE_CONTENT_LENGTH' | 'INFILESIZE' | 'INFILESIZE_LARGE' | 'MAXREDIRS' | 'MIMEPOST' | 'NOBODY'
  | 'PATH_AS_IS' | 'PORT' | 'POST' | 'POSTFIELDS' | 'POSTFIELDSIZE' | 'POSTFIELDSIZE_LARGE' | 'POSTREDIR'
  | 'PUT' | 'RANGE' | 'READDATA' | 'READFUNCTION' | 'REDIR_PROTOCOLS' | 'REDIR_PROTOCOLS_STR'
  | 'REQUEST_TARGET' | 'RESUME_FROM' | 'RESUME_FROM_LARGE' | 'SEEKFUNCTION' | 'TRAILERFUNCTION'
  | 'TRANSFER_ENCODING' | 'UNRESTRICTED_AUTH' | 'UPLOAD' | 'URL' | 'WRITEFUNCTION'

type FactsOf<Option> = Facts & (Option extends NotInFetch ? { inFetch: string } : { inFetch?: never })

// biome-ignore format: one row a line
export const FACTS: { readonly [Option in Name]?: FactsOf<Option> } = {
  ABSTRACT_UNIX_SOCKET: { lingers: 'nowhere', is: ['multiline'] },
  ACCEPTTIMEOUT_MS: { camel: 'acceptTimeoutMs', lingers: 'handle', is: ['offAtZero'] },
  ACCEPT_ENCODING: { alias: 'ENCODING', lingers: 'nowhere', inFetch: 'init.headers', is: ['inHead'] },
  ALTSVC: { camel: 'altSvc', lingers: 'handle', is: ['multiline', 'read', 'written', 'handleFile'] },
  ALTSVC_CTRL: { camel: 'altSvcCtrl', lingers: 'handle', is: ['handleFile'] },
  APPEND: { lingers: 'handle' },
  AUTOREFERER: { camel: 'autoReferer', lingers: 'nowhere', inFetch: 'init.redirect' },
  AWS_SIGV4: { camel: 'awsSigV4', lingers: 'nowhere', is: ['credential'] },
  BUFFERSIZE: { camel: 'bufferSize', initial: 'CURL_MAX_WRITE_SIZE', lingers: 'nowhere', is: ['varies'] },
  CAINFO: { camel: 'caInfo', lingers: 'nowhere', is: ['multiline', 'read', 'versioned', 'tls'] },
  CAINFO_BLOB: { camel: 'caInfoBlob', lingers: 'nowhere', is: ['tls'] },
  CAPATH: { camel: 'caPath', lingers: 'nowhere', is: ['multiline', 'read', 'respelled', 'versioned', 'tls'] },
  CA_CACHE_TIMEOUT: { initial: '24 * 60 * 60', lingers: 'multi' },
  CERTINFO: { camel: 'certInfo', lingers: 'handle' },
  CHUNK_BGN_FUNCTION: { kind: 'callback' },
  CHUNK_END_FUNCTION: { kind: 'callback' },
  CONNECTTIMEOUT: { camel: 'connectTimeout', lingers: 'nowhere', twin: 'CONNECTTIMEOUT_MS', is: ['plain'] },
  CONNECTTIMEOUT_MS: { camel: 'connectTimeoutMs', lingers: 'nowhere', is: ['plain', 'varies', 'offAtZero'] },
  CONNECT_ONLY: { lingers: 'handle', inFetch: 'init.method', is: ['readAtOnce', 'varies'] },
  CONNECT_TO: { lingers: 'nowhere', is: ['route'] },
  COOKIE: { lingers: 'nowhere', is: ['secret', 'credential', 'identity', 'inHead'] },
  COOKIEFILE: { camel: 'cookieFile', lingers: 'handle', is: ['multiline', 'read', 'handleFile'] },
  COOKIEJAR: { camel: 'cookieJar', lingers: 'handle', is: ['multiline', 'written', 'handleFile'] },
  COOKIELIST: { camel: 'cookieList', lingers: 'handle', is: ['live', 'secret', 'handleFile'] },
  COOKIESESSION: { camel: 'cookieSession', lingers: 'handle' },
  COPYPOSTFIELDS: { inFetch: 'init.body' },
  CRLF: { lingers: 'nowhere', inFetch: 'init.body' },
  CRLFILE: { camel: 'crlFile', is: ['multiline', 'read', 'respelled', 'versioned', 'tls'] },
  CUSTOMREQUEST: { camel: 'customRequest', lingers: 'nowhere', inFetch: 'init.method', is: ['varies'] },
  DEBUGFUNCTION: { camel: 'debugFunction', kind: 'callback' },
  DEFAULT_PROTOCOL: { lingers: 'nowhere', inFetch: 'input' },
  DIRLISTONLY: { camel: 'dirListOnly', lingers: 'handle' },
  DISALLOW_USERNAME_IN_URL: { lingers: 'nowhere' },
  DNS_CACHE_TIMEOUT: { initial: '60', lingers: 'multi', is: ['varies'] },
  DOH_SSL_VERIFYHOST: { camel: 'dohSslVerifyHost', initial: '2' },
  DOH_SSL_VERIFYPEER: { camel: 'dohSslVerifyPeer', initial: '1' },
  DOH_SSL_VERIFYSTATUS: { camel: 'dohSslVerifyStatus' },
  DOH_URL: { is: ['separates'] },
  EGDSOCKET: { camel: 'egdSocket', is: ['multiline'] },
  EXPECT_100_TIMEOUT_MS: { initial: '1000', lingers: 'nowhere' },
  FAILONERROR: { camel: 'failOnError', lingers: 'nowhere', is: ['plain'] },
  FILETIME: { camel: 'fileTime', lingers: 'nowhere' },
  FNMATCH_FUNCTION: { camel: 'fnMatchFunction', kind: 'callback' },
  FOLLOWLOCATION: { camel: 'followLocation', lingers: 'nowhere', inFetch: 'init.redirect' },
  FORBID_REUSE: { camel: 'forbIdReuse', lingers: 'nowhere', is: ['varies'] },
  FRESH_CONNECT: { lingers: 'nowhere', is: ['varies'] },
  FTPPORT: { camel: 'ftpPort' },
  FTPSSLAUTH: { camel: 'ftpSslAuth', is: ['login'] },
  FTP_ACCOUNT: { is: ['secret', 'login'] },
  FTP_ALTERNATIVE_TO_USER: { is: ['login'] },
  FTP_CREATE_MISSING_DIRS: { lingers: 'handle' },
  FTP_FILEMETHOD: { camel: 'ftpFileMethod', initial: 'CURLFTPMETHOD_MULTICWD', lingers: 'handle' },
  FTP_SKIP_PASV_IP: { initial: '1' },
  FTP_SSL_CCC: { is: ['login'] },
  FTP_USE_EPRT: { initial: '1' },
  FTP_USE_EPSV: { initial: '1' },
  HAPPY_EYEBALLS_TIMEOUT_MS: { initial: 'CURL_HET_DEFAULT', lingers: 'nowhere', is: ['offAtZero'] },
  HAPROXYPROTOCOL: { camel: 'haProxyProtocol', is: ['preamble'] },
  HAPROXY_CLIENT_IP: { camel: 'haProxyClientIp', is: ['preamble'] },
  HEADER: { lingers: 'nowhere', inFetch: 'response.headers' },
  HEADERFUNCTION: { camel: 'headerFunction', kind: 'callback', inFetch: 'response.headers' },
  HEADEROPT: { camel: 'headerOpt', initial: 'CURLHEADER_SEPARATE', is: ['separates'] },
  HSTS: { lingers: 'nowhere', is: ['hsts', 'multiline'] },
  HSTSREADFUNCTION: { camel: 'hstsReadFunction', kind: 'callback', is: ['hsts'] },
  HSTSWRITEFUNCTION: { camel: 'hstsWriteFunction', kind: 'callback', is: ['hsts'] },
  HSTS_CTRL: { lingers: 'nowhere', is: ['hsts'] },
  HTTP09_ALLOWED: { lingers: 'nowhere', inFetch: 'response.headers' },
  HTTP200ALIASES: { lingers: 'nowhere', inFetch: 'response.headers' },
  HTTPAUTH: { camel: 'httpAuth', initial: 'CURLAUTH_BASIC', lingers: 'nowhere', is: ['unsigned', 'credential', 'login'] },
  HTTPGET: { camel: 'httpGet', lingers: 'nowhere', inFetch: 'init.method', is: ['derived'] },
  HTTPHEADER: { camel: 'httpHeader', alias: 'RTSPHEADER', lingers: 'nowhere', inFetch: 'init.headers', is: ['varies'] },
  HTTPPOST: { camel: 'httpPost', kind: 'special', lingers: 'nowhere', inFetch: 'init.body', is: ['readAtOnce', 'derived'] },
  HTTPPROXYTUNNEL: { camel: 'httpProxyTunnel', lingers: 'nowhere' },
  HTTP_CONTENT_DECODING: { initial: '1', lingers: 'nowhere', inFetch: 'response.body' },
  HTTP_TRANSFER_DECODING: { initial: '1', lingers: 'nowhere', inFetch: 'response.body' },
  HTTP_VERSION: { lingers: 'multi' },
  IGNORE_CONTENT_LENGTH: { lingers: 'nowhere', inFetch: 'response.body' },
  INFILESIZE: { camel: 'inFileSize', initial: '-1', lingers: 'nowhere', twin: 'INFILESIZE_LARGE', inFetch: 'init.body' },
  INFILESIZE_LARGE: { camel: 'inFileSizeLarge', initial: '-1', lingers: 'nowhere', inFetch: 'init.body' },
  INTERFACE: { lingers: 'multi' },
  INTERLEAVEFUNCTION: { camel: 'interleaveFunction', kind: 'refused' },
  IPRESOLVE: { camel: 'ipResolve', lingers: 'multi' },
  ISSUERCERT: { camel: 'issuerCert', is: ['multiline', 'read', 'respelled', 'versioned', 'tls'] },
  ISSUERCERT_BLOB: { camel: 'issuerCertBlob', is: ['tls'] },
  KEEP_SENDING_ON_ERROR: { lingers: 'nowhere' },
  KEYPASSWD: { camel: 'keyPasswd', lingers: 'nowhere', is: ['multiline', 'secret', 'credential', 'clientKey', 'ssh', 'tls'] },
  KRBLEVEL: { camel: 'krbLevel', is: ['login'] },
  LOCALPORT: { camel: 'localPort' },
  LOCALPORTRANGE: { camel: 'localPortRange' },
  LOGIN_OPTIONS: { is: ['credential', 'login'] },
  LOW_SPEED_LIMIT: { lingers: 'nowhere', is: ['live', 'offAtZero'] },
  LOW_SPEED_TIME: { lingers: 'nowhere', is: ['live', 'offAtZero'] },
  MAIL_AUTH: { lingers: 'handle' },
  MAIL_FROM: { lingers: 'handle' },
  MAIL_RCPT: { lingers: 'handle' },
  MAIL_RCPT_ALLOWFAILS: { alias: 'MAIL_RCPT_ALLLOWFAILS', lingers: 'handle' },
  MAXAGE_CONN: { camel: 'maxAgeConn', initial: '118', lingers: 'handle', is: ['offAtZero'] },
  MAXCONNECTS: { camel: 'maxConnects', initial: '5', lingers: 'nowhere', is: ['offAtZero'] },
  MAXFILESIZE: { camel: 'maxFileSize', lingers: 'nowhere', is: ['offAtZero'] },
  MAXFILESIZE_LARGE: { camel: 'maxFileSizeLarge', lingers: 'nowhere', is: ['offAtZero'] },
  MAXLIFETIME_CONN: { camel: 'maxLifetimeConn', initial: '24 * 60 * 60', lingers: 'handle', is: ['offAtZero'] },
  MAXREDIRS: { camel: 'maxRedirs', initial: '30', lingers: 'nowhere', inFetch: 'init.redirect' },
  MAX_RECV_SPEED_LARGE: { lingers: 'nowhere', is: ['live', 'offAtZero'] },
  MAX_SEND_SPEED_LARGE: { lingers: 'nowhere', is: ['live', 'offAtZero'] },
  MIMEPOST: { camel: 'mimePost', kind: 'special', lingers: 'nowhere', inFetch: 'init.body', is: ['readAtOnce', 'derived'] },
  MIME_OPTIONS: { lingers: 'nowhere' },
  NETRC: { lingers: 'handle', is: ['credential', 'handleFile'] },
  NETRC_FILE: { lingers: 'handle', is: ['multiline', 'handleFile'] },
  NEW_DIRECTORY_PERMS: { initial: '0755', lingers: 'handle' },
  NEW_FILE_PERMS: { initial: '0644', lingers: 'handle' },
  NOBODY: { lingers: 'nowhere', inFetch: 'init.method', is: ['derived'] },
  NOPROGRESS: { camel: 'noProgress', initial: '1', lingers: 'nowhere', is: ['live'] },
  NOPROXY: { camel: 'noProxy', lingers: 'nowhere', is: ['multiline'] },
  NOSIGNAL: { camel: 'noSignal', lingers: 'nowhere' },
  PASSWORD: { lingers: 'nowhere', is: ['secret', 'credential', 'inBase64'] },
  PATH_AS_IS: { lingers: 'nowhere', inFetch: 'input' },
  PINNEDPUBLICKEY: { camel: 'pinnedPublicKey', lingers: 'nowhere', is: ['multiline', 'read', 'respelled', 'versioned', 'tls'] },
  PIPEWAIT: { camel: 'pipeWait', lingers: 'nowhere', is: ['varies'] },
  PORT: { lingers: 'nowhere', inFetch: 'input', is: ['varies'] },
  POST: { lingers: 'nowhere', inFetch: 'init.method', is: ['derived', 'varies'] },
  POSTFIELDS: { camel: 'postFields', kind: 'special', lingers: 'nowhere', inFetch: 'init.body', is: ['derived'] },
  POSTFIELDSIZE: { camel: 'postFieldSize', initial: '-1', lingers: 'nowhere', twin: 'POSTFIELDSIZE_LARGE', inFetch: 'init.body', is: ['derived'] },
  POSTFIELDSIZE_LARGE: { camel: 'postFieldSizeLarge', initial: '-1', lingers: 'nowhere', inFetch: 'init.body', is: ['derived'] },
  POSTQUOTE: { camel: 'postQuote', lingers: 'handle', is: ['separates'] },
  POSTREDIR: { camel: 'postRedir', lingers: 'nowhere', inFetch: 'init.redirect' },
  PREQUOTE: { camel: 'preQuote', lingers: 'handle', is: ['separates'] },
  PREREQFUNCTION: { camel: 'preReqFunction', kind: 'callback' },
  PROGRESSFUNCTION: { camel: 'progressFunction', kind: 'callback' },
  PROTOCOLS: { initial: '(int)CURLPROTO_ALL', lingers: 'nowhere' },
  PROTOCOLS_STR: { lingers: 'nowhere' },
  PROXY: { lingers: 'nowhere', is: ['route', 'separates'] },
  PROXYAUTH: { camel: 'proxyAuth', initial: 'CURLAUTH_BASIC', lingers: 'nowhere', is: ['unsigned'] },
  PROXYHEADER: { camel: 'proxyHeader', lingers: 'multi', is: ['separates'] },
  PROXYPASSWORD: { camel: 'proxyPassword', lingers: 'nowhere', is: ['secret', 'proxyLogin'] },
  PROXYPORT: { camel: 'proxyPort', lingers: 'nowhere' },
  PROXYTYPE: { camel: 'proxyType', lingers: 'nowhere' },
  PROXYUSERNAME: { camel: 'proxyUsername', lingers: 'nowhere', is: ['proxyLogin'] },
  PROXYUSERPWD: { camel: 'proxyUserpwd', lingers: 'nowhere', is: ['secret', 'proxyLogin'] },
  PROXY_CAINFO: { camel: 'proxyCaInfo', is: ['multiline', 'read', 'versioned', 'proxyTls'] },
  PROXY_CAINFO_BLOB: { camel: 'proxyCaInfoBlob', is: ['proxyTls'] },
  PROXY_CAPATH: { camel: 'proxyCaPath', is: ['multiline', 'read', 'respelled', 'versioned', 'proxyTls'] },
  PROXY_CRLFILE: { camel: 'proxyCrlFile', is: ['multiline', 'read', 'respelled', 'versioned', 'proxyTls'] },
  PROXY_ISSUERCERT: { camel: 'proxyIssuerCert', is: ['multiline', 'read', 'respelled', 'versioned', 'proxyTls'] },
  PROXY_ISSUERCERT_BLOB: { camel: 'proxyIssuerCertBlob', is: ['proxyTls'] },
  PROXY_KEYPASSWD: { camel: 'proxyKeyPasswd', is: ['multiline', 'secret', 'clientKey'] },
  PROXY_PINNEDPUBLICKEY: { camel: 'proxyPinnedPublicKey', is: ['multiline', 'read', 'respelled', 'versioned', 'proxyTls'] },
  PROXY_SSLCERT: { camel: 'proxySslCert', is: ['multiline', 'read', 'respelled', 'versioned', 'proxyTls'] },
  PROXY_SSLCERTTYPE: { camel: 'proxySslCertType', is: ['clientKey'] },
  PROXY_SSLCERT_BLOB: { camel: 'proxySslCertBlob', is: ['proxyTls'] },
  PROXY_SSLKEY: { camel: 'proxySslKey', is: ['multiline', 'read', 'respelled', 'versioned', 'clientKey'] },
  PROXY_SSLKEYTYPE: { camel: 'proxySslKeyType', is: ['clientKey'] },
  PROXY_SSLKEY_BLOB: { camel: 'proxySslKeyBlob', is: ['secret', 'clientKey'] },
  PROXY_SSLVERSION: { is: ['proxyTls'] },
  PROXY_SSL_CIPHER_LIST: { is: ['proxyTls'] },
  PROXY_SSL_OPTIONS: { is: ['proxyTls'] },
  PROXY_SSL_VERIFYHOST: { camel: 'proxySslVerifyHost', initial: '2', is: ['proxyTls'] },
  PROXY_SSL_VERIFYPEER: { camel: 'proxySslVerifyPeer', initial: '1', is: ['proxyTls'] },
  PROXY_TLS13_CIPHERS: { is: ['multiline', 'proxyTls'] },
  PROXY_TLSAUTH_PASSWORD: { camel: 'proxyTlsAuthPassword', is: ['secret', 'proxyTls'] },
  PROXY_TLSAUTH_TYPE: { camel: 'proxyTlsAuthType' },
  PROXY_TLSAUTH_USERNAME: { camel: 'proxyTlsAuthUsername', is: ['proxyTls'] },
  PUT: { lingers: 'nowhere', inFetch: 'init.method', is: ['derived'] },
  QUICK_EXIT: { kind: 'refused' },
  QUOTE: { lingers: 'handle', is: ['separates'] },
  RANDOM_FILE: { is: ['multiline'] },
  RANGE: { lingers: 'nowhere', inFetch: 'init.headers', is: ['inHead'] },
  READDATA: { camel: 'readData', kind: 'special', lingers: 'nowhere', inFetch: 'init.body', is: ['readAtOnce', 'derived'] },
  READFUNCTION: { camel: 'readFunction', kind: 'callback', inFetch: 'init.body' },
  REDIR_PROTOCOLS: { initial: 'CURLPROTO_HTTP | CURLPROTO_HTTPS | CURLPROTO_FTP | CURLPROTO_FTPS', lingers: 'nowhere', twin: 'REDIR_PROTOCOLS_STR', inFetch: 'init.redirect' },
  REDIR_PROTOCOLS_STR: { lingers: 'nowhere', inFetch: 'init.redirect' },
  REFERER: { lingers: 'nowhere', is: ['inHead'] },
  REQUEST_TARGET: { lingers: 'nowhere', inFetch: 'input', is: ['inHead'] },
  RESUME_FROM: { lingers: 'nowhere', twin: 'RESUME_FROM_LARGE', inFetch: 'init.headers' },
  RESUME_FROM_LARGE: { lingers: 'nowhere', inFetch: 'init.headers' },
  RTSP_CLIENT_CSEQ: { lingers: 'handle' },
  RTSP_REQUEST: { initial: 'CURL_RTSPREQ_OPTIONS', lingers: 'handle' },
  RTSP_SERVER_CSEQ: { lingers: 'handle' },
  RTSP_SESSION_ID: { lingers: 'handle' },
  RTSP_STREAM_URI: { lingers: 'handle' },
  RTSP_TRANSPORT: { camel: 'rtspTransPort', lingers: 'handle' },
  SASL_AUTHZID: { camel: 'saslAuthzId', is: ['credential', 'login'] },
  SEEKFUNCTION: { camel: 'seekFunction', kind: 'callback', inFetch: 'init.body' },
  SERVER_RESPONSE_TIMEOUT: { alias: 'FTP_RESPONSE_TIMEOUT', lingers: 'handle', twin: 'SERVER_RESPONSE_TIMEOUT_MS', is: ['offAtZero'] },
  SERVER_RESPONSE_TIMEOUT_MS: { lingers: 'handle', is: ['offAtZero'] },
  SERVICE_NAME: { is: ['login'] },
  SHARE: { kind: 'special', lingers: 'handle', is: ['readAtOnce', 'separates'] },
  SOCKS5_AUTH: { initial: 'CURLAUTH_BASIC | CURLAUTH_GSSAPI', is: ['unsigned', 'preamble'] },
  SSH_AUTH_TYPES: { initial: '(int)CURLSSH_AUTH_DEFAULT', is: ['ssh'] },
  SSH_HOSTKEYFUNCTION: { camel: 'sshHostKeyFunction', kind: 'callback', is: ['separates'] },
  SSH_HOST_PUBLIC_KEY_MD5: { is: ['ssh'] },
  SSH_HOST_PUBLIC_KEY_SHA256: { is: ['multiline', 'ssh'] },
  SSH_KNOWNHOSTS: { camel: 'sshKnownHosts', is: ['multiline', 'read', 'versioned', 'ssh'] },
  SSH_PRIVATE_KEYFILE: { camel: 'sshPrivateKeyFile', is: ['multiline', 'read', 'versioned', 'ssh'] },
  SSH_PUBLIC_KEYFILE: { camel: 'sshPublicKeyFile', is: ['multiline', 'read', 'versioned', 'ssh'] },
  SSLCERT: { camel: 'sslCert', lingers: 'nowhere', is: ['multiline', 'credential', 'identity', 'read', 'respelled', 'versioned', 'tls'] },
  SSLCERTTYPE: { camel: 'sslCertType', lingers: 'nowhere', is: ['clientKey', 'tls'] },
  SSLCERT_BLOB: { camel: 'sslCertBlob', lingers: 'nowhere', is: ['credential', 'identity', 'tls'] },
  SSLENGINE: { camel: 'sslEngine' },
  SSLENGINE_DEFAULT: { camel: 'sslEngineDefault' },
  SSLKEY: { camel: 'sslKey', lingers: 'nowhere', is: ['multiline', 'credential', 'read', 'respelled', 'versioned', 'clientKey', 'tls'] },
  SSLKEYTYPE: { camel: 'sslKeyType', lingers: 'nowhere', is: ['clientKey', 'tls'] },
  SSLKEY_BLOB: { camel: 'sslKeyBlob', lingers: 'nowhere', is: ['secret', 'credential', 'clientKey', 'tls'] },
  SSLVERSION: { lingers: 'multi', is: ['tls'] },
  SSL_CIPHER_LIST: { lingers: 'multi', is: ['tls'] },
  SSL_EC_CURVES: { is: ['multiline', 'tls'] },
  SSL_ENABLE_ALPN: { initial: '1' },
  SSL_OPTIONS: { lingers: 'multi', is: ['tls'] },
  SSL_SESSIONID_CACHE: { camel: 'sslSessionIdCache', initial: '1' },
  SSL_VERIFYHOST: { camel: 'sslVerifyHost', initial: '2', lingers: 'nowhere', is: ['tls'] },
  SSL_VERIFYPEER: { camel: 'sslVerifyPeer', initial: '1', lingers: 'nowhere', is: ['tls'] },
  SSL_VERIFYSTATUS: { camel: 'sslVerifyStatus', is: ['tls'] },
  STREAM_DEPENDS: { kind: 'refused' },
  STREAM_DEPENDS_E: { kind: 'refused' },
  STREAM_WEIGHT: { kind: 'refused' },
  TCP_FASTOPEN: { camel: 'tcpFastOpen' },
  TCP_KEEPALIVE: { camel: 'tcpKeepAlive', lingers: 'nowhere' },
  TCP_KEEPCNT: { camel: 'tcpKeepCnt', initial: '9', lingers: 'nowhere', is: ['offAtZero'] },
  TCP_KEEPIDLE: { camel: 'tcpKeepIdle', initial: '60', lingers: 'nowhere', is: ['offAtZero'] },
  TCP_KEEPINTVL: { camel: 'tcpKeepIntvl', initial: '60', lingers: 'nowhere', is: ['offAtZero'] },
  TCP_NODELAY: { camel: 'tcpNoDelay', initial: '1', lingers: 'nowhere' },
  TELNETOPTIONS: { camel: 'telnetOptions' },
  TFTP_BLKSIZE: { camel: 'tftpBlkSize', initial: '512' },
  TIMECONDITION: { camel: 'timeCondition', lingers: 'nowhere' },
  TIMEOUT: { lingers: 'nowhere', twin: 'TIMEOUT_MS', is: ['plain', 'live'] },
  TIMEOUT_MS: { lingers: 'nowhere', is: ['plain', 'live', 'varies', 'offAtZero'] },
  TIMEVALUE: { camel: 'timeValue', lingers: 'nowhere' },
  TIMEVALUE_LARGE: { camel: 'timeValueLarge', lingers: 'nowhere' },
  TLS13_CIPHERS: { is: ['multiline', 'tls'] },
  TLSAUTH_PASSWORD: { camel: 'tlsAuthPassword', is: ['secret', 'credential'] },
  TLSAUTH_TYPE: { camel: 'tlsAuthType' },
  TLSAUTH_USERNAME: { camel: 'tlsAuthUsername', is: ['credential'] },
  TRAILERFUNCTION: { camel: 'trailerFunction', kind: 'callback', inFetch: 'init.body' },
  TRANSFERTEXT: { camel: 'transferText', lingers: 'handle' },
  TRANSFER_ENCODING: { lingers: 'handle', inFetch: 'init.headers' },
  UNIX_SOCKET_PATH: { lingers: 'nowhere', is: ['multiline', 'route'] },
  UNRESTRICTED_AUTH: { lingers: 'nowhere', inFetch: 'init.redirect', is: ['varies'] },
  UPKEEP_INTERVAL_MS: { initial: 'CURL_UPKEEP_INTERVAL_DEFAULT', lingers: 'handle' },
  UPLOAD: { lingers: 'nowhere', inFetch: 'init.method', is: ['derived'] },
  UPLOAD_BUFFERSIZE: { camel: 'uploadBufferSize', initial: '64 * 1024', lingers: 'nowhere' },
  UPLOAD_FLAGS: { initial: 'CURLULFLAG_SEEN', lingers: 'handle' },
  URL: { lingers: 'nowhere', inFetch: 'input', is: ['plain', 'varies', 'inHead'] },
  USERAGENT: { camel: 'userAgent', lingers: 'nowhere', is: ['plain', 'inHead'] },
  USERNAME: { lingers: 'nowhere', is: ['credential', 'inBase64'] },
  USERPWD: { lingers: 'nowhere', is: ['secret', 'credential', 'inBase64'] },
  USE_SSL: { is: ['login'] },
  VERBOSE: { lingers: 'nowhere', is: ['live', 'varies'] },
  WILDCARDMATCH: { camel: 'wildcardMatch', lingers: 'handle' },
  WRITEFUNCTION: { camel: 'writeFunction', kind: 'callback', inFetch: 'response.body' },
  WS_OPTIONS: { lingers: 'handle' },
  XFERINFODATA: { alias: 'PROGRESSDATA' },
  XFERINFOFUNCTION: { camel: 'xferInfoFunction', kind: 'callback' },
  XOAUTH2_BEARER: { lingers: 'nowhere', is: ['secret', 'credential', 'inHead'] },
}
