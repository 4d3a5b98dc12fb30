/** How long each random search goes on, if it is to run for a time and not for a few fixed seeds. */
export const SEARCH_SECONDS = Number(process.env.CURLWIRE_SEARCH_SECONDS ?? 0)

/** A long search starts somewhere new each time; a failure prints its seed. */
export const FIRST_SEED = Number(process.env.CURLWIRE_SEED ?? (SEARCH_SECONDS ? Date.now() % 1e9 : 1))

export const IS_SANITIZED = Boolean(process.env.CURLWIRE_SANITIZE)

/** Milliseconds after which a child counts as hung. Generous, since a busy machine must not fail a test. */
export const DEADLINE = 240_000
