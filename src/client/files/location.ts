/** Where the cursor goes in a file. Both count from 1. Line 0 leaves it to Vim, and column 0 is the first non-blank. */
export interface Location {
  line: number
  column: number
  /** The column counts UTF-16 code units, as JavaScript's tools do. By default it counts bytes. */
  utf16?: boolean
}

export const NO_LOCATION: Location = { line: 0, column: 0 }
