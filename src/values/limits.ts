import { TooLargeError } from '../errors.js'

// core.vim holds the same two limits, for what comes from Vim.

/** The largest request or reply. Half of the longest string that V8 can hold. */
export const MAX_BYTES: number = 256 * 1024 * 1024

/** The deepest nesting of Lists and Dicts. Vim's own `string()` and `deepcopy()` stop there too. */
export const MAX_DEPTH = 99

export const tooLarge = (what: string): TooLargeError =>
  new TooLargeError(`${what} is larger than the limit of ${MAX_BYTES / 1024 / 1024} MiB`)
