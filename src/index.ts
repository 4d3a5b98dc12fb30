export type { CurlAgentOptions, CurlAgentStats } from './api/agent-options'
export type { FileInfo, Http2PushFrameHeaders } from './api/callback-types'
export { Curl } from './api/curl'
export { CurlAgent } from './api/curl-agent'
export { type CurlOptionValueType, Easy, type GetInfoReturn } from './api/easy'
export { Multi } from './api/multi'
export type {
  BlobOptions,
  CurlInfo,
  CurlInfoName,
  CurlOption,
  CurlOptionName,
  DataCallbackOptions,
  HttpPostField,
  MultiOption,
  MultiOptionName,
  ProgressCallbackOptions,
  StringListOptions,
} from './api/option-types'
export type { CurlWsFrame } from './binding/addon'
export type { CurlVersionInfoNativeBindingObject } from './binding/version'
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
export { createFetch, fetch } from './fetch/fetch'
export type { Fetch, FetchCurlOptions, FetchInit } from './fetch/types'
export * from './generated/enums'
export type { CurlHstsCacheCount, CurlHstsCacheEntry, HstsEntry, HstsRead, HstsWrite } from './hsts/entry'
export { HstsStore } from './hsts/store'
export type { CurlyMimePart } from './mime/declarative'
export { HttpPart } from './mime/http-part'
export { CurlMime, CurlMimePart } from './mime/mime'
export type { TransferProgress } from './request/progress'
export type { HeaderInfo } from './response/headers'
export { uploadResumable } from './resumable/resumable'
export type { ResumableOptions, ResumableResult, ResumableSource } from './resumable/types'
export { Share } from './share/share'
export type { RetryEvent, RetryOptions } from './steps/retry-policy'
export type { MimeDataCallbacks } from './streams/callback-source'
export type { TransferInfo } from './support/transfer-info'
