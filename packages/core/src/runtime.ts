/** Bun and Deno offer Node's public API on top of servers of their own. */
export const isNode: boolean = !process.versions.bun && !process.versions.deno
