/** Kept from the start, since a program may put ours in its place. It loads nothing until it is called. */
export const nodeFetch = globalThis.fetch
