// What some versions of libcurl do that curlwire works around. Search src/ and native/ for a row's name to find its
// workaround. test/binding/quirk-tests.mjs names the test of each.
import { binding } from './addon'
import { getVersionInfo, libcurlIsAtLeast } from './version'

type Version = `${bigint}.${bigint}`
/** 8.10 to 8.12 is '>=8.10 <8.13'. */
type Versions = `<${Version}` | `>=${Version}` | `>=${Version} <${Version}`

/** These workarounds apply to their versions alone. */
const IN_RANGE = {
  // It writes to a missing buffer when pushed data closely follows its promise.
  crashesOnPush: '<8.1',
  // Data that it has read from the socket waits until the socket fires again.
  leavesDataUnwritten: '<8.1',
  // It never resets the HTTP/2 stream of an aborted upload, so the server keeps waiting.
  neverResetsUpload: '<8.21',
  // An HTTP/2 upload fails or stalls when it is redirected or challenged midway.
  stallsOnResend: '<8.7',
  // It waits for good when nghttp2 refuses to send a head of over 64 KiB.
  missesRefusedHead: '<8.7',
  // It fails the second request on a connection opened with prior knowledge of HTTP/2.
  failsH2cReuse: '<8.1',
  // MAXREDIRS has no limit by default.
  followsForEver: '<8.3',
  // A MIME boundary has 40 characters, not 46.
  hasShortBoundary: '<8.4',
  // For a clear URL, it reuses a connection to an HTTPS proxy whatever the proxy's TLS options.
  ignoresProxyTls: '<8.5',
  // SERVER_RESPONSE_TIMEOUT has no twin in milliseconds.
  lacksResponseTimeoutMs: '<8.6',
  // After trailers it forgets their callback, and writes the next chunked body outside its buffer.
  corruptsAfterTrailers: '<8.7',
  // Each handle has a buffer, which may outlast a reset that assumes the default size.
  keepsReceiveBuffer: '<8.7',
  // So may its upload buffer, and the next upload then writes past the end of a smaller one.
  keepsUploadBuffer: '<8.7',
  // Data held back for a paused transfer that ends goes to the handle's next transfer.
  keepsPausedData: '<8.7',
  // It looks for the connection of CONNECT_ONLY among those of the handle's blocking transfers.
  confusesPools: '<8.10',
  // Once one connection to a server speaks HTTP/2, it multiplexes over its HTTP/1 connections too.
  mixesHttpVersions: '<8.10',
  // A handle keeps its TLS sessions, and takes them from one multi to the next.
  keepsSessionsInHandle: '<8.12',
  // A second perform cannot be relied on to close the connection of a blocking CONNECT_ONLY.
  leaksKeptConnection: '<8.14',
  // It signs a request to S3 without the header for the hash of its body.
  omitsS3Hash: '<8.1',
  // It signs a line that only removes a header, and misspells an empty header.
  signsEmptyHeaders: '<8.3',
  // It sorts signed headers by their whole lines, and does not join those of one name.
  missortsSignedHeaders: '<8.14',
  // It signs the path and the query without putting them in their canonical form.
  signsUrlAsWritten: '<8.14',
  // It ignores a resume that comes after a part has paused but before it has set the send bit.
  missesResume: '<8.17',
  // It drops credentials for a change of scheme before our upgrade has undone that change.
  dropsLoginOnUpgrade: '<8.21',
  // It sends COOKIE and the client certificate to every origin of a redirect.
  givesIdentityAway: '<8.21',
  // It reuses a connection for the same client certificate, whatever the key and its password.
  ignoresClientKey: '<8.21',
  // It reuses a connection that USE_SSL has upgraded, whatever the TLS options.
  ignoresStartTls: '<8.21',
  // It reuses a tunnel whatever the login for the proxy.
  ignoresProxyLogin: '<8.21',
  // DoH trusts the compiled-in folder of roots when CAPATH is null.
  dohUsesBuiltInCaPath: '<8.23',
  // While an HTTP/2 upload is paused, it does not read the reply.
  ignoresReplyWhilePaused: '>=8.1 <8.7',
  // It goes on watching and reading the socket of a paused download, and holds all that it reads.
  readsWhilePaused: '>=8.5 <8.7',
  // After a resume it reads the socket once, even if the data that it held back has paused the download again.
  readsAfterResume: '>=8.7 <8.21',
  // With prior knowledge of HTTP/2, PIPEWAIT holds a request until the first one has been answered.
  sharesH2cLate: '>=8.7 <8.21',
  // It never finishes sending a head that is over twice the size of its upload buffer.
  stallsOnLongHead: '>=8.1 <8.7',
  // Setting HAPROXY_CLIENT_IP to null switches the PROXY protocol on.
  nullEnablesHaproxy: '>=8.2 <8.21',
  // It drops a header whose value is over 300 KiB, in silence.
  skipsLongHeaders: '>=8.12 <8.23',
  // It skips a line of a cookie or Alt-Svc file that has spare white space, and fails on some in .netrc.
  refusesSpareBlanks: '>=8.14',
  // It remembers a failed look-up for half a minute.
  cachesFailedLookups: '>=8.16',
  // Every connection trusts the compiled-in folder of roots when CAPATH is null.
  restoresBuiltInCaPath: '>=8.17 <8.23',
  // It watches no event on a TLS connection that it is closing, so the socket stays open.
  leavesSocketsClosing: '>=8.21',
  // EFFECTIVE_URL lacks the user and the password.
  hidesLoginInUrl: '>=8.23',
  // It does not check that a connection is still open if that was used in the last second.
  trustsRecentConnection: '>=8.23',
} satisfies Record<string, Versions>

