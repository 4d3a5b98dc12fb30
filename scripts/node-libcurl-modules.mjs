// The files in node-libcurl 5.1.2's dist/ that programs load by path, each with its names that the root exports.

const ENUM_FILES = `CurlChunk CurlFeature CurlFileType CurlFnMatchFunc CurlFollow CurlFtpMethod CurlFtpSsl
  CurlGlobalInit CurlGssApi CurlHeader CurlHttpVersion CurlInfoDebug CurlIpResolve CurlMimeOpt
  CurlMultiNetworkChanged CurlNetrc CurlPause CurlPipe CurlPreReqFunc CurlProgressFunc CurlProtocol CurlProxy
  CurlPush CurlPx CurlReadFunc CurlRtspRequest CurlShareLock CurlShareOption CurlSshAuth CurlSslOpt
  CurlTimeCond CurlUploadFlag CurlUseSsl CurlVersion CurlWriteFunc SocketState`
const CLASS_FILES = 'Curl CurlEasyError CurlError CurlMime CurlMultiError CurlSharedError Multi Share'
const TYPE_FILES = 'CurlWsFrame FileInfo Http2PushFrameHeaders HttpPostField'

/** @param {string} text */
const words = (text) => text.split(/\s+/)

/**
 * Files that export one name, which is their own.
 * @param {string} folder
 * @param {string} names
 */
const namesakes = (folder, names) => Object.fromEntries(words(names).map((name) => [folder + name, [name]]))

/** @type {Record<string, string[]>} */
export const NODE_LIBCURL_MODULES = {
  ...namesakes('', CLASS_FILES),
  CurlMimePart: ['CurlMimePart', 'MimeDataCallbacks'],
  CurlyMimeTypes: ['CurlyMimePart'],
  Easy: ['Easy', 'GetInfoReturn'],
  curly: words(`curly CurlyFunction CurlyHttpMethodCall CurlyOptions CurlyResponseBodyParser
    CurlyResponseBodyParsersProperty CurlyResult`),
  parseHeaders: ['HeaderInfo'],

  ...namesakes('enum/', ENUM_FILES),
  'enum/CurlAuth': ['CurlAuth', 'CurlFtpAuth'],
  'enum/CurlCode': ['CurlCode', 'CurlMultiCode', 'CurlShareCode'],
  'enum/CurlHsts': ['CurlHsts', 'CurlHstsCallback', 'CurlHstsCacheCount', 'CurlHstsCacheEntry'],
  'enum/CurlSshKey': ['CurlSshKeyMatch', 'CurlSshKeyType'],
  'enum/CurlSslVersion': ['CurlSslVersion', 'CurlSslVersionMax'],
  'enum/CurlWs': ['CurlWs', 'CurlWsOptions'],

  'generated/CurlInfo': ['CurlInfo', 'CurlInfoName'],
  'generated/CurlOption': words(`BlobOptions CurlOption CurlOptionName CurlOptionValueType DataCallbackOptions
    ProgressCallbackOptions StringListOptions`),
  'generated/MultiOption': ['MultiOption', 'MultiOptionName'],

  ...namesakes('types/', TYPE_FILES),
  'types/CurlVersionInfoNativeBinding': ['CurlVersionInfoNativeBindingObject'],
  'types/index': [...words(TYPE_FILES), 'CurlVersionInfoNativeBindingObject'],
}
