// The enums, under the names that node-libcurl gives them.
//
// A member stands for the libcurl symbol that starts with `prefix` and goes on with the member's name, whatever
// the letter case and underscores. `values` gives a C expression for each member that does not. The `(int)`
// casts keep all-ones masks negative, as JavaScript's bit operators make them.

/**
 * @typedef {object} EnumFacts
 * @property {string} about
 * @property {string} [prefix]
 * @property {string} [members] separated by blanks
 * @property {string} [everySymbol] in place of `members`: each symbol with this prefix, under its own name
 * @property {Record<string, string>} [values]
 */

/** @type {Record<string, EnumFacts>} */
export const enums = {
  CurlAuth: {
    about: 'Authentication methods for `HTTPAUTH` and `PROXYAUTH`; a bit mask.',
    prefix: 'CURLAUTH_',
    members: `
      None Basic Digest Negotiate GssNegotiate GssApi Ntlm DigestIe NtlmWb Bearer AwsSigV4 Only Any
      AnySafe
    `,
    values: { Any: '(int)CURLAUTH_ANY', AnySafe: '(int)CURLAUTH_ANYSAFE' },
  },
  CurlChunk: {
    about: 'Results of `CHUNK_BGN_FUNCTION` and `CHUNK_END_FUNCTION`.',
    prefix: 'CURL_CHUNK_',
    members: 'BgnFuncOk BgnFuncFail BgnFuncSkip EndFuncOk EndFuncFail',
  },
  CurlCode: {
    about: 'Result codes of a transfer or a call on an `Easy`.',
    everySymbol: 'CURLE_',
    values: { CURLE_LAST: 'CURL_LAST' },
  },
  CurlFeature: {
    about: 'What a `Curl` does with a response; a bit mask for `enable()` and `disable()`.',
    values: {
      Empty: '0',
      NoDataParsing: '1',
      NoHeaderParsing: '2',
      Raw: '3',
      NoDataStorage: '4',
      NoHeaderStorage: '8',
      NoStorage: '12',
      StreamResponse: '16',
    },
  },
  CurlFileType: {
    about: 'The kind of an entry in an FTP listing.',
    prefix: 'CURLFILETYPE_',
    members: 'File Directory Symlink DeviceBlock DeviceChar NamedPipe Socket Door',
  },
  CurlFnMatchFunc: {
    about: 'Results of `FNMATCH_FUNCTION`.',
    prefix: 'CURL_FNMATCHFUNC_',
    members: 'Match NoMatch Fail',
  },
  CurlFollow: {
    about: 'Values of `FOLLOWLOCATION`.',
    prefix: 'CURLFOLLOW_',
    members: 'All ObeyCode FirstOnly',
  },
  CurlFtpAuth: {
    about: 'Values of `FTPSSLAUTH`.',
    prefix: 'CURLFTPAUTH_',
    members: 'Default Ssl Tls',
  },
  CurlFtpMethod: {
    about: 'Values of `FTP_FILEMETHOD`.',
    prefix: 'CURLFTPMETHOD_',
    members: 'DEFAULT MULTICWD NOCWD SINGLECWD',
  },
  CurlFtpSsl: {
    about: 'Values of `FTP_SSL_CCC`.',
    prefix: 'CURLFTPSSL_',
    members: 'CccNone CccPassive CccActive',
  },
  CurlGlobalInit: {
    about: 'Flags that `Curl.globalInit()` accepts.',
    prefix: 'CURL_GLOBAL_',
    members: 'Nothing Ssl Win32 All Default AckEintr',
  },
  CurlGssApi: {
    about: 'Values of `GSSAPI_DELEGATION`.',
    prefix: 'CURLGSSAPI_DELEGATION_',
    members: 'None PolicyFlag DelegationFlag',
    values: { DelegationFlag: 'CURLGSSAPI_DELEGATION_FLAG' },
  },
  CurlHeader: {
    about: 'Values of `HEADEROPT`.',
    prefix: 'CURLHEADER_',
    members: 'Unified Separate',
  },
  CurlHsts: {
    about: 'Values of `HSTS_CTRL`; a bit mask.',
    prefix: 'CURLHSTS_',
    members: 'Disabled Enable ReadonlyFile',
    values: { Disabled: '0' },
  },
  CurlHstsCallback: {
    about: "Results of libcurl's HSTS callbacks.",
    prefix: 'CURLSTS_',
    members: 'Ok Done Fail',
  },
  CurlHttpVersion: {
    about: 'Values of `HTTP_VERSION`, the option and the info.',
    prefix: 'CURL_HTTP_VERSION_',
    members: 'None V1_0 V1_1 V2_0 V2Tls V2PriorKnowledge v3 V3Only',
    values: {
      V1_0: 'CURL_HTTP_VERSION_1_0',
      V1_1: 'CURL_HTTP_VERSION_1_1',
      V2_0: 'CURL_HTTP_VERSION_2_0',
      V2Tls: 'CURL_HTTP_VERSION_2TLS',
      V2PriorKnowledge: 'CURL_HTTP_VERSION_2_PRIOR_KNOWLEDGE',
      v3: 'CURL_HTTP_VERSION_3',
      V3Only: 'CURL_HTTP_VERSION_3ONLY',
    },
  },
  CurlInfoDebug: {
    about: 'The kind of data given to `DEBUGFUNCTION`.',
    prefix: 'CURLINFO_',
    members: 'Text HeaderIn HeaderOut DataIn DataOut SslDataIn SslDataOut',
  },
  CurlIpResolve: {
    about: 'Values of `IPRESOLVE`.',
    prefix: 'CURL_IPRESOLVE_',
    members: 'Whatever V4 V6',
  },
  CurlMimeOpt: {
    about: 'Values of `MIME_OPTIONS`; a bit mask.',
    prefix: 'CURLMIMEOPT_',
    members: 'FormEscape',
  },
  CurlMultiCode: {
    about: 'Result codes of a `Multi`.',
    everySymbol: 'CURLM_',
    values: { CURLM_LAST: 'CURLM_LAST' },
  },
  CurlMultiNetworkChanged: {
    about: 'Values of the multi option `NETWORK_CHANGED`; a bit mask.',
    prefix: 'CURLMNWC_',
    members: 'ClearConns ClearDns',
  },
  CurlNetrc: {
    about: 'Values of `NETRC`.',
    prefix: 'CURL_NETRC_',
    members: 'Ignored Optional Required',
  },
  CurlPause: {
    about: 'The directions that `pause()` holds; a bit mask.',
    prefix: 'CURLPAUSE_',
    members: 'Recv RecvCont Send SendCont All Cont',
  },
  CurlPipe: {
    about: 'Values of the multi option `PIPELINING`.',
    prefix: 'CURLPIPE_',
    members: 'Nothing Http1 Multiplex',
  },
  CurlPreReqFunc: {
    about: 'Results of `PREREQFUNCTION`.',
    prefix: 'CURL_PREREQFUNC_',
    members: 'Ok Abort',
  },
  CurlProgressFunc: {
    about: "A progress callback's result that keeps libcurl's own meter running.",
    prefix: 'CURL_PROGRESSFUNC_',
    members: 'Continue',
  },
  CurlProtocol: {
    about: 'Values of `PROTOCOLS` and `REDIR_PROTOCOLS`; a bit mask.',
    prefix: 'CURLPROTO_',
    members: `
      HTTP HTTPS FTP FTPS SCP SFTP TELNET LDAP LDAPS DICT FILE TFTP IMAP IMAPS POP3 POP3S SMTP SMTPS RTSP
      RTMP RTMPT RTMPE RTMPTE RTMPS RTMPTS GOPHER SMB SMBS MQTT GOPHERS ALL
    `,
    values: { ALL: '(int)CURLPROTO_ALL' },
  },
  CurlProxy: {
    about: 'Values of `PROXYTYPE`.',
    prefix: 'CURLPROXY_',
    members: 'Http Http_1_0 Https Https2 Socks4 Socks5 Socks4A Socks5Hostname',
  },
  CurlPush: {
    about: 'Results of the multi option `PUSHFUNCTION`.',
    prefix: 'CURL_PUSH_',
    members: 'Ok Deny ErrorOut',
  },
  CurlPx: {
    about: 'Values of the info `PROXY_ERROR`.',
    prefix: 'CURLPX_',
    members: `
      Ok BadAddressType BadVersion Closed Gssapi GssapiPermsg GssapiProtection Identd IdentdDiffer
      LongHostname LongPasswd LongUser NoAuth RecvAddress RecvAuth RecvConnect RecvReqack
      ReplyAddressTypeNotSupported ReplyCommandNotSupported ReplyConnectionRefused
      ReplyGeneralServerFailure ReplyHostUnreachable ReplyNetworkUnreachable ReplyNotAllowed
      ReplyTtlExpired ReplyUnassigned RequestFailed ResolveHost SendAuth SendConnect SendRequest
      UnknownFail UnknownMode UserRejected
    `,
  },
  CurlReadFunc: {
    about: 'Results of a read callback that are not a count of bytes.',
    prefix: 'CURL_READFUNC_',
    members: 'Abort Pause',
  },
  CurlRtspRequest: {
    about: 'Values of `RTSP_REQUEST`.',
    prefix: 'CURL_RTSPREQ_',
    members: `
      None Options Describe Announce Setup Play Pause Teardown GetParameter SetParameter Record Receive
    `,
  },
  CurlShareCode: {
    about: 'Result codes of a `Share`.',
    everySymbol: 'CURLSHE_',
    values: { CURLSHE_LAST: 'CURLSHE_LAST' },
  },
  CurlShareLock: {
    about: 'The kinds of data that a `Share` can hold.',
    prefix: 'CURL_LOCK_',
    members: 'DataNone DataShare DataCookie DataDns DataSslSession DataConnect DataPsl DataHsts',
  },
  CurlShareOption: {
    about: 'Options of a `Share`.',
    prefix: 'CURLSHOPT_',
    members: 'SHARE UNSHARE',
  },
  CurlSshAuth: {
    about: 'Values of `SSH_AUTH_TYPES`; a bit mask.',
    prefix: 'CURLSSH_AUTH_',
    members: 'Any None PublicKey Password Host Keyboard Agent GssApi Default',
    values: { Any: '(int)CURLSSH_AUTH_ANY', Default: '(int)CURLSSH_AUTH_DEFAULT' },
  },
  CurlSshKeyMatch: {
    about: 'Results of `SSH_HOSTKEYFUNCTION`.',
    prefix: 'CURLKHMATCH_',
    members: 'Ok Mismatch',
  },
  CurlSshKeyType: {
    about: 'The kind of key given to `SSH_HOSTKEYFUNCTION`.',
    prefix: 'CURLKHTYPE_',
    members: 'Unknown Rsa Dss Ecdsa Ed25519',
  },
  CurlSslOpt: {
    about: 'Values of `SSL_OPTIONS` and `PROXY_SSL_OPTIONS`; a bit mask.',
    prefix: 'CURLSSLOPT_',
    members: 'AllowBeast NoRevoke NoPartialChain RevokeBestEffort NativeCa AutoClientCert Earlydata',
  },
  CurlSslVersion: {
    about: 'The lowest TLS version, for `SSLVERSION`.',
    prefix: 'CURL_SSLVERSION_',
    members: 'Default TlsV1 SslV2 SslV3 TlsV1_0 TlsV1_1 TlsV1_2 TlsV1_3',
  },
  CurlSslVersionMax: {
    about: 'The highest TLS version, joined to a `CurlSslVersion` with `|`.',
    prefix: 'CURL_SSLVERSION_MAX_',
    members: 'None Default TlsV1_0 TlsV1_1 TlsV1_2 TlsV1_3',
  },
  CurlTimeCond: {
    about: 'Values of `TIMECONDITION`.',
    prefix: 'CURL_TIMECOND_',
    members: 'None IfModSince IfUnmodSince LastMod',
  },
  CurlUploadFlag: {
    about: 'Values of `UPLOAD_FLAGS`; a bit mask.',
    prefix: 'CURLULFLAG_',
    members: 'Answered Deleted Draft Flagged Seen',
  },
  CurlUseSsl: {
    about: 'Values of `USE_SSL`.',
    prefix: 'CURLUSESSL_',
    members: 'None Try Control All',
  },
  CurlVersion: {
    about: 'The bits of `rawFeatures` in `Curl.getVersionInfo()`.',
    prefix: 'CURL_VERSION_',
    members: `
      Ipv6 Kerberos4 Ssl Libz Ntlm GssNegotiate Debug AsynchDns Spnego LargeFile Idn Sspi Conv CurlDebug
      TlsAuthSrp NtlmWb Http2 GssApi Kerberos5 UnixSockets Psl HttpsProxy MultiSsl Brotli AltSvc Http3
      Zstd Unicode Gsasl
    `,
  },
  CurlWriteFunc: {
    about: 'Results of a write or header callback that are not a count of bytes.',
    prefix: 'CURL_WRITEFUNC_',
    members: 'Pause Abort',
    values: { Abort: 'CURL_WRITEFUNC_ERROR' },
  },
  CurlWs: {
    about: 'Flags of a WebSocket frame; a bit mask.',
    prefix: 'CURLWS_',
    members: 'Text Binary Cont Close Ping Pong Offset',
  },
  CurlWsOptions: {
    about: 'Values of `WS_OPTIONS`; a bit mask.',
    prefix: 'CURLWS_',
    members: 'RawMode NoAutoPong',
  },
  SocketState: {
    about: 'What `onSocketEvent()` reports; a bit mask.',
    values: { Readable: '1', Writable: '2' },
  },
}
