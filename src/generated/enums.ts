// Written by `npm run generate` from libcurl's headers. Edit scripts/generate/, not this file.

// biome-ignore-all lint/suspicious/noDuplicateEnumValues: libcurl has aliases

/** Authentication methods for `HTTPAUTH` and `PROXYAUTH`; a bit mask. */
export enum CurlAuth {
  None = 0,
  Basic = 1,
  Digest = 2,
  Negotiate = 4,
  GssNegotiate = 4,
  GssApi = 4,
  Ntlm = 8,
  DigestIe = 16,
  NtlmWb = 32,
  Bearer = 64,
  AwsSigV4 = 128,
  Only = 2147483648,
  Any = -17,
  AnySafe = -18,
}

/** Results of `CHUNK_BGN_FUNCTION` and `CHUNK_END_FUNCTION`. */
export enum CurlChunk {
  BgnFuncOk = 0,
  BgnFuncFail = 1,
  BgnFuncSkip = 2,
  EndFuncOk = 0,
  EndFuncFail = 1,
}

/** Result codes of a transfer or a call on an `Easy`. */
export enum CurlCode {
  CURLE_FUNCTION_NOT_FOUND = 41,
  CURLE_HTTP_POST_ERROR = 34,
  CURLE_OBSOLETE16 = 16,
  CURLE_OBSOLETE10 = 10,
  CURLE_OBSOLETE12 = 12,
  CURLE_FTP_WEIRD_SERVER_REPLY = 8,
  CURLE_SSL_CACERT = 60,
  CURLE_UNKNOWN_TELNET_OPTION = 48,
  CURLE_TELNET_OPTION_SYNTAX = 49,
  CURLE_SSL_PEER_CERTIFICATE = 60,
  CURLE_OBSOLETE = 50,
  CURLE_BAD_PASSWORD_ENTERED = 46,
  CURLE_BAD_CALLING_ORDER = 44,
  CURLE_FTP_USER_PASSWORD_INCORRECT = 10,
  CURLE_FTP_CANT_RECONNECT = 16,
  CURLE_FTP_COULDNT_GET_SIZE = 32,
  CURLE_FTP_COULDNT_SET_ASCII = 29,
  CURLE_FTP_WEIRD_USER_REPLY = 12,
  CURLE_FTP_WRITE_ERROR = 20,
  CURLE_LIBRARY_NOT_FOUND = 40,
  CURLE_MALFORMAT_USER = 24,
  CURLE_SHARE_IN_USE = 57,
  CURLE_URL_MALFORMAT_USER = 4,
  CURLE_FTP_ACCESS_DENIED = 9,
  CURLE_FTP_COULDNT_SET_BINARY = 17,
  CURLE_FTP_QUOTE_ERROR = 21,
  CURLE_TFTP_DISKFULL = 70,
  CURLE_TFTP_EXISTS = 73,
  CURLE_HTTP_RANGE_ERROR = 33,
  CURLE_FTP_SSL_FAILED = 64,
  CURLE_OPERATION_TIMEOUTED = 28,
  CURLE_HTTP_NOT_FOUND = 22,
  CURLE_HTTP_PORT_FAILED = 45,
  CURLE_FTP_COULDNT_STOR_FILE = 25,
  CURLE_FTP_PARTIAL_FILE = 18,
  CURLE_FTP_BAD_DOWNLOAD_RESUME = 36,
  CURLE_LDAP_INVALID_URL = 62,
  CURLE_CONV_REQD = 76,
  CURLE_CONV_FAILED = 75,
  CURLE_ALREADY_COMPLETE = 99999,
  CURLE_OK = 0,
  CURLE_UNSUPPORTED_PROTOCOL = 1,
  CURLE_FAILED_INIT = 2,
  CURLE_URL_MALFORMAT = 3,
  CURLE_NOT_BUILT_IN = 4,
  CURLE_COULDNT_RESOLVE_PROXY = 5,
  CURLE_COULDNT_RESOLVE_HOST = 6,
  CURLE_COULDNT_CONNECT = 7,
  CURLE_WEIRD_SERVER_REPLY = 8,
  CURLE_REMOTE_ACCESS_DENIED = 9,
  CURLE_FTP_ACCEPT_FAILED = 10,
  CURLE_FTP_WEIRD_PASS_REPLY = 11,
  CURLE_FTP_ACCEPT_TIMEOUT = 12,
  CURLE_FTP_WEIRD_PASV_REPLY = 13,
  CURLE_FTP_WEIRD_227_FORMAT = 14,
  CURLE_FTP_CANT_GET_HOST = 15,
  CURLE_HTTP2 = 16,
  CURLE_FTP_COULDNT_SET_TYPE = 17,
  CURLE_PARTIAL_FILE = 18,
  CURLE_FTP_COULDNT_RETR_FILE = 19,
  CURLE_OBSOLETE20 = 20,
  CURLE_QUOTE_ERROR = 21,
  CURLE_HTTP_RETURNED_ERROR = 22,
  CURLE_WRITE_ERROR = 23,
  CURLE_OBSOLETE24 = 24,
  CURLE_UPLOAD_FAILED = 25,
  CURLE_READ_ERROR = 26,
  CURLE_OUT_OF_MEMORY = 27,
  CURLE_OPERATION_TIMEDOUT = 28,
  CURLE_OBSOLETE29 = 29,
  CURLE_FTP_PORT_FAILED = 30,
  CURLE_FTP_COULDNT_USE_REST = 31,
  CURLE_OBSOLETE32 = 32,
  CURLE_RANGE_ERROR = 33,
  CURLE_OBSOLETE34 = 34,
  CURLE_SSL_CONNECT_ERROR = 35,
  CURLE_BAD_DOWNLOAD_RESUME = 36,
  CURLE_FILE_COULDNT_READ_FILE = 37,
  CURLE_LDAP_CANNOT_BIND = 38,
  CURLE_LDAP_SEARCH_FAILED = 39,
  CURLE_OBSOLETE40 = 40,
  CURLE_OBSOLETE41 = 41,
  CURLE_ABORTED_BY_CALLBACK = 42,
  CURLE_BAD_FUNCTION_ARGUMENT = 43,
  CURLE_OBSOLETE44 = 44,
  CURLE_INTERFACE_FAILED = 45,
  CURLE_OBSOLETE46 = 46,
  CURLE_TOO_MANY_REDIRECTS = 47,
  CURLE_UNKNOWN_OPTION = 48,
  CURLE_SETOPT_OPTION_SYNTAX = 49,
  CURLE_OBSOLETE50 = 50,
  CURLE_OBSOLETE51 = 51,
  CURLE_GOT_NOTHING = 52,
  CURLE_SSL_ENGINE_NOTFOUND = 53,
  CURLE_SSL_ENGINE_SETFAILED = 54,
  CURLE_SEND_ERROR = 55,
  CURLE_RECV_ERROR = 56,
  CURLE_OBSOLETE57 = 57,
  CURLE_SSL_CERTPROBLEM = 58,
  CURLE_SSL_CIPHER = 59,
  CURLE_PEER_FAILED_VERIFICATION = 60,
  CURLE_BAD_CONTENT_ENCODING = 61,
  CURLE_OBSOLETE62 = 62,
  CURLE_FILESIZE_EXCEEDED = 63,
  CURLE_USE_SSL_FAILED = 64,
  CURLE_SEND_FAIL_REWIND = 65,
  CURLE_SSL_ENGINE_INITFAILED = 66,
  CURLE_LOGIN_DENIED = 67,
  CURLE_TFTP_NOTFOUND = 68,
  CURLE_TFTP_PERM = 69,
  CURLE_REMOTE_DISK_FULL = 70,
  CURLE_TFTP_ILLEGAL = 71,
  CURLE_TFTP_UNKNOWNID = 72,
  CURLE_REMOTE_FILE_EXISTS = 73,
  CURLE_TFTP_NOSUCHUSER = 74,
  CURLE_OBSOLETE75 = 75,
  CURLE_OBSOLETE76 = 76,
  CURLE_SSL_CACERT_BADFILE = 77,
  CURLE_REMOTE_FILE_NOT_FOUND = 78,
  CURLE_SSH = 79,
  CURLE_SSL_SHUTDOWN_FAILED = 80,
  CURLE_AGAIN = 81,
  CURLE_SSL_CRL_BADFILE = 82,
  CURLE_SSL_ISSUER_ERROR = 83,
  CURLE_FTP_PRET_FAILED = 84,
  CURLE_RTSP_CSEQ_ERROR = 85,
  CURLE_RTSP_SESSION_ERROR = 86,
  CURLE_FTP_BAD_FILE_LIST = 87,
  CURLE_CHUNK_FAILED = 88,
  CURLE_NO_CONNECTION_AVAILABLE = 89,
  CURLE_SSL_PINNEDPUBKEYNOTMATCH = 90,
  CURLE_SSL_INVALIDCERTSTATUS = 91,
  CURLE_HTTP2_STREAM = 92,
  CURLE_RECURSIVE_API_CALL = 93,
  CURLE_AUTH_ERROR = 94,
  CURLE_HTTP3 = 95,
  CURLE_QUIC_CONNECT_ERROR = 96,
  CURLE_PROXY = 97,
  CURLE_SSL_CLIENTCERT = 98,
  CURLE_UNRECOVERABLE_POLL = 99,
  CURLE_TOO_LARGE = 100,
  CURLE_ECH_REQUIRED = 101,
  CURLE_LAST = 102,
}

