/** They have Node's modules and N-API, but not all of its libuv, and web classes of their own. */
export const isBunOrDeno = 'bun' in process.versions || 'deno' in process.versions