/** These are always on, so that all versions behave alike. The range only records where the fault was seen. */
const EVERYWHERE = {
  // It ignores a pause call that changes nothing, which is how we have it run a transfer.
  ignoresIdlePause: '<8.14',
  // After a pause it gives the header callback several lines at once.
  joinsPausedHeaders: '<8.14',
  // If an FTP server names its port at once, it waits for a connection that it has not begun.
  missesEarlyPassivePort: '<8.5',
  // It goes on waiting for a paused upload that a reply has ended.
  waitsForPausedUpload: '<8.14',
  // It forgets CHUNK_DATA whenever the handle leaves a multi.
  forgetsChunkData: '<8.5',
  // A duplicate's cookie engine is off.
  dupStopsCookies: '<8.5',
  // It can ask for an invalid socket to be watched.
  namesBadSocket: '<8.21',
  // It closes an abandoned connection attempt without calling CLOSESOCKETFUNCTION.
  closesWithoutCallback: '<8.21',
  // It calls TRAILERFUNCTION even if that was removed during the transfer.
  callsRemovedTrailers: '<8.14',
  // With CONNECT_ONLY it pools a file as a connection, and corrupts the transfer that closes it.
  poolsFileUrl: '<8.21',
  // With Transfer-Encoding and no body, it announces chunks and never sends the last.
  neverEndsChunks: '<8.21',
  // It percent-decodes a proxy's user name once more for each request.
  redecodesProxyUser: '<8.21',
  // It refuses null for PROXY_TLSAUTH_TYPE, whose one value is also its default.
  refusesNullAuthType: '<8.21',
  // It keeps NO_PARTIALCHAIN with the parsed roots, so each value needs its own spelling of their path.
  cachesPartialChain: '<8.21',
  // It refuses an empty blob.
  refusesEmptyBlob: '>=8.21',
  // With CONNECT_ONLY it drops the timeout once connected, before a WebSocket's handshake.
  dropsWsTimeout: '>=8.21',
  // Frames that a stream read from the socket for others stay in the TLS buffer when it stops reading.
  leavesFramesUnread: '>=8.21',
  // A pause call that changes nothing marks the transfer to be run, but sets no timer.
  setsNoTimerOnPause: '>=8.21',
  // For a URL that it cannot parse, EFFECTIVE_URL gives the text but reports a lack of memory.
  failsOnBadUrl: '>=8.23',
  // After HTTP_1_1_REQUIRED it sends what is left of the body, and adds the new response to what had come.
  restartsMidway: '>=7.88',
  // It keeps a connection on which the server has promised a body that it does not read.
  reusesAfterUnreadBody: '>=7.88',
} satisfies Record<string, Versions>

/** scripts/libcurl/patches mends these in a bundled libcurl. Their workarounds apply to any other in the range. */
const UNLESS_PATCHED = {
  // With ngtcp2, an HTTP/3 upload that is stopped can end the process.
  crashesOnHttp3Abort: '>=7.88',
  // When PROXY changes during a transfer, it sends no login to the new proxy. Debian has backported this to 7.88.
  forgetsProxyLogin: '>=7.88',
  // It signs repeated slashes in a path, which every AWS service but S3 joins.
  signsRepeatedSlashes: '>=7.88',
} satisfies Record<string, Versions>

type Quirks = Record<keyof typeof IN_RANGE | keyof typeof UNLESS_PATCHED | keyof typeof EVERYWHERE, boolean>

function isLinked(versions: string): boolean {
  return versions.split(' ').every((bound) => {
    const isFirst = bound.startsWith('>=')
    const numbers = bound.slice(isFirst ? 2 : 1).split('.')
    return libcurlIsAtLeast(Number(numbers[0]), Number(numbers[1])) === isFirst
  })
}

const isPatched = getVersionInfo().source === 'bundled'

/** Whether each workaround is on. native/support/quirks.h lists those that native code reads. */
export const quirks = Object.fromEntries([
  ...Object.entries(IN_RANGE).map(([name, versions]) => [name, isLinked(versions)]),
  ...Object.entries(UNLESS_PATCHED).map(([name, versions]) => [name, !isPatched && isLinked(versions)]),
  ...Object.keys(EVERYWHERE).map((name) => [name, true]),
]) as Readonly<Quirks>

binding.setQuirks(quirks)