/** What a `Curl` does with a response; a bit mask for `enable()` and `disable()`. */
export enum CurlFeature {
  Empty = 0,
  NoDataParsing = 1,
  NoHeaderParsing = 2,
  Raw = 3,
  NoDataStorage = 4,
  NoHeaderStorage = 8,
  NoStorage = 12,
  StreamResponse = 16,
}

/** The kind of an entry in an FTP listing. */
export enum CurlFileType {
  File = 0,
  Directory = 1,
  Symlink = 2,
  DeviceBlock = 3,
  DeviceChar = 4,
  NamedPipe = 5,
  Socket = 6,
  Door = 7,
}

/** Results of `FNMATCH_FUNCTION`. */
export enum CurlFnMatchFunc {
  Match = 0,
  NoMatch = 1,
  Fail = 2,
}

/** Values of `FOLLOWLOCATION`. */
export enum CurlFollow {
  All = 1,
  ObeyCode = 2,
  FirstOnly = 3,
}

/** Values of `FTPSSLAUTH`. */
export enum CurlFtpAuth {
  Default = 0,
  Ssl = 1,
  Tls = 2,
}

/** Values of `FTP_FILEMETHOD`. */
export enum CurlFtpMethod {
  DEFAULT = 0,
  MULTICWD = 1,
  NOCWD = 2,
  SINGLECWD = 3,
}

