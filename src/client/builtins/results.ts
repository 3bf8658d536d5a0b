// What Vim's built-in functions give. The keys are Vim's own, and each function's `:help` explains them. A key is optional
// if Vim leaves it out at times, or if the oldest Vim that vimbridge supports does not have it.
import type { VimValue } from '../../values/decode.js'

export type VimDict = { [key: string]: VimValue }

/** Vim gives an empty Dict where there is nothing to describe. */
export type OrEmpty<T> = T | { [Key in keyof T]?: undefined }

export type MarkPosition = [bufnum: number, lnum: number, col: number, off: number]
export type CursorPosition = [bufnum: number, lnum: number, col: number, off: number, curswant: number]
export type WindowLayout = ['leaf', number] | ['row' | 'col', WindowLayout[]]

export interface PlacedSign {
  group: string
  id: number
  lnum: number
  name: string
  priority: number
}

export interface BufferInfo {
  bufnr: number
  changed: number
  changedtick: number
  command?: number
  hidden: number
  lastused: number
  linecount: number
  listed: number
  lnum: number
  loaded: number
  name: string
  popups: number[]
  signs?: PlacedSign[]
  variables: VimDict
  windows: number[]
}

export interface WindowInfo {
  botline: number
  bufnr: number
  height: number
  leftcol?: number
  loclist: number
  quickfix: number
  status_height?: number
  tabnr: number
  terminal: number
  textoff?: number
  topline: number
  variables: VimDict
  width: number
  winbar: number
  wincol: number
  winid: number
  winnr: number
  winrow: number
}

export interface TabInfo {
  tabnr: number
  variables: VimDict
  windows: number[]
}

export interface WindowView {
  lnum: number
  col: number
  coladd: number
  curswant: number
  topline: number
  topfill: number
  leftcol: number
  skipcol: number
}

export interface QuickfixItem {
  bufnr: number
  module: string
  lnum: number
  end_lnum?: number
  col: number
  end_col?: number
  vcol: number
  nr: number
  pattern: string
  text: string
  type: string
  valid: number
  user_data?: VimValue
}

/** It has the keys that were asked for. */
export interface QuickfixInfo {
  changedtick?: number
  context?: VimValue
  filewinid?: number
  id?: number
  idx?: number
  items?: QuickfixItem[]
  nr?: number
  qfbufnr?: number
  quickfixtextfunc?: string
  size?: number
  title?: string
  winid?: number
}

export interface Jump {
  bufnr: number
  lnum: number
  col: number
  coladd: number
  filename?: string
}

export interface Mark {
  mark: string
  pos: MarkPosition
  file?: string
}

export interface Match {
  group: string
  id: number
  priority: number
  pattern?: string
  conceal?: string
  [position: `pos${number}`]: number[]
}

export interface RegisterInfo {
  regcontents: string[]
  regtype: string
  isunnamed?: boolean
  points_to?: string
}

export interface Mapping {
  lhs: string
  lhsraw: string
  lhsrawalt?: string
  rhs: string
  mode: string
  mode_bits?: number
  abbr?: number
  buffer: number
  expr: number
  lnum: number
  noremap: number
  nowait: number
  script: number
  scriptversion?: number
  sid: number
  silent: number
}

export interface Autocommand {
  group: string
  event: string
  pattern: string
  cmd: string
  bufnr?: number
  nested: boolean
  once: boolean
}

export interface Tag {
  name: string
  filename: string
  cmd: string
  kind: string
  static: number
  [field: string]: string | number
}

export interface TagStack {
  curidx: number
  length: number
  items: { bufnr: number; from: MarkPosition; matchnr: number; tagname: string; user_data?: string }[]
}

export interface UndoEntry {
  seq: number
  time: number
  newhead?: number
  curhead?: number
  save?: number
  alt?: UndoEntry[]
}

export interface UndoTree {
  seq_last: number
  seq_cur: number
  time_cur: number
  save_last: number
  save_cur: number
  synced: number
  entries: UndoEntry[]
}

export interface WordCount {
  bytes: number
  chars: number
  words: number
  cursor_bytes?: number
  cursor_chars?: number
  cursor_words?: number
  visual_bytes?: number
  visual_chars?: number
  visual_words?: number
}

export interface SearchCount {
  current: number
  total: number
  exact_match: number
  incomplete: number
  maxcount: number
}

export interface TextProperty {
  col: number
  start: number
  end: number
  id?: number
  length?: number
  lnum?: number
  type?: string
  type_bufnr?: number
  text?: string
  text_align?: string
  text_padding_left?: number
  text_wrap?: string
}

export interface PopupPosition {
  line: number
  col: number
  width: number
  height: number
  core_line: number
  core_col: number
  core_width: number
  core_height: number
  firstline: number
  lastline: number
  scrollbar: number
  visible: number
}

export interface MousePosition {
  screenrow: number
  screencol: number
  winid: number
  winrow: number
  wincol: number
  line: number
  column: number
  coladd?: number
}

export interface DirectoryEntry {
  name: string
  type: string
  size: number
  time: number
  perm: string
  user: string
  group: string
}

export interface ScriptInfo {
  name: string
  sid: number
  autoload: boolean
  sourced: number
  version?: number
  functions?: string[]
  variables?: VimDict
}

export interface TextMatch {
  byteidx: number
  text: string
  submatches?: string[]
}

export interface DiffHunk {
  from_idx: number
  from_count: number
  to_idx: number
  to_count: number
}

export interface TerminalCell {
  chars: string
  fg: string
  bg: string
  attr: number
  width: number
}
