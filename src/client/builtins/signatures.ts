import type { VimValue } from '../../values/decode.js'
import type {
  Buf,
  CompletionItem,
  Dict,
  Flag,
  FuzzyOptions,
  Lines,
  List,
  Lnum,
  NewProperty,
  NewQuickfixItem,
  Off,
  On,
  PopupText,
  PropertyStyle,
  QuickfixAction,
  QuickfixChanges,
  QuickfixQuery,
  RegionOptions,
  SignPlacement,
  SignStyle,
  Spot,
  Value,
} from './arguments.js'
import type {
  Autocommand,
  BufferInfo,
  CursorPosition,
  DiffHunk,
  DirectoryEntry,
  Jump,
  Mapping,
  Mark,
  MarkPosition,
  Match,
  MousePosition,
  OrEmpty,
  PlacedSign,
  PopupPosition,
  QuickfixInfo,
  QuickfixItem,
  RegisterInfo,
  ScriptInfo,
  SearchCount,
  TabInfo,
  Tag,
  TagStack,
  TerminalCell,
  TextMatch,
  TextProperty,
  UndoTree,
  VimDict,
  WindowInfo,
  WindowLayout,
  WindowView,
  WordCount,
} from './results.js'

/**
 * Vim's built-in functions, each with the types of its arguments and of its result.
 *
 * Vim's `:help` explains each one, as in `:help getline()`. They are those of Vim 9.2, and an older Vim rejects what it does
 * not have. A callback is given by its name. Left out are Vim's own `test_` functions, and those that take or give a
 * Funcref, a Job, a Channel, a Tuple or an object.
 */