/** Values of `FTP_SSL_CCC`. */
export enum CurlFtpSsl {
  CccNone = 0,
  CccPassive = 1,
  CccActive = 2,
}

/** Flags that `Curl.globalInit()` accepts. */
export enum CurlGlobalInit {
  Nothing = 0,
  Ssl = 1,
  Win32 = 2,
  All = 3,
  Default = 3,
  AckEintr = 4,
}

/** Values of `GSSAPI_DELEGATION`. */
export enum CurlGssApi {
  None = 0,
  PolicyFlag = 1,
  DelegationFlag = 2,
}

/** Values of `HEADEROPT`. */
export enum CurlHeader {
  Unified = 0,
  Separate = 1,
}

/** Values of `HSTS_CTRL`; a bit mask. */
export enum CurlHsts {
  Disabled = 0,
  Enable = 1,
  ReadonlyFile = 2,
}

/** Results of libcurl's HSTS callbacks. */
export enum CurlHstsCallback {
  Ok = 0,
  Done = 1,
  Fail = 2,
}

/** Values of `HTTP_VERSION`, the option and the info. */
export enum CurlHttpVersion {
  None = 0,
  V1_0 = 1,
  V1_1 = 2,
  V2_0 = 3,
  V2Tls = 4,
  V2PriorKnowledge = 5,
  v3 = 30,
  V3Only = 31,
}

/** The kind of data given to `DEBUGFUNCTION`. */
export enum CurlInfoDebug {
  Text = 0,
  HeaderIn = 1,
  HeaderOut = 2,
  DataIn = 3,
  DataOut = 4,
  SslDataIn = 5,
  SslDataOut = 6,
}

/** Values of `IPRESOLVE`. */
export enum CurlIpResolve {
  Whatever = 0,
  V4 = 1,
  V6 = 2,
}

/** Values of `MIME_OPTIONS`; a bit mask. */
export enum CurlMimeOpt {
  FormEscape = 1,
}

/** Result codes of a `Multi`. */
export enum CurlMultiCode {
  CURLM_CALL_MULTI_SOCKET = -1,
  CURLM_CALL_MULTI_PERFORM = -1,
  CURLM_OK = 0,
  CURLM_BAD_HANDLE = 1,
  CURLM_BAD_EASY_HANDLE = 2,
  CURLM_OUT_OF_MEMORY = 3,
  CURLM_INTERNAL_ERROR = 4,
  CURLM_BAD_SOCKET = 5,
  CURLM_UNKNOWN_OPTION = 6,
  CURLM_ADDED_ALREADY = 7,
  CURLM_RECURSIVE_API_CALL = 8,
  CURLM_WAKEUP_FAILURE = 9,
  CURLM_BAD_FUNCTION_ARGUMENT = 10,
  CURLM_ABORTED_BY_CALLBACK = 11,
  CURLM_UNRECOVERABLE_POLL = 12,
  CURLM_LAST = 13,
}

