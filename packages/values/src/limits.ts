import { MB } from '@millpond/core'

// These are in docs/values.md.

export const MAX_VALUE_SIZE = 8 * MB
export const MAX_QUEUED_WRITES = 100_000
