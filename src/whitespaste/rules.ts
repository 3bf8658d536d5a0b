/** How many blank lines a gap gets when all the conditions hold. It has `blankLines` or `compressBlankLines`. */
export interface Rule {
  /** The number of the nearest non-blank line outside the paste. `0`: nothing above; `-1`: nothing below. */
  readonly targetLine?: number | undefined
  /** A pattern for the target line, which is empty when there is none. A string is a Vim pattern. */
  readonly targetText?: RegExp | string | undefined
  /** The number of the non-blank pasted line next to the gap. */
  readonly pastedLine?: number | undefined
  /** A pattern for the pasted line next to the gap. A string is a Vim pattern. */
  readonly pastedText?: RegExp | string | undefined
  /** The gap gets exactly this many blank lines. */
  readonly blankLines?: number | undefined
  /** The gap keeps at most this many blank lines. It never adds one. */
  readonly compressBlankLines?: number | undefined
}

/** The rules of one filetype, which are tried before the general ones. */
export interface FiletypeRules {
  /** The rules for the gap above a paste. */
  readonly top?: readonly Rule[] | undefined
  /** The rules for the gap below a paste. */
  readonly bottom?: readonly Rule[] | undefined
}

/** Rules for the gaps above and below a paste. Each gap takes the first rule that holds. */
export interface Rules {
  /** The rules for the gap above a paste. */
  readonly top: readonly Rule[]
  /** The rules for the gap below a paste. */
  readonly bottom: readonly Rule[]
  /** Rules by filetype, which are tried before the general ones. */
  readonly filetypes?: Readonly<Record<string, FiletypeRules>> | undefined
}

/** The rules for one buffer, in the order in which they are tried. */
export type GapRules = Pick<Rules, 'top' | 'bottom'>

/** The rules of a filetype. For a dotted one, such as `eruby.html`, those of the whole name and then of each part. */
export function filetypeRules({ filetypes = {} }: Rules, filetype: string): GapRules {
  const names = new Set([filetype, ...filetype.split('.')])
  return concatRules([...names].filter((name) => Object.hasOwn(filetypes, name)).map((name) => filetypes[name] ?? {}))
}

/** The rules of several sets, the first set's first. */
export function concatRules(sets: readonly FiletypeRules[]): GapRules {
  return { top: sets.flatMap((set) => set.top ?? []), bottom: sets.flatMap((set) => set.bottom ?? []) }
}
