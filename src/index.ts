export { curly } from './curly/curly'
export type {
  CurlyFunction,
  CurlyHttpMethodCall,
  CurlyOptions,
  CurlyResponseBodyParser,
  CurlyResponseBodyParsersProperty,
  CurlyResult,
} from './curly/types'
export { CurlEasyError, CurlError, CurlMultiError, CurlSharedError } from './errors'
export * from './generated/enums'
export { Curl } from './handles/curl'
export { Easy, type GetInfoReturn } from './handles/easy'
export type { HeaderInfo } from './handles/headers'
export { Multi } from './handles/multi'
export { Share } from './handles/share'
export type { CurlHstsCacheCount, CurlHstsCacheEntry, HstsEntry, HstsRead, HstsWrite } from './hsts/entry'
export { HstsStore } from './hsts/store'
export type { CurlyMimePart } from './mime/declarative'
export { HttpPart } from './mime/http-part'
export { CurlMime } from './mime/mime'
export { CurlMimePart } from './mime/part'
export type {
  BlobOptions,
  CurlInfo,
  CurlInfoName,
  CurlOption,
  CurlOptionName,
  CurlOptionValueType,
  CurlWsFrame,
  DataCallbackOptions,
  FileInfo,
  Http2PushFrameHeaders,
  HttpPostField,
  MultiOption,
  MultiOptionName,
  ProgressCallbackOptions,
  StringListOptions,
} from './options/types'
export type { MimeDataCallbacks } from './streams/callback-source'
export type { CurlVersionInfoNativeBindingObject } from './version'
