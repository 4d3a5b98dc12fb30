// What libcurl's headers do not say about its options.

/** @param {string} text */
const words = (text) => text.trim().split(/\s+/)

/** Older spellings that node-libcurl accepts. libcurl's other aliases are left out. */
export const aliases = words('ENCODING FTP_RESPONSE_TIMEOUT MAIL_RCPT_ALLLOWFAILS PROGRESSDATA RTSPHEADER')

/** Function options that take a JavaScript function. The others are refused. */
export const callbacks = words(`
  CHUNK_BGN_FUNCTION CHUNK_END_FUNCTION DEBUGFUNCTION FNMATCH_FUNCTION HEADERFUNCTION HSTSREADFUNCTION
  HSTSWRITEFUNCTION PREREQFUNCTION PROGRESSFUNCTION READFUNCTION SEEKFUNCTION SSH_HOSTKEYFUNCTION
  TRAILERFUNCTION WRITEFUNCTION XFERINFOFUNCTION
`)

/** Pointer options that have a JavaScript form. The others are refused. */
export const special = words('HTTPPOST MIMEPOST POSTFIELDS READDATA SHARE')

/** Refused, as in node-libcurl, which still gives them a camelCase name. */
export const refusedWithCamelName = words(
  'INTERLEAVEFUNCTION QUICK_EXIT STREAM_DEPENDS STREAM_DEPENDS_E STREAM_WEIGHT',
)

/** camelCase names whose capitals do not follow from the underscores of libcurl's name. */
export const irregularCamelNames = words(`
  acceptTimeoutMs altSvc altSvcCtrl autoReferer awsSigV4 bufferSize caInfo caInfoBlob caPath certInfo
  connectTimeout connectTimeoutMs cookieFile cookieJar cookieList cookieSession crlFile customRequest
  debugFunction dirListOnly dohSslVerifyHost dohSslVerifyPeer dohSslVerifyStatus egdSocket failOnError
  fileTime fnMatchFunction followLocation forbIdReuse ftpFileMethod ftpPort ftpSslAuth haProxyClientIp
  haProxyProtocol headerFunction headerOpt hstsReadFunction hstsWriteFunction httpAuth httpGet httpHeader
  httpPost httpProxyTunnel inFileSize inFileSizeLarge interleaveFunction ipResolve issuerCert
  issuerCertBlob keyPasswd krbLevel localPort localPortRange maxAgeConn maxConnects maxFileSize
  maxFileSizeLarge maxLifetimeConn maxRedirs mimePost noProgress noProxy noSignal pinnedPublicKey pipeWait
  postFields postFieldSize postFieldSizeLarge postQuote postRedir preQuote preReqFunction progressFunction
  proxyCaInfo proxyCaInfoBlob proxyCaPath proxyCrlFile proxyIssuerCert proxyIssuerCertBlob proxyKeyPasswd
  proxyPinnedPublicKey proxySslVerifyHost proxySslVerifyPeer proxySslCert proxySslCertBlob
  proxySslCertType proxySslKey proxySslKeyBlob proxySslKeyType proxyTlsAuthPassword proxyTlsAuthType
  proxyTlsAuthUsername proxyAuth proxyHeader proxyPassword proxyPort proxyType proxyUsername proxyUserpwd
  readData readFunction rtspTransPort saslAuthzId seekFunction sshHostKeyFunction sshKnownHosts
  sshPrivateKeyFile sshPublicKeyFile sslSessionIdCache sslVerifyHost sslVerifyPeer sslVerifyStatus sslCert
  sslCertBlob sslCertType sslEngine sslEngineDefault sslKey sslKeyBlob sslKeyType tcpFastOpen tcpKeepAlive
  tcpKeepCnt tcpKeepIdle tcpKeepIntvl tcpNoDelay telnetOptions tftpBlkSize timeCondition timeValue
  timeValueLarge tlsAuthPassword tlsAuthType tlsAuthUsername trailerFunction transferText uploadBufferSize
  userAgent wildcardMatch writeFunction xferInfoFunction
`)

/** The C expression that puts a numeric option back at its default, where that is not 0. */
export const initialValues = {
  BUFFERSIZE: 'CURL_MAX_WRITE_SIZE',
  CA_CACHE_TIMEOUT: '24 * 60 * 60',
  DNS_CACHE_TIMEOUT: '60',
  DOH_SSL_VERIFYHOST: '2',
  DOH_SSL_VERIFYPEER: '1',
  EXPECT_100_TIMEOUT_MS: '1000',
  FTP_FILEMETHOD: 'CURLFTPMETHOD_MULTICWD',
  FTP_SKIP_PASV_IP: '1',
  FTP_USE_EPRT: '1',
  FTP_USE_EPSV: '1',
  HAPPY_EYEBALLS_TIMEOUT_MS: 'CURL_HET_DEFAULT',
  HEADEROPT: 'CURLHEADER_SEPARATE',
  HTTPAUTH: 'CURLAUTH_BASIC',
  HTTP_CONTENT_DECODING: '1',
  HTTP_TRANSFER_DECODING: '1',
  INFILESIZE: '-1',
  INFILESIZE_LARGE: '-1',
  MAXAGE_CONN: '118',
  MAXCONNECTS: '5',
  MAXLIFETIME_CONN: '24 * 60 * 60',
  MAXREDIRS: '30',
  NEW_DIRECTORY_PERMS: '0755',
  NEW_FILE_PERMS: '0644',
  NOPROGRESS: '1',
  POSTFIELDSIZE: '-1',
  POSTFIELDSIZE_LARGE: '-1',
  PROTOCOLS: '(int)CURLPROTO_ALL',
  PROXYAUTH: 'CURLAUTH_BASIC',
  PROXY_SSL_VERIFYHOST: '2',
  PROXY_SSL_VERIFYPEER: '1',
  REDIR_PROTOCOLS: 'CURLPROTO_HTTP | CURLPROTO_HTTPS | CURLPROTO_FTP | CURLPROTO_FTPS',
  RTSP_REQUEST: 'CURL_RTSPREQ_OPTIONS',
  SOCKS5_AUTH: 'CURLAUTH_BASIC | CURLAUTH_GSSAPI',
  SSH_AUTH_TYPES: '(int)CURLSSH_AUTH_DEFAULT',
  SSL_ENABLE_ALPN: '1',
  SSL_SESSIONID_CACHE: '1',
  SSL_VERIFYHOST: '2',
  SSL_VERIFYPEER: '1',
  TCP_KEEPCNT: '9',
  TCP_KEEPIDLE: '60',
  TCP_KEEPINTVL: '60',
  TCP_NODELAY: '1',
  TFTP_BLKSIZE: '512',
  UPKEEP_INTERVAL_MS: 'CURL_UPKEEP_INTERVAL_DEFAULT',
  UPLOAD_BUFFERSIZE: '64 * 1024',
  UPLOAD_FLAGS: 'CURLULFLAG_SEEN',
}

/** The same for the options of a multi handle. */
export const initialMultiValues = {
  MAX_CONCURRENT_STREAMS: '100',
  PIPELINING: 'CURLPIPE_MULTIPLEX',
  RESOLVE_THREADS_MAX: '20',
}
