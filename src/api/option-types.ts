import type * as enums from '../generated/enums'
import type { infoTable } from '../generated/infos'
import type { multiOptionTable } from '../generated/multi-options'
import type { optionTable } from '../generated/options'
import type { CurlMime } from '../mime/mime'
import type { Share } from '../share/share'
import type { DataCallback, OptionCallbacks, PushCallback } from './callback-types'

type Options = typeof optionTable
type Infos = typeof infoTable
type MultiOptions = typeof multiOptionTable

type NamesWhere<Table, Row> = { [Name in keyof Table]: Table[Name] extends Row ? Name : never }[keyof Table]

type Bytes = string | ArrayBufferView | ArrayBuffer

/** A field of an `HTTPPOST` form: content in memory, or a file. */
export type HttpPostField =
  | { name: string; contents: Bytes; type?: string; filename?: string }
  | { name: string; file: string; type?: string; filename?: string }

interface ValueOfKind {
  number: number | boolean
  offset: number | boolean
  string: string
  list: readonly string[]
  blob: Bytes
}

/** Options whose kind alone does not give their type. */
interface ValueOfName<Easy = unknown> extends OptionCallbacks<Easy> {
  HTTPPOST: readonly HttpPostField[]
  MIMEPOST: CurlMime
  POSTFIELDS: Bytes | URLSearchParams
  /** A file descriptor. */
  READDATA: number
  SHARE: Share

  FTP_FILEMETHOD: enums.CurlFtpMethod
  FTP_SSL_CCC: enums.CurlFtpSsl
  GSSAPI_DELEGATION: enums.CurlGssApi
  HEADEROPT: enums.CurlHeader
  HSTS_CTRL: enums.CurlHsts
  HTTP_VERSION: enums.CurlHttpVersion
  IPRESOLVE: enums.CurlIpResolve
  MIME_OPTIONS: enums.CurlMimeOpt
  NETRC: enums.CurlNetrc
  PROTOCOLS: enums.CurlProtocol
  PROXY_SSL_OPTIONS: enums.CurlSslOpt
  PROXYTYPE: enums.CurlProxy
  REDIR_PROTOCOLS: enums.CurlProtocol
  RTSP_REQUEST: enums.CurlRtspRequest
  SSH_AUTH_TYPES: enums.CurlSshAuth
  SSL_OPTIONS: enums.CurlSslOpt
  SSLVERSION: enums.CurlSslVersion
  TIMECONDITION: enums.CurlTimeCond
  USE_SSL: enums.CurlUseSsl
  WS_OPTIONS: enums.CurlWsOptions

  // Refused when set, but node-libcurl's types accept them, so programs that name them must compile.
  INTERLEAVEFUNCTION: DataCallback<Easy>
  QUICK_EXIT: number | boolean
  STREAM_DEPENDS: Easy
  STREAM_DEPENDS_E: Easy
  STREAM_WEIGHT: number
}

/** An option's name: libcurl's, without `CURLOPT_`. */
export type CurlOptionName = NamesWhere<Options, { kind: keyof ValueOfKind }> | keyof ValueOfName

/** What an option takes. `null` restores its default. */
export type OptionValue<Name extends CurlOptionName, Easy> =
  | (Name extends keyof ValueOfName
      ? ValueOfName<Easy>[Name]
      : ValueOfKind[Options[Name]['kind'] & keyof ValueOfKind])
  | null

export type CamelName<Name extends CurlOptionName> = Options[Name] extends {
  camel: infer Camel extends string
}
  ? Camel | (Name extends 'FORBID_REUSE' ? 'forbidReuse' : never)
  : never

/** The type of `Curl.option`. Its values are libcurl's numbers, typed as names so that `setOpt` can check them. */
export type CurlOption = { readonly [Name in CurlOptionName]: Name }

export type DataCallbackOptions = 'READFUNCTION' | 'HEADERFUNCTION' | 'WRITEFUNCTION'
export type ProgressCallbackOptions = 'PROGRESSFUNCTION' | 'XFERINFOFUNCTION'
export type StringListOptions = NamesWhere<Options, { kind: 'list' }>
export type BlobOptions = NamesWhere<Options, { kind: 'blob' }>

interface ResultOfKind {
  /** Empty if libcurl has none. */
  string: string
  number: number
  list: string[]
  certificates: string[]
  refused: never
}

/** An info's name: libcurl's, without `CURLINFO_`. */
export type CurlInfoName = keyof Infos

/** What `getInfo` gives for an info. */
export type InfoValue<Name extends CurlInfoName> = ResultOfKind[Infos[Name]['kind']]

/** The type of `Curl.info`. Its values are libcurl's numbers, typed as names so that `getInfo` can follow them. */
export type CurlInfo = { readonly [Name in CurlInfoName]: Name }

/** The name of an option of a `Multi`: libcurl's, without `CURLMOPT_`. */
export type MultiOptionName = Exclude<keyof MultiOptions, NamesWhere<MultiOptions, { kind: 'refused' }>>

/** What an option of a `Multi` takes. `null` restores its default. */
export type MultiOptionValue<Name extends MultiOptionName, Easy> =
  | (Name extends 'PUSHFUNCTION'
      ? PushCallback<Easy>
      : Name extends 'PIPELINING'
        ? enums.CurlPipe
        : number | boolean)
  | null

/** Each option of a `Multi`, by name. */
export type MultiOption = { readonly [Name in MultiOptionName]: Name }
