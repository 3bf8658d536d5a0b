// What Vim's built-in functions take. The keys are Vim's own, and each function's `:help` explains them.

/** Anything that can be sent to Vim. */
export type Value = null | boolean | number | bigint | string | object
export type List = readonly Value[]
export type Dict = { readonly [key: string]: Value }

export type On = true | 1
export type Off = false | 0
export type Flag = On | Off

/** A line number, or a text such as `'.'`, `'$'` or `"'a"`. */
export type Lnum = number | string
/** A buffer's number, or its name, such as `'%'`. */
export type Buf = number | string
/** One line, or several. */
export type Lines = string | readonly string[]
/** A text such as `'.'` or `"'a"`, or a line and a column. */
export type Spot = string | readonly [lnum: number, col: number | '$', off?: number]

export type QuickfixAction = 'a' | 'r' | 'u' | 'f' | ' '

export interface NewQuickfixItem {
  bufnr?: number
  filename?: string
  module?: string
  lnum?: number
  end_lnum?: number
  col?: number
  end_col?: number
  vcol?: number
  pattern?: string
  nr?: number
  text?: string
  type?: string
  valid?: number | boolean
  user_data?: Value
}

export interface QuickfixChanges {
  context?: Value
  efm?: string
  id?: number
  idx?: number | '$'
  items?: readonly NewQuickfixItem[]
  lines?: readonly string[]
  nr?: number | '$'
  quickfixtextfunc?: string
  title?: string
}

export interface QuickfixQuery {
  all?: Value
  changedtick?: Value
  context?: Value
  efm?: string
  filewinid?: Value
  id?: number
  idx?: number
  items?: Value
  lines?: readonly string[]
  nr?: number | '$'
  qfbufnr?: Value
  quickfixtextfunc?: Value
  size?: Value
  title?: Value
  winid?: Value
}

export interface CompletionItem {
  word: string
  abbr?: string
  abbr_hlgroup?: string
  menu?: string
  info?: string
  kind?: string
  kind_hlgroup?: string
  icase?: number
  equal?: number
  dup?: number
  empty?: number
  user_data?: Value
}

export interface RegionOptions {
  type?: string
  exclusive?: Flag
}

export interface FuzzyOptions {
  key?: string
  limit?: number
  matchseq?: Flag
  text_cb?: string
}

export interface SignStyle {
  icon?: string
  linehl?: string
  numhl?: string
  culhl?: string
  priority?: number
  text?: string
  texthl?: string
}

export interface SignPlacement {
  name: string
  buffer: Buf
  group?: string
  id?: number
  lnum?: Lnum
  priority?: number
}

export interface PropertyStyle {
  bufnr?: Buf
  highlight?: string
  priority?: number
  combine?: Flag
  override?: Flag
  start_incl?: Flag
  end_incl?: Flag
}

export interface NewProperty {
  type: string
  bufnr?: Buf
  id?: number
  length?: number
  end_lnum?: number
  end_col?: number
  text?: string
  text_align?: 'after' | 'right' | 'below' | 'above'
  text_padding_left?: number
  text_wrap?: 'wrap' | 'truncate'
}

/** Lines, lines with text properties, or a buffer's number. */
export type PopupText = number | Lines | readonly { text: string; props?: readonly Dict[] }[]