/** Values of the multi option `NETWORK_CHANGED`; a bit mask. */
export enum CurlMultiNetworkChanged {
  ClearConns = 2,
  ClearDns = 4,
}

/** Values of `NETRC`. */
export enum CurlNetrc {
  Ignored = 0,
  Optional = 1,
  Required = 2,
}

/** The directions that `pause()` holds; a bit mask. */
export enum CurlPause {
  Recv = 1,
  RecvCont = 0,
  Send = 4,
  SendCont = 0,
  All = 5,
  Cont = 0,
}

/** Values of the multi option `PIPELINING`. */
export enum CurlPipe {
  Nothing = 0,
  Http1 = 1,
  Multiplex = 2,
}

/** Results of `PREREQFUNCTION`. */
export enum CurlPreReqFunc {
  Ok = 0,
  Abort = 1,
}

/** A progress callback's result that keeps libcurl's own meter running. */
export enum CurlProgressFunc {
  Continue = 268435457,
}

/** Values of `PROTOCOLS` and `REDIR_PROTOCOLS`; a bit mask. */
export enum CurlProtocol {
  HTTP = 1,
  HTTPS = 2,
  FTP = 4,
  FTPS = 8,
  SCP = 16,
  SFTP = 32,
  TELNET = 64,
  LDAP = 128,
  LDAPS = 256,
  DICT = 512,
  FILE = 1024,
  TFTP = 2048,
  IMAP = 4096,
  IMAPS = 8192,
  POP3 = 16384,
  POP3S = 32768,
  SMTP = 65536,
  SMTPS = 131072,
  RTSP = 262144,
  RTMP = 524288,
  RTMPT = 1048576,
  RTMPE = 2097152,
  RTMPTE = 4194304,
  RTMPS = 8388608,
  RTMPTS = 16777216,
  GOPHER = 33554432,
  SMB = 67108864,
  SMBS = 134217728,
  MQTT = 268435456,
  GOPHERS = 536870912,
  ALL = -1,
}

/** Values of `PROXYTYPE`. */
export enum CurlProxy {
  Http = 0,
  Http_1_0 = 1,
  Https = 2,
  Https2 = 3,
  Socks4 = 4,
  Socks5 = 5,
  Socks4A = 6,
  Socks5Hostname = 7,
}

/** Results of the multi option `PUSHFUNCTION`. */
export enum CurlPush {
  Ok = 0,
  Deny = 1,
  ErrorOut = 2,
}

/** Values of the info `PROXY_ERROR`. */
export enum CurlPx {
  Ok = 0,
  BadAddressType = 1,
  BadVersion = 2,
  Closed = 3,
  Gssapi = 4,
  GssapiPermsg = 5,
  GssapiProtection = 6,
  Identd = 7,
  IdentdDiffer = 8,
  LongHostname = 9,
  LongPasswd = 10,
  LongUser = 11,
  NoAuth = 12,
  RecvAddress = 13,
  RecvAuth = 14,
  RecvConnect = 15,
  RecvReqack = 16,
  ReplyAddressTypeNotSupported = 17,
  ReplyCommandNotSupported = 18,
  ReplyConnectionRefused = 19,
  ReplyGeneralServerFailure = 20,
  ReplyHostUnreachable = 21,
  ReplyNetworkUnreachable = 22,
  ReplyNotAllowed = 23,
  ReplyTtlExpired = 24,
  ReplyUnassigned = 25,
  RequestFailed = 26,
  ResolveHost = 27,
  SendAuth = 28,
  SendConnect = 29,
  SendRequest = 30,
  UnknownFail = 31,
  UnknownMode = 32,
  UserRejected = 33,
}

/** Results of a read callback that are not a count of bytes. */
export enum CurlReadFunc {
  Abort = 268435456,
  Pause = 268435457,
}

/** Values of `RTSP_REQUEST`. */
export enum CurlRtspRequest {
  None = 0,
  Options = 1,
  Describe = 2,
  Announce = 3,
  Setup = 4,
  Play = 5,
  Pause = 6,
  Teardown = 7,
  GetParameter = 8,
  SetParameter = 9,
  Record = 10,
  Receive = 11,
}

/** Result codes of a `Share`. */
export enum CurlShareCode {
  CURLSHE_OK = 0,
  CURLSHE_BAD_OPTION = 1,
  CURLSHE_IN_USE = 2,
  CURLSHE_INVALID = 3,
  CURLSHE_NOMEM = 4,
  CURLSHE_NOT_BUILT_IN = 5,
  CURLSHE_LAST = 6,
}