export interface VimFunctions {
  abs(value: number): Promise<number>
  acos(value: number): Promise<number>
  add<T extends Value>(list: readonly T[], item: T): Promise<T[]>
  add(blob: Uint8Array, byte: number): Promise<Uint8Array>
  and(a: number, b: number): Promise<number>
  append(lnum: Lnum, text: Lines): Promise<number>
  appendbufline(buf: Buf, lnum: Lnum, text: Lines): Promise<number>
  argc(winid?: number): Promise<number>
  argidx(): Promise<number>
  arglistid(winnr?: number, tabnr?: number): Promise<number>
  argv(all?: -1, winid?: number): Promise<string[]>
  argv(index: number, winid?: number): Promise<string>
  asin(value: number): Promise<number>
  assert_beeps(cmd: string): Promise<number>
  assert_equal(expected: Value, actual: Value, msg?: string): Promise<number>
  assert_equalfile(fnameOne: string, fnameTwo: string, msg?: string): Promise<number>
  assert_exception(error: string, msg?: string): Promise<number>
  assert_fails(cmd: string, error?: Lines, msg?: string, lnum?: number, context?: string): Promise<number>
  assert_false(actual: Value, msg?: string): Promise<number>
  assert_inrange(lower: number, upper: number, actual: number, msg?: string): Promise<number>
  assert_match(pattern: string, actual: string, msg?: string): Promise<number>
  assert_nobeep(cmd: string): Promise<number>
  assert_notequal(expected: Value, actual: Value, msg?: string): Promise<number>
  assert_notmatch(pattern: string, actual: string, msg?: string): Promise<number>
  assert_report(msg: string): Promise<number>
  assert_true(actual: Value, msg?: string): Promise<number>
  atan(value: number): Promise<number>
  atan2(x: number, y: number): Promise<number>
  autocmd_add(autocmds: readonly Dict[]): Promise<boolean>
  autocmd_delete(autocmds: readonly Dict[]): Promise<boolean>
  autocmd_get(filter?: { group?: string; event?: string; pattern?: string }): Promise<Autocommand[]>
  balloon_gettext(): Promise<string>
  balloon_show(text: Lines): Promise<void>
  balloon_split(msg: string): Promise<string[]>
  base64_decode(text: string): Promise<Uint8Array>
  base64_encode(blob: Uint8Array): Promise<string>
  bindtextdomain(domain: string, path: string): Promise<boolean>
  blob2list(blob: Uint8Array): Promise<number[]>
  blob2str(blob: Uint8Array, options?: Dict): Promise<string[]>
  browse(save: Flag, title: string, initdir: string, initial: string): Promise<string>
  browsedir(title: string, initdir: string): Promise<string>
  bufadd(name: string): Promise<number>
  bufexists(buf: Buf): Promise<number>
  buflisted(buf: Buf): Promise<number>
  bufload(buf: Buf): Promise<void>
  bufloaded(buf: Buf): Promise<number>
  bufname(buf?: Buf): Promise<string>
  bufnr(buf?: Buf, create?: Flag): Promise<number>
  bufwinid(buf: Buf): Promise<number>
  bufwinnr(buf: Buf): Promise<number>
  byte2line(byte: number): Promise<number>
  byteidx(text: string, nr: number, utf16?: Flag): Promise<number>
  byteidxcomp(text: string, nr: number, utf16?: Flag): Promise<number>
  call(func: string, args: List, dict?: Dict): Promise<VimValue>
  ceil(value: number): Promise<number>
  ch_log(msg: string): Promise<void>
  ch_logfile(fname: string, mode?: string): Promise<void>
  changenr(): Promise<number>
  char2nr(text: string, utf8?: Flag): Promise<number>
  charclass(text: string): Promise<number>
  charcol(spot: Spot, winid?: number): Promise<number>
  charidx(text: string, idx: number, countcc?: Flag, utf16?: Flag): Promise<number>
  chdir(dir: string, scope?: string): Promise<string>
  cindent(lnum: Lnum): Promise<number>
  clearmatches(win?: number): Promise<void>
  cmdcomplete_info(): Promise<VimDict>
  col(spot: Spot, winid?: number): Promise<number>
  complete(startcol: number, matches: readonly (string | CompletionItem)[]): Promise<void>
  complete_add(match: string | CompletionItem): Promise<number>
  complete_check(): Promise<number>
  complete_info(what?: readonly string[]): Promise<VimDict>
  confirm(msg: string, choices?: string, initial?: number, type?: string): Promise<number>
  copy<T extends Value>(value: T): Promise<T>
  cos(value: number): Promise<number>
  cosh(value: number): Promise<number>
  count(within: string | List | Dict, value: Value, ic?: Flag, start?: number): Promise<number>
  cscope_connection(num?: number, dbpath?: string, prepend?: string): Promise<number>
  cursor(lnum: Lnum, col: number, off?: number): Promise<number>
  cursor(position: readonly number[]): Promise<number>
  debugbreak(pid: number): Promise<number>
  deepcopy<T extends Value>(value: T, noref?: Flag): Promise<T>
  delete(fname: string, flags?: string): Promise<number>
  deletebufline(buf: Buf, first: Lnum, last?: Lnum): Promise<number>
  did_filetype(): Promise<number>
  diff(from: readonly string[], to: readonly string[], options: Dict & { output: 'indices' }): Promise<DiffHunk[]>
  diff(from: readonly string[], to: readonly string[], options?: Dict & { output?: 'unified' }): Promise<string>
  diff_filler(lnum: Lnum): Promise<number>
  diff_hlID(lnum: Lnum, col: number): Promise<number>
  digraph_get(chars: string): Promise<string>
  digraph_getlist(listall?: Flag): Promise<[chars: string, digraph: string][]>
  digraph_set(chars: string, digraph: string): Promise<boolean>
  digraph_setlist(digraphs: readonly (readonly [chars: string, digraph: string])[]): Promise<boolean>
  echoraw(text: string): Promise<void>
  empty(value: Value): Promise<number>
  environ(): Promise<Record<string, string>>
  err_teapot(unavailable?: Flag): Promise<void>
  escape(text: string, chars: string): Promise<string>
  eval(text: string): Promise<VimValue>
  eventhandler(): Promise<number>
  executable(text: string): Promise<number>
  execute(command: Lines, silent?: '' | 'silent' | 'silent!'): Promise<string>
  exepath(text: string): Promise<string>
  exists(expr: string): Promise<number>
  exp(value: number): Promise<number>
  expand(text: string, nosuf?: Flag, list?: Off): Promise<string>
  expand(text: string, nosuf: Flag, list: On): Promise<string[]>
  expandcmd(text: string, options?: Dict): Promise<string>
  extend<T extends Value>(list: readonly T[], more: readonly T[], index?: number): Promise<T[]>
  extend(blob: Uint8Array, more: Uint8Array, index?: number): Promise<Uint8Array>
  extend(dict: Dict, more: Dict, how?: 'keep' | 'force' | 'error'): Promise<VimDict>
  extendnew<T extends Value>(list: readonly T[], more: readonly T[], index?: number): Promise<T[]>
  extendnew(blob: Uint8Array, more: Uint8Array, index?: number): Promise<Uint8Array>
  extendnew(dict: Dict, more: Dict, how?: 'keep' | 'force' | 'error'): Promise<VimDict>
  feedkeys(text: string, mode?: string): Promise<void>
  filecopy(from: string, to: string): Promise<number>
  filereadable(file: string): Promise<number>
  filewritable(file: string): Promise<number>
  filter<T extends Value>(list: readonly T[], expr: string): Promise<T[]>
  filter(text: string, expr: string): Promise<string>
  filter(blob: Uint8Array, expr: string): Promise<Uint8Array>
  filter(dict: Dict, expr: string): Promise<VimDict>
  finddir(name: string, path?: string): Promise<string>
  finddir(name: string, path: string, all: -1): Promise<string[]>
  finddir(name: string, path: string, count: number): Promise<string | string[]>
  findfile(name: string, path?: string): Promise<string>
  findfile(name: string, path: string, all: -1): Promise<string[]>
  findfile(name: string, path: string, count: number): Promise<string | string[]>
  flatten(list: List, maxdepth?: number): Promise<VimValue[]>
  flattennew(list: List, maxdepth?: number): Promise<VimValue[]>
  float2nr(value: number): Promise<number>
  floor(value: number): Promise<number>
  fmod(x: number, y: number): Promise<number>
  fnameescape(text: string): Promise<string>
  fnamemodify(fname: string, mods: string): Promise<string>
  foldclosed(lnum: Lnum): Promise<number>
  foldclosedend(lnum: Lnum): Promise<number>
  foldlevel(lnum: Lnum): Promise<number>
  foldtext(): Promise<string>
  foldtextresult(lnum: Lnum): Promise<string>
  foreach<T extends string | List | Dict | Uint8Array>(items: T, command: string): Promise<T>
  foreground(): Promise<void>
  fullcommand(name: string, vim9?: Flag): Promise<string>
  garbagecollect(atexit?: Flag): Promise<void>
  get(from: List | Uint8Array, index: number, fallback?: Value): Promise<VimValue>
  get(from: Dict, key: string | number, fallback?: Value): Promise<VimValue>
  getbgcolor(): Promise<number[]>
  getbufinfo(which?: Buf | { buflisted?: Flag; bufloaded?: Flag; bufmodified?: Flag }): Promise<BufferInfo[]>
  getbufline(buf: Buf, lnum: Lnum, end?: Lnum): Promise<string[]>
  getbufoneline(buf: Buf, lnum: Lnum): Promise<string>
  getbufvar(buf: Buf, varname: string, fallback?: Value): Promise<VimValue>
  getcellpixels(): Promise<[] | [width: number, height: number]>
  getcellwidths(): Promise<[low: number, high: number, width: number][]>
  getchangelist(buf?: Buf): Promise<[] | [changes: { lnum: number; col: number; coladd: number }[], current: number]>
  getchar(wait?: Flag | -1, options?: Dict): Promise<number | string>
  getcharmod(): Promise<number>
  getcharpos(mark: string): Promise<MarkPosition>
  getcharsearch(): Promise<{ char: string; forward: number; until: number }>
  getcharstr(wait?: Flag | -1, options?: Dict): Promise<string>
  getcmdcomplpat(): Promise<string>
  getcmdcompltype(): Promise<string>
  getcmdline(): Promise<string>
  getcmdpos(): Promise<number>
  getcmdprompt(): Promise<string>
  getcmdscreenpos(): Promise<number>
  getcmdtype(): Promise<string>
  getcmdwintype(): Promise<string>
  getcompletion(pattern: string, type: string, filtered?: Flag): Promise<string[]>
  getcompletiontype(pattern: string): Promise<string>
  getcurpos(winid?: number): Promise<CursorPosition>
  getcursorcharpos(winid?: number): Promise<CursorPosition>
  getcwd(winnr?: number, tabnr?: number): Promise<string>
  getenv(name: string): Promise<string | null>
  getfontname(name?: string): Promise<string>
  getfperm(fname: string): Promise<string>
  getfsize(fname: string): Promise<number>
  getftime(fname: string): Promise<number>
  getftype(fname: string): Promise<string>
  getimstatus(): Promise<number>
  getjumplist(winnr?: number, tabnr?: number): Promise<[] | [jumps: Jump[], current: number]>
  getline(lnum: Lnum): Promise<string>
  getline(lnum: Lnum, end: Lnum): Promise<string[]>
  getloclist(winnr: number): Promise<QuickfixItem[]>
  getloclist(winnr: number, what: QuickfixQuery): Promise<QuickfixInfo>
  getmarklist(buf?: Buf): Promise<Mark[]>
  getmatches(win?: number): Promise<Match[]>
  getmousepos(): Promise<MousePosition>
  getmouseshape(): Promise<string>
  getpid(): Promise<number>
  getpos(mark: string): Promise<MarkPosition>
  getqflist(): Promise<QuickfixItem[]>
  getqflist(what: QuickfixQuery): Promise<QuickfixInfo>
  getreg(regname?: string, source?: Flag, list?: Off): Promise<string>
  getreg(regname: string, source: Flag, list: On): Promise<string[]>
  getreginfo(regname?: string): Promise<OrEmpty<RegisterInfo>>
  getregion(from: readonly number[], to: readonly number[], options?: RegionOptions): Promise<string[]>
  getregionpos(
    from: readonly number[],
    to: readonly number[],
    options?: RegionOptions & { eol?: Flag },
  ): Promise<[start: MarkPosition, end: MarkPosition][]>
  getregtype(regname?: string): Promise<string>
  getscriptinfo(filter?: { name?: string; sid?: number }): Promise<ScriptInfo[]>
  gettabinfo(tabnr?: number): Promise<TabInfo[]>
  gettabvar(tabnr: number, varname: string, fallback?: Value): Promise<VimValue>
  gettabwinvar(tabnr: number, winnr: number, varname: string, fallback?: Value): Promise<VimValue>
  gettagstack(winnr?: number): Promise<OrEmpty<TagStack>>
  gettext(text: string, domain?: string): Promise<string>
  getwininfo(winid?: number): Promise<WindowInfo[]>
  getwinpos(timeout?: number): Promise<[x: number, y: number]>
  getwinposx(): Promise<number>
  getwinposy(): Promise<number>
  getwinvar(winnr: number, varname: string, fallback?: Value): Promise<VimValue>
  glob(pattern: string, nosuf?: Flag, list?: Off, alllinks?: Flag): Promise<string>
  glob(pattern: string, nosuf: Flag, list: On, alllinks?: Flag): Promise<string[]>
  glob2regpat(text: string): Promise<string>
  globpath(path: string, pattern: string, nosuf?: Flag, list?: Off, alllinks?: Flag): Promise<string>
  globpath(path: string, pattern: string, nosuf: Flag, list: On, alllinks?: Flag): Promise<string[]>
  has(feature: string, check?: Flag): Promise<number>
  has_key(dict: Dict, key: string | number): Promise<number>
  haslocaldir(winnr?: number, tabnr?: number): Promise<number>
  hasmapto(what: string, mode?: string, abbr?: Flag): Promise<number>
  histadd(history: string, item: string): Promise<number>
  histdel(history: string, item?: string | number): Promise<number>
  histget(history: string, index?: number): Promise<string>
  histnr(history: string): Promise<number>
  hlID(name: string): Promise<number>
  hlexists(name: string): Promise<number>
  hlget(name?: string, resolve?: Flag): Promise<VimDict[]>
  hlset(groups: readonly Dict[]): Promise<number>
  hostname(): Promise<string>
  iconv(text: string, from: string, to: string): Promise<string>
  id(item: Value): Promise<string>
  indent(lnum: Lnum): Promise<number>
  index(within: List | Uint8Array, value: Value, start?: number, ic?: Flag): Promise<number>
  indexof(within: List | Uint8Array, expr: string, options?: { startidx?: number }): Promise<number>
  input(prompt: string, text?: string, completion?: string): Promise<string>
  inputdialog(prompt: string, text?: string, cancelreturn?: string): Promise<string>
  inputlist(textlist: readonly string[]): Promise<number>
  inputrestore(): Promise<number>
  inputsave(): Promise<number>
  inputsecret(prompt: string, text?: string): Promise<string>
  insert<T extends Value>(list: readonly T[], item: T, index?: number): Promise<T[]>
  insert(blob: Uint8Array, byte: number, index?: number): Promise<Uint8Array>
  interrupt(): Promise<void>
  invert(value: number): Promise<number>
  isabsolutepath(path: string): Promise<number>
  isdirectory(directory: string): Promise<number>
  isinf(value: number): Promise<number>
  islocked(expr: string): Promise<number>
  isnan(value: number): Promise<number>
  items(sequence: string | List | Uint8Array): Promise<[index: number, value: VimValue][]>
  items(dict: Dict): Promise<[key: string, value: VimValue][]>
  join(list: List, separator?: string): Promise<string>
  js_decode(text: string): Promise<VimValue>
  js_encode(value: Value): Promise<string>
  json_decode(text: string): Promise<VimValue>
  json_encode(value: Value): Promise<string>
  keys(dict: Dict): Promise<string[]>
  keytrans(text: string): Promise<string>
  len(value: string | number | List | Dict | Uint8Array): Promise<number>
  libcall(libname: string, funcname: string, argument: string | number): Promise<string>
  libcallnr(libname: string, funcname: string, argument: string | number): Promise<number>
  line(expr: string, winid?: number): Promise<number>
  line2byte(lnum: Lnum): Promise<number>
  lispindent(lnum: Lnum): Promise<number>
  list2blob(list: readonly number[]): Promise<Uint8Array>
  list2str(list: readonly number[], utf8?: Flag): Promise<string>
  listener_add(callback: string, buf?: Buf, options?: Flag | Dict): Promise<number>
  listener_flush(buf?: Buf): Promise<void>
  listener_remove(id: number): Promise<number>
  localtime(): Promise<number>
  log(value: number): Promise<number>
  log10(value: number): Promise<number>
  luaeval(expr: string, argument?: Value): Promise<VimValue>
  map(list: List, expr: string): Promise<VimValue[]>
  map(text: string, expr: string): Promise<string>
  map(blob: Uint8Array, expr: string): Promise<Uint8Array>
  map(dict: Dict, expr: string): Promise<VimDict>
  maparg(name: string, mode?: string, abbr?: Flag, dict?: Off): Promise<string>
  maparg(name: string, mode: string, abbr: Flag, dict: On): Promise<OrEmpty<Mapping>>
  mapcheck(name: string, mode?: string, abbr?: Flag): Promise<string>
  maplist(abbr?: Flag): Promise<Mapping[]>
  mapnew(list: List, expr: string): Promise<VimValue[]>
  mapnew(text: string, expr: string): Promise<string>
  mapnew(blob: Uint8Array, expr: string): Promise<Uint8Array>
  mapnew(dict: Dict, expr: string): Promise<VimDict>
  mapset(mapping: Mapping): Promise<void>
  mapset(mode: string, abbr: Flag, mapping: Mapping): Promise<void>
  match(text: Lines, pattern: string, start?: number, count?: number): Promise<number>
  matchadd(
    group: string,
    pattern: string,
    priority?: number,
    id?: number,
    options?: { conceal?: string; window?: number },
  ): Promise<number>
  matchaddpos(
    group: string,
    positions: readonly (number | readonly number[])[],
    priority?: number,
    id?: number,
    options?: { conceal?: string; window?: number },
  ): Promise<number>
  matcharg(nr: number): Promise<string[]>
  matchbufline(
    buf: Buf,
    pattern: string,
    lnum: Lnum,
    end: Lnum,
    options?: { submatches?: Flag },
  ): Promise<(TextMatch & { lnum: number })[]>
  matchdelete(id: number, win?: number): Promise<number>
  matchend(text: Lines, pattern: string, start?: number, count?: number): Promise<number>
  matchfuzzy<T extends string | object>(list: readonly T[], text: string, options?: FuzzyOptions): Promise<T[]>
  matchfuzzypos<T extends string | object>(
    list: readonly T[],
    text: string,
    options?: FuzzyOptions,
  ): Promise<[matches: T[], positions: number[][], scores: number[]]>
  matchlist(text: Lines, pattern: string, start?: number, count?: number): Promise<string[]>
  matchstr(text: Lines, pattern: string, start?: number, count?: number): Promise<string>
  matchstrlist(
    list: readonly string[],
    pattern: string,
    options?: { submatches?: Flag },
  ): Promise<(TextMatch & { idx: number })[]>
  matchstrpos(
    text: string,
    pattern: string,
    start?: number,
    count?: number,
  ): Promise<[match: string, start: number, end: number]>
  matchstrpos(
    list: readonly string[],
    pattern: string,
    start?: number,
    count?: number,
  ): Promise<[match: string, index: number, start: number, end: number]>
  max(numbers: readonly number[] | Readonly<Record<string, number>>): Promise<number>
  menu_info(name: string, mode?: string): Promise<VimDict>
  min(numbers: readonly number[] | Readonly<Record<string, number>>): Promise<number>
  mkdir(name: string, flags?: string, prot?: number): Promise<number>
  mode(full?: Flag): Promise<string>
  mzeval(expr: string): Promise<VimValue>
  nextnonblank(lnum: Lnum): Promise<number>
  ngettext(single: string, plural: string, count: number, domain?: string): Promise<string>
  nr2char(value: number, utf8?: Flag): Promise<string>
  or(a: number, b: number): Promise<number>
  pathshorten(path: string, len?: number): Promise<string>
  perleval(expr: string): Promise<VimValue>
  popup_atcursor(what: PopupText, options: Dict): Promise<number>
  popup_beval(what: PopupText, options: Dict): Promise<number>
  popup_clear(force?: Flag): Promise<void>
  popup_close(id: number, result?: Value): Promise<void>
  popup_create(what: PopupText, options: Dict): Promise<number>
  popup_dialog(what: PopupText, options: Dict): Promise<number>
  popup_filter_menu(id: number, key: string): Promise<boolean>
  popup_filter_yesno(id: number, key: string): Promise<boolean>
  popup_findecho(): Promise<number>
  popup_findinfo(): Promise<number>
  popup_findpreview(): Promise<number>
  popup_getoptions(id: number): Promise<VimDict>
  popup_getpos(id: number): Promise<OrEmpty<PopupPosition>>
  popup_hide(id: number): Promise<void>
  popup_list(): Promise<number[]>
  popup_locate(row: number, col: number): Promise<number>
  popup_menu(what: PopupText, options: Dict): Promise<number>
  popup_move(id: number, options: Dict): Promise<void>
  popup_notification(what: PopupText, options: Dict): Promise<number>
  popup_setbuf(id: number, buf: Buf): Promise<boolean>
  popup_setoptions(id: number, options: Dict): Promise<void>
  popup_settext(id: number, text: Exclude<PopupText, number>): Promise<void>
  popup_show(id: number): Promise<number>
  pow(x: number, y: number): Promise<number>
  preinserted(): Promise<number>
  prevnonblank(lnum: Lnum): Promise<number>
  printf(format: string, ...values: Value[]): Promise<string>
  prompt_getprompt(buf: Buf): Promise<string>
  prompt_setcallback(buf: Buf, callback: string): Promise<void>
  prompt_setinterrupt(buf: Buf, callback: string): Promise<void>
  prompt_setprompt(buf: Buf, text: string): Promise<void>
  prop_add(lnum: number, col: number, property: NewProperty): Promise<number>
  prop_add_list(
    property: { type: string; bufnr?: Buf; id?: number },
    ranges: readonly (readonly number[])[],
  ): Promise<void>
  prop_clear(lnum: number, end?: number, options?: { bufnr?: Buf }): Promise<void>
  prop_find(filter: Dict, direction?: 'f' | 'b'): Promise<OrEmpty<TextProperty>>
  prop_list(
    lnum: number,
    filter?: { bufnr?: Buf; end_lnum?: number; types?: readonly string[]; ids?: readonly number[] },
  ): Promise<TextProperty[]>
  prop_remove(props: Dict, lnum?: number, lnumEnd?: number): Promise<number>
  prop_type_add(name: string, style: PropertyStyle): Promise<void>
  prop_type_change(name: string, style: PropertyStyle): Promise<void>
  prop_type_delete(name: string, props?: Dict): Promise<void>
  prop_type_get(name: string, props?: Dict): Promise<VimDict>
  prop_type_list(props?: Dict): Promise<string[]>
  pum_getpos(): Promise<
    OrEmpty<{ row: number; col: number; width: number; height: number; size: number; scrollbar: boolean }>
  >
  pumvisible(): Promise<number>
  py3eval(expr: string, locals?: Dict): Promise<VimValue>
  pyeval(expr: string, locals?: Dict): Promise<VimValue>
  pyxeval(expr: string, locals?: Dict): Promise<VimValue>
  rand(seed?: readonly number[]): Promise<number>
  range(start: number, max?: number, stride?: number): Promise<number[]>
  readblob(fname: string, offset?: number, size?: number): Promise<Uint8Array>
  readdir(
    directory: string,
    filter?: string | 1,
    options?: { sort?: 'case' | 'icase' | 'collate' | 'none' },
  ): Promise<string[]>
  readdirex(
    directory: string,
    filter?: string | 1,
    options?: { sort?: 'case' | 'icase' | 'collate' | 'none' },
  ): Promise<DirectoryEntry[]>
  readfile(fname: string, type?: '' | 'b', max?: number): Promise<string[]>
  readfile(fname: string, type: 'B'): Promise<Uint8Array>
  redraw_listener_add(options: Dict): Promise<number>
  redraw_listener_remove(id: number): Promise<number>
  reg_executing(): Promise<string>
  reg_recording(): Promise<string>
  reltime(start?: readonly number[], end?: readonly number[]): Promise<number[]>
  reltimefloat(time: readonly number[]): Promise<number>
  reltimestr(time: readonly number[]): Promise<string>
  remote_expr(server: string, text: string, idvar?: string, timeout?: number): Promise<string>
  remote_foreground(server: string): Promise<void>
  remote_peek(serverid: string, retvar?: string): Promise<number>
  remote_read(serverid: string, timeout?: number): Promise<string>
  remote_send(server: string, text: string, idvar?: string): Promise<string>
  remote_startserver(name: string): Promise<void>
  remove(list: List, index: number): Promise<VimValue>
  remove<T extends Value>(list: readonly T[], index: number, end: number): Promise<T[]>
  remove(blob: Uint8Array, index: number): Promise<number>
  remove(blob: Uint8Array, index: number, end: number): Promise<Uint8Array>
  remove(dict: Dict, key: string): Promise<VimValue>
  rename(from: string, to: string): Promise<number>
  repeat(text: string | number, count: number): Promise<string>
  repeat<T extends Value>(list: readonly T[], count: number): Promise<T[]>
  repeat(blob: Uint8Array, count: number): Promise<Uint8Array>
  resolve(filename: string): Promise<string>
  reverse<T extends Value>(list: readonly T[]): Promise<T[]>
  reverse(blob: Uint8Array): Promise<Uint8Array>
  reverse(text: string): Promise<string>
  round(value: number): Promise<number>
  rubyeval(expr: string): Promise<VimValue>
  screenattr(row: number, col: number): Promise<number>
  screenchar(row: number, col: number): Promise<number>
  screenchars(row: number, col: number): Promise<number[]>
  screencol(): Promise<number>
  screenpos(
    winid: number,
    lnum: number,
    col: number,
  ): Promise<OrEmpty<{ row: number; col: number; endcol: number; curscol: number }>>
  screenrow(): Promise<number>
  screenstring(row: number, col: number): Promise<string>
  search(pattern: string, flags?: string, stopline?: number, timeout?: number, skip?: string): Promise<number>
  searchcount(options?: {
    recompute?: Flag
    pattern?: string
    timeout?: number
    maxcount?: number
    pos?: readonly number[]
  }): Promise<OrEmpty<SearchCount>>
  searchdecl(name: string, global?: Flag, thisblock?: Flag): Promise<number>
  searchpair(
    start: string,
    middle: string,
    end: string,
    flags?: string,
    skip?: string,
    stopline?: number,
    timeout?: number,
  ): Promise<number>
  searchpairpos(
    start: string,
    middle: string,
    end: string,
    flags?: string,
    skip?: string,
    stopline?: number,
    timeout?: number,
  ): Promise<[lnum: number, col: number]>
  searchpos(
    pattern: string,
    flags?: string,
    stopline?: number,
    timeout?: number,
    skip?: string,
  ): Promise<[lnum: number, col: number, submatch?: number]>
  server2client(clientid: string, text: string): Promise<number>
  serverlist(): Promise<string>
  serverlist(options: { list: On }): Promise<string[]>
  setbufline(buf: Buf, lnum: Lnum, text: Lines): Promise<number>
  setbufvar(buf: Buf, varname: string, value: Value): Promise<void>
  setcellwidths(widths: readonly (readonly [low: number, high: number, width: number])[]): Promise<void>
  setcharpos(mark: string, position: readonly number[]): Promise<number>
  setcharsearch(search: { char?: string; forward?: number; until?: number }): Promise<void>
  setcmdline(text: string, pos?: number): Promise<number>
  setcmdpos(pos: number): Promise<number>
  setcursorcharpos(lnum: Lnum, col: number, off?: number): Promise<number>
  setcursorcharpos(position: readonly number[]): Promise<number>
  setenv(name: string, value: string | null): Promise<void>
  setfperm(fname: string, mode: string): Promise<number>
  setline(lnum: Lnum, text: Lines): Promise<number>
  setloclist(
    winnr: number,
    items: readonly NewQuickfixItem[],
    action?: QuickfixAction,
    what?: QuickfixChanges,
  ): Promise<number>
  setmatches(matches: readonly Match[], win?: number): Promise<number>
  setpos(mark: string, position: readonly number[]): Promise<number>
  setqflist(items: readonly NewQuickfixItem[], action?: QuickfixAction, what?: QuickfixChanges): Promise<number>
  setreg(regname: string, value: Lines | Partial<RegisterInfo>, options?: string): Promise<number>
  settabvar(tabnr: number, varname: string, value: Value): Promise<void>
  settabwinvar(tabnr: number, winnr: number, varname: string, value: Value): Promise<void>
  settagstack(nr: number, options: Dict, action?: string): Promise<number>
  setwinvar(winnr: number, varname: string, value: Value): Promise<void>
  sha256(expr: string | Uint8Array): Promise<string>
  shellescape(text: string, special?: Flag): Promise<string>
  shiftwidth(col?: number): Promise<number>
  sign_define(name: string, style?: SignStyle): Promise<number>
  sign_define(signs: readonly (SignStyle & { name: string })[]): Promise<number[]>
  sign_getdefined(name?: string): Promise<(SignStyle & { name: string })[]>
  sign_getplaced(
    buf?: Buf,
    filter?: { group?: string; id?: number; lnum?: Lnum },
  ): Promise<{ bufnr: number; signs: PlacedSign[] }[]>
  sign_jump(id: number, group: string, buf: Buf): Promise<number>
  sign_place(
    id: number,
    group: string,
    name: string,
    buf: Buf,
    options?: { lnum?: Lnum; priority?: number },
  ): Promise<number>
  sign_placelist(signs: readonly SignPlacement[]): Promise<number[]>
  sign_undefine(name?: string): Promise<number>
  sign_undefine(names: readonly string[]): Promise<number[]>
  sign_unplace(group: string, filter?: { buffer?: Buf; id?: number }): Promise<number>
  sign_unplacelist(signs: readonly { buffer?: Buf; group?: string; id?: number }[]): Promise<number[]>
  simplify(filename: string): Promise<string>
  sin(value: number): Promise<number>
  sinh(value: number): Promise<number>
  slice(text: string, start: number, end?: number): Promise<string>
  slice<T extends Value>(list: readonly T[], start: number, end?: number): Promise<T[]>
  slice(blob: Uint8Array, start: number, end?: number): Promise<Uint8Array>
  sort<T extends Value>(list: readonly T[], how?: string | 0 | 1, dict?: Dict): Promise<T[]>
  sound_clear(): Promise<void>
  sound_playevent(name: string, callback?: string): Promise<number>
  sound_playfile(path: string, callback?: string): Promise<number>
  sound_stop(id: number): Promise<void>
  soundfold(word: string): Promise<string>
  spellbadword(sentence?: string): Promise<[word: string, kind: string]>
  spellsuggest(word: string, max?: number, capital?: Flag): Promise<string[]>
  split(text: string, pattern?: string, keepempty?: Flag): Promise<string[]>
  sqrt(value: number): Promise<number>
  srand(seed?: number): Promise<number[]>
  state(what?: string): Promise<string>
  str2blob(list: readonly string[], options?: Dict): Promise<Uint8Array>
  str2float(text: string, quoted?: Flag): Promise<number>
  str2list(text: string, utf8?: Flag): Promise<number[]>
  str2nr(text: string, base?: number, quoted?: Flag): Promise<number>
  strcharlen(text: string | number): Promise<number>
  strcharpart(src: string, start: number, len?: number, skipcc?: Flag): Promise<string>
  strchars(text: string, skipcc?: Flag): Promise<number>
  strdisplaywidth(text: string, col?: number): Promise<number>
  strftime(format: string, time?: number): Promise<string>
  strgetchar(text: string, index: number): Promise<number>
  stridx(haystack: string, needle: string, start?: number): Promise<number>
  string(value: Value): Promise<string>
  strlen(text: string | number): Promise<number>
  strpart(src: string, start: number, len?: number, chars?: Flag): Promise<string>
  strptime(format: string, timestring: string): Promise<number>
  strridx(haystack: string, needle: string, start?: number): Promise<number>
  strtrans(text: string): Promise<string>
  strutf16len(text: string, countcc?: Flag): Promise<number>
  strwidth(text: string): Promise<number>
  submatch(nr: number, list?: Off): Promise<string>
  submatch(nr: number, list: On): Promise<string[]>
  substitute(text: string, pattern: string, replacement: string, flags: string): Promise<string>
  swapfilelist(): Promise<string[]>
  swapinfo(fname: string): Promise<VimDict>
  swapname(buf: Buf): Promise<string>
  synID(lnum: Lnum, col: number, trans: Flag): Promise<number>
  synIDattr(synID: number, what: string, mode?: string): Promise<string>
  synIDtrans(synID: number): Promise<number>
  synconcealed(lnum: Lnum, col: number): Promise<[concealed: number, replacement: string, region: number]>
  synstack(lnum: Lnum, col: number): Promise<number[]>
  system(command: Lines, input?: Lines | number): Promise<string>
  systemlist(command: Lines, input?: Lines | number): Promise<string[]>
  tabpagebuflist(tabnr?: number): Promise<number[] | 0>
  tabpagenr(which?: '$' | '#'): Promise<number>
  tabpagewinnr(tabnr: number, which?: string): Promise<number>
  tabpanel_getinfo(): Promise<VimDict>
  tabpanel_scroll(n: number, options?: Dict): Promise<boolean>
  tagfiles(): Promise<string[]>
  taglist(pattern: string, filename?: string): Promise<Tag[]>
  tan(value: number): Promise<number>
  tanh(value: number): Promise<number>
  tempname(): Promise<string>
  term_dumpdiff(first: string, second: string, options?: Dict): Promise<number>
  term_dumpload(filename: string, options?: Dict): Promise<number>
  term_dumpwrite(buf: Buf, filename: string, options?: Dict): Promise<void>
  term_getaltscreen(buf: Buf): Promise<number>
  term_getansicolors(buf: Buf): Promise<string[]>
  term_getattr(attr: number, what: string): Promise<number>
  term_getcursor(
    buf: Buf,
  ): Promise<[] | [row: number, col: number, cursor: { visible: number; blink: number; shape: number; color: string }]>
  term_getline(buf: Buf, row: Lnum): Promise<string>
  term_getscrolled(buf: Buf): Promise<number>
  term_getsize(buf: Buf): Promise<[] | [rows: number, cols: number]>
  term_getstatus(buf: Buf): Promise<string>
  term_gettitle(buf: Buf): Promise<string>
  term_gettty(buf: Buf, input?: Flag): Promise<string>
  term_list(): Promise<number[]>
  term_scrape(buf: Buf, row: Lnum): Promise<TerminalCell[]>
  term_sendkeys(buf: Buf, keys: string): Promise<void>
  term_setansicolors(buf: Buf, colors: readonly string[]): Promise<void>
  term_setapi(buf: Buf, text: string): Promise<void>
  term_setkill(buf: Buf, how: string): Promise<void>
  term_setrestore(buf: Buf, command: string): Promise<void>
  term_setsize(buf: Buf, rows: number, cols: number): Promise<void>
  term_start(command: Lines, options?: Dict): Promise<number>
  term_wait(buf: Buf, time?: number): Promise<void>
  terminalprops(): Promise<Record<string, string>>
  timer_pause(timer: number, paused: Flag): Promise<void>
  timer_start(time: number, callback: string, options?: { repeat?: number }): Promise<number>
  timer_stop(timer: number): Promise<void>
  timer_stopall(): Promise<void>
  tolower(text: string): Promise<string>
  toupper(text: string): Promise<string>
  tr(src: string, fromstr: string, tostr: string): Promise<string>
  trim(text: string, mask?: string, dir?: 0 | 1 | 2): Promise<string>
  trunc(value: number): Promise<number>
  type(value: Value): Promise<number>
  typename(value: Value): Promise<string>
  undofile(name: string): Promise<string>
  undotree(buf?: Buf): Promise<UndoTree>
  uniq<T extends Value>(list: readonly T[], how?: string | 0 | 1, dict?: Dict): Promise<T[]>
  uri_decode(text: string): Promise<string>
  uri_encode(text: string): Promise<string>
  utf16idx(text: string, idx: number, countcc?: Flag, charidx?: Flag): Promise<number>
  values(dict: Dict): Promise<VimValue[]>
  virtcol(spot: Spot, list?: Off, winid?: number): Promise<number>
  virtcol(spot: Spot, list: On, winid?: number): Promise<[first: number, last: number]>
  virtcol2col(winid: number, lnum: number, col: number): Promise<number>
  visualmode(clear?: Flag): Promise<string>
  wildmenumode(): Promise<number>
  wildtrigger(): Promise<void>
  win_execute(winid: number, command: Lines, silent?: '' | 'silent' | 'silent!'): Promise<string>
  win_findbuf(bufnr: number): Promise<number[]>
  win_getid(win?: number, tab?: number): Promise<number>
  win_gettype(nr?: number): Promise<string>
  win_gotoid(winid: number): Promise<number>
  win_id2tabwin(winid: number): Promise<[tabnr: number, winnr: number]>
  win_id2win(winid: number): Promise<number>
  win_move_separator(nr: number, offset: number): Promise<number>
  win_move_statusline(nr: number, offset: number): Promise<number>
  win_screenpos(nr: number): Promise<[row: number, col: number]>
  win_splitmove(nr: number, target: number, options?: Dict): Promise<number>
  winbufnr(nr: number): Promise<number>
  wincol(): Promise<number>
  windowsversion(): Promise<string>
  winheight(nr: number): Promise<number>
  winlayout(tabnr?: number): Promise<WindowLayout | []>
  winline(): Promise<number>
  winnr(which?: string): Promise<number>
  winrestcmd(): Promise<string>
  winrestview(view: Partial<WindowView>): Promise<void>
  winsaveview(): Promise<WindowView>
  winwidth(nr: number): Promise<number>
  wordcount(): Promise<WordCount>
  writefile(content: readonly string[] | Uint8Array, fname: string, flags?: string): Promise<number>
  xor(a: number, b: number): Promise<number>
}
