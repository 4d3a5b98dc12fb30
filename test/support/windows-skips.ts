// The tests that cannot run on Windows, under what they need. Each is a file, and a part of a test's full name.

export type Skips = Record<string, [file: string, name: string][]>

export const WINDOWS_LACKS: Skips = {
  'ulimit and prlimit': [
    ['curly/output-file', 'names the path if the disk takes less than'],
    ['hsts/atomic-save', 'keeps the old file and reports it when the disk takes no more'],
    ['options/saved-files', 'on a full disk'],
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
  'owners, groups and /dev/fd': [['judges/replaced-files', 'replaces a file as fs.writeFile does']],
  'the signals with which the model freezes a server': [['robustness/model-crowds', 'spares the other']],
  'modes for the owner alone': [['hsts/files', 'keeps mode 384']],
  'line breaks in the name of a file': [['options/text', 'may be in a path']],
  "a Unix socket in Node's servers": [['protocols/http', 'talks over a Unix socket']],
}

/** These do run on Windows itself. */
export const WINE_LACKS: Skips = {
  'Digest in SSPI, to which libcurl leaves it': [
    ['fetch/curl-options', 'a form answers a challenge, which the caller never sees'],
    ['protocols/http', 'answers a Digest challenge and sends the body again'],
    ['streams/replay', "after 'a Digest challenge'"],
    ['streams/replay', 'survives Digest named in advance'],
  ],
  'symbolic links and junctions': [
    ['curly/output-file', 'keeps a symbolic link and the mode of the file'],
    ['hsts/files', 'writes through a symbolic link'],
    ['request/changed-files', 'goes by a CAINFO that is turned into a link'],
    ['scripts/node-libcurl-modules', "give the root's own objects to"],
    ['scripts/node-libcurl-modules', "have the root's types under the"],
  ],
  'the error of a reset connection, once the socket has been polled': [
    ['robustness/faulty-servers', 'resets a body that has no length'],
  ],
  'the tar command': [
    ['scripts/sources', "Debian's patches"],
    ['scripts/sources', "a release's sources"],
  ],
  'Caddy, PHP and the curl command for Windows': [
    ['hsts/handle', 'the curl command'],
    ['judges/retries', 'HTTP/3'],
    ['judges/sigv4', 'HTTP/3'],
    ['mime/parsers', 'PHP'],
    ['judges/connections', 'HTTP/3'],
    ['protocols/http3', 'HTTP/3'],
  ],
}