/** The kinds of data that a `Share` can hold. */
export enum CurlShareLock {
  DataNone = 0,
  DataShare = 1,
  DataCookie = 2,
  DataDns = 3,
  DataSslSession = 4,
  DataConnect = 5,
  DataPsl = 6,
  DataHsts = 7,
}

/** Options of a `Share`. */
export enum CurlShareOption {
  SHARE = 1,
  UNSHARE = 2,
}

/** Values of `SSH_AUTH_TYPES`; a bit mask. */
export enum CurlSshAuth {
  Any = -1,
  None = 0,
  PublicKey = 1,
  Password = 2,
  Host = 4,
  Keyboard = 8,
  Agent = 16,
  GssApi = 32,
  Default = -1,
}

/** Results of `SSH_HOSTKEYFUNCTION`. */
export enum CurlSshKeyMatch {
  Ok = 0,
  Mismatch = 1,
}

/** The kind of key given to `SSH_HOSTKEYFUNCTION`. */
export enum CurlSshKeyType {
  Unknown = 0,
  Rsa = 2,
  Dss = 3,
  Ecdsa = 4,
  Ed25519 = 5,
}

/** Values of `SSL_OPTIONS` and `PROXY_SSL_OPTIONS`; a bit mask. */
export enum CurlSslOpt {
  AllowBeast = 1,
  NoRevoke = 2,
  NoPartialChain = 4,
  RevokeBestEffort = 8,
  NativeCa = 16,
  AutoClientCert = 32,
  Earlydata = 64,
}

/** The lowest TLS version, for `SSLVERSION`. */
export enum CurlSslVersion {
  Default = 0,
  TlsV1 = 1,
  SslV2 = 2,
  SslV3 = 3,
  TlsV1_0 = 4,
  TlsV1_1 = 5,
  TlsV1_2 = 6,
  TlsV1_3 = 7,
}

/** The highest TLS version, joined to a `CurlSslVersion` with `|`. */
export enum CurlSslVersionMax {
  None = 0,
  Default = 65536,
  TlsV1_0 = 262144,
  TlsV1_1 = 327680,
  TlsV1_2 = 393216,
  TlsV1_3 = 458752,
}

/** Values of `TIMECONDITION`. */
export enum CurlTimeCond {
  None = 0,
  IfModSince = 1,
  IfUnmodSince = 2,
  LastMod = 3,
}

/** Values of `UPLOAD_FLAGS`; a bit mask. */
export enum CurlUploadFlag {
  Answered = 1,
  Deleted = 2,
  Draft = 4,
  Flagged = 8,
  Seen = 16,
}

/** Values of `USE_SSL`. */
export enum CurlUseSsl {
  None = 0,
  Try = 1,
  Control = 2,
  All = 3,
}

/** The bits of `rawFeatures` in `Curl.getVersionInfo()`. */
export enum CurlVersion {
  Ipv6 = 1,
  Kerberos4 = 2,
  Ssl = 4,
  Libz = 8,
  Ntlm = 16,
  GssNegotiate = 32,
  Debug = 64,
  AsynchDns = 128,
  Spnego = 256,
  LargeFile = 512,
  Idn = 1024,
  Sspi = 2048,
  Conv = 4096,
  CurlDebug = 8192,
  TlsAuthSrp = 16384,
  NtlmWb = 32768,
  Http2 = 65536,
  GssApi = 131072,
  Kerberos5 = 262144,
  UnixSockets = 524288,
  Psl = 1048576,
  HttpsProxy = 2097152,
  MultiSsl = 4194304,
  Brotli = 8388608,
  AltSvc = 16777216,
  Http3 = 33554432,
  Zstd = 67108864,
  Unicode = 134217728,
  Gsasl = 536870912,
}

/** Results of a write or header callback that are not a count of bytes. */
export enum CurlWriteFunc {
  Pause = 268435457,
  Abort = 4294967295,
}

/** Flags of a WebSocket frame; a bit mask. */
export enum CurlWs {
  Text = 1,
  Binary = 2,
  Cont = 4,
  Close = 8,
  Ping = 16,
  Pong = 64,
  Offset = 32,
}

/** Values of `WS_OPTIONS`; a bit mask. */
export enum CurlWsOptions {
  RawMode = 1,
  NoAutoPong = 2,
}

/** What `onSocketEvent()` reports; a bit mask. */
export enum SocketState {
  Readable = 1,
  Writable = 2,
}
