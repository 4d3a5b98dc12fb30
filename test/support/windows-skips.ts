// The tests that cannot run on Windows, under what they need. Each is a file, and a part of a test's full name.

export type Skips = Record<string, [file: string, name: string][]>

export const WINDOWS_LACKS: Skips = {
  'ulimit and prlimit': [
    ['curly/output-file', 'names the path if the disk takes less than'],
    ['hsts/atomic-save', 'keeps the old file and reports it when the disk takes no more'],
    ['robustness/limits', 'from a compression bomb that outgrows the memory fails alone'],
    ['robustness/resources', 'fails cleanly with no descriptor left'],
  ],
  'LD_PRELOAD, which replaces the resolver': [
    ['robustness/lookups', 'finds a name at the first try after it has begun to resolve'],
    ['robustness/lookups', 'looks a name that resolves up once for many connections'],
    ['robustness/lookups', 'holds up no look-up behind those that never answer'],
    ['robustness/resources', 'when a transfer is cancelled during a name lookup'],
  ],
  '/proc and /sys': [
    ['core/many-transfers', 'takes no memory for a length that the server only declares'],
    ['robustness/resources', 'closes the sockets of TLS connections that it is done with'],
    ['streams/file-streams', 'a stream under /proc'],
    ['streams/files', 'with /proc'],
  ],
  "a Unix socket in Node's servers": [['protocols/http', 'talks over a Unix socket']],
}

/** These do run on Windows itself. */
export const WINE_LACKS: Skips = {
  'Caddy, PHP and the curl command for Windows': [
    ['hsts/handle', 'the curl command'],
    ['mime/parsers', 'PHP'],
    ['protocols/http3', 'HTTP/3'],
  ],
}
