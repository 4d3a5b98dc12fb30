// Written by `npm run generate` from libcurl's headers. Edit scripts/generate/, not this file.

/** Options of a multi handle. */
// biome-ignore format: one row a line
export const multiOptionTable = {
  CHUNK_LENGTH_PENALTY_SIZE: { id: 30010, kind: 'offset', since: '7.30.0' },
  CONTENT_LENGTH_PENALTY_SIZE: { id: 30009, kind: 'offset', since: '7.30.0' },
  MAXCONNECTS: { id: 6, kind: 'number', since: '7.16.3' },
  MAX_CONCURRENT_STREAMS: { id: 16, kind: 'number', since: '7.67.0', initial: 100 },
  MAX_HOST_CONNECTIONS: { id: 7, kind: 'number', since: '7.30.0' },
  MAX_PIPELINE_LENGTH: { id: 8, kind: 'number', since: '7.30.0' },
  MAX_TOTAL_CONNECTIONS: { id: 13, kind: 'number', since: '7.30.0' },
  NETWORK_CHANGED: { id: 17, kind: 'number', since: '8.16.0' },
  NOTIFYDATA: { id: 10019, kind: 'refused', since: '8.17.0' },
  NOTIFYFUNCTION: { id: 20018, kind: 'refused', since: '8.17.0' },
  PIPELINING: { id: 3, kind: 'number', since: '7.16.0', initial: 2 },
  PIPELINING_SERVER_BL: { id: 10012, kind: 'refused', since: '7.30.0' },
  PIPELINING_SITE_BL: { id: 10011, kind: 'refused', since: '7.30.0' },
  PUSHDATA: { id: 10015, kind: 'refused', since: '7.44.0' },
  PUSHFUNCTION: { id: 20014, kind: 'callback', since: '7.44.0' },
  QUICK_EXIT: { id: 21, kind: 'number', since: '8.20.0' },
  RESOLVE_THREADS_MAX: { id: 20, kind: 'number', since: '8.20.0', initial: 20 },
  SOCKETDATA: { id: 10002, kind: 'refused', since: '7.15.4' },
  SOCKETFUNCTION: { id: 20001, kind: 'refused', since: '7.15.4' },
  TIMERDATA: { id: 10005, kind: 'refused', since: '7.16.0' },
  TIMERFUNCTION: { id: 20004, kind: 'refused', since: '7.16.0' },
} as const
