import type {
  CurlChunk,
  CurlFileType,
  CurlFnMatchFunc,
  CurlInfoDebug,
  CurlPreReqFunc,
  CurlProgressFunc,
  CurlPush,
  CurlSshKeyMatch,
  CurlSshKeyType,
} from '../generated/enums'
import type { CurlHstsCacheCount, CurlHstsCacheEntry } from '../hsts/entry'

/** One entry of an FTP listing, as `CHUNK_BGN_FUNCTION` gets it. */
export type FileInfo = {
  filetype: CurlFileType
  filename: string
  /** `null` unless libcurl knows it, which for an FTP listing it does not: read `strings.time`. */
  time: Date
  /** Unix permission bits. */
  perm: number
  uid: number
  gid: number
  size: number
  hardlinks: number
  /** The columns as the server wrote them. `target` is where a symbolic link points. */
  strings: { time: string; perm: string; user: string; group: string; target: string | null }
}

/** The request headers of an HTTP/2 push promise. */
export interface Http2PushFrameHeaders {
  /** The value of a header, such as `:path`. */
  getByName(name: string): string | null
  /** A header as `name:value`. */
  getByIndex(index: number): string | null
  numberOfHeaders: number
}

/** Takes, or fills, up to `size * nmemb` bytes of `data` and returns how many. */
export type DataCallback<This> = (this: This, data: Buffer, size: number, nmemb: number) => number

/** Gets byte counts, with 0 for an unknown total. Returns 0 to go on, or 1 to abort the transfer. */
export type ProgressCallback<This> = (
  this: This,
  dltotal: number,
  dlnow: number,
  ultotal: number,
  ulnow: number,
) => number | CurlProgressFunc

/** Decides on a stream that the server offers. If accepted, `pushed` runs on the same `Multi` and `Share`. */
export type PushCallback<Easy> = (parent: Easy, pushed: Easy, headers: Http2PushFrameHeaders) => CurlPush

/** The function that each callback option takes. A throw fails the transfer and becomes the error's `cause`. */
export interface OptionCallbacks<This> {
  /** Runs before each file of an FTP wildcard download. */
  CHUNK_BGN_FUNCTION: (this: This, fileInfo: FileInfo, remains: number) => CurlChunk
  /** Runs after each file of an FTP wildcard download, skipped ones too. */
  CHUNK_END_FUNCTION: (this: This) => CurlChunk
  /** Gets libcurl's trace while `VERBOSE` is on. */
  DEBUGFUNCTION: (this: This, type: CurlInfoDebug, data: Buffer) => 0
  /** Replaces libcurl's wildcard matching. */
  FNMATCH_FUNCTION: (this: This, pattern: string, value: string) => CurlFnMatchFunc
  /** Gets each line of the response's head. */
  HEADERFUNCTION: DataCallback<This>
  /** Gives HSTS entries: one (and is asked again), an array (and is not), or `null` when there are no more. */
  HSTSREADFUNCTION: (
    this: This,
    options: { maxHostLengthBytes: number },
  ) => CurlHstsCacheEntry | CurlHstsCacheEntry[] | null
  /** Gets each live HSTS entry when the handle closes. */
  HSTSWRITEFUNCTION: (this: This, entry: CurlHstsCacheEntry, count: CurlHstsCacheCount) => unknown
  /** Runs once connected, before each request is sent. */
  PREREQFUNCTION: (
    this: This,
    remoteIp: string,
    localIp: string,
    remotePort: number,
    localPort: number,
  ) => CurlPreReqFunc
  /** Like `XFERINFOFUNCTION`, which wins if both are set. */
  PROGRESSFUNCTION: ProgressCallback<This>
  /** Fills `data` with the next bytes to upload; 0 ends the upload. */
  READFUNCTION: DataCallback<This>
  /** Moves the upload's position. Returns 0 when done, 1 to fail, or 2 if it cannot seek. */
  SEEKFUNCTION: (this: This, offset: number, origin: number) => number
  /** Accepts or rejects an SSH server's key. */
  SSH_HOSTKEYFUNCTION: (this: This, keytype: CurlSshKeyType, key: Buffer) => CurlSshKeyMatch
  /** Gives the `Name: value` lines that follow a chunked upload, or `false` to abort. */
  TRAILERFUNCTION: (this: This) => string[] | false
  /** Gets the response's body. */
  WRITEFUNCTION: DataCallback<This>
  /** Gets progress while `NOPROGRESS` is off. */
  XFERINFOFUNCTION: ProgressCallback<This>
}
