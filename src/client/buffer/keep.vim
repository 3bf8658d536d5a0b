" What the user keeps through a write: views, the selection, marks, folds, and the cursor's place after an undo.
" patch.ts works out where each goes. A CTRL-C can stop these functions anywhere, and they are then called again.

let s:buffer = g:vimbridge_imports.buffer
let s:change = g:vimbridge_imports.change
let s:feed = g:vimbridge_imports.feed

" A column counts the characters before it, which is the same in every encoding.
def s:Position(nr: number, lnum: number, byte: number): dict<number>
  return {line: lnum, column: strchars(strpart(get(getbufline(nr, lnum), 0, ''), 0, byte - 1))}
enddef

function s:Bytes(buffer, position) abort
  return strlen(strcharpart(get(getbufline(a:buffer, a:position.line), 0, ''), 0, a:position.column))
endfunction

" The window from which the user would undo, or -1.
function s:WindowOf(buffer) abort
  return a:buffer == bufnr('%') ? win_getid() : get(win_findbuf(a:buffer), 0, -1)
endfunction

" Views

function s:Windows(buffer) abort
  return map(win_findbuf(a:buffer), {_, id -> {'id': id, 'top': getwininfo(id)[0].topline,
        \ 'cursor': call('s:Position', [a:buffer] + getcurpos(id)[1 : 2])}})
endfunction

function s:IsSelecting() abort
  return mode() =~# "^[vVsS\<C-V>\<C-S>]"
endfunction

" Also of the user's window if it shows another buffer: an older Vim scrolls it, clips its selection and moves its ''.
function s:SaveViews(buffer) abort
  let old = {'views': {}, 'folded': {}, 'start': s:IsSelecting() ? getpos('v') : [], 'jump': getpos("''")}
  for id in uniq(sort(win_findbuf(a:buffer) + [win_getid()]))
    noautocmd call win_execute(id, 'let [old.views[id], old.folded[id]] = [winsaveview(), foldclosed(".") > 0]')
  endfor
  return old
endfunction

function s:MoveViews(buffer, views, old) abort
  let start = copy(a:old.start)
  if has_key(a:views, 'selection')
    let start[1 : 2] = [a:views.selection.line, s:Bytes(a:buffer, a:views.selection) + 1]
  endif
  if !empty(start) && start != getpos('v')
    call s:MoveSelectionStart(start)
  endif
  let others = copy(a:old.views)
  for window in a:views.windows
    noautocmd call win_execute(window.id, 'call s:Show(window, remove(others, window.id), a:old.folded[window.id])')
  endfor
  if !empty(others) && others[win_getid()] != winsaveview()
    call winrestview(others[win_getid()])
  endif
  if !empty(others) && getpos("''") != a:old.jump
    call setpos("''", a:old.jump)
  endif
endfunction

function s:Show(window, view, was_folded) abort
  let column = s:Bytes(bufnr('%'), a:window.cursor)
  let view = extend({'lnum': a:window.cursor.line, 'col': column, 'topline': a:window.top}, a:view, 'keep')
  " A fold whose first line was rewritten may be a new one to Vim, and so closed.
  for _ in a:was_folded ? [] : range(foldlevel(view.lnum))
    if foldclosed(view.lnum) > 0
      execute view.lnum 'foldopen'
    endif
  endfor
  call winrestview(view)
  " The column that j and k aim for goes along, unless it is the end of the line, as after `$`.
  if column != a:view.col && a:view.curswant < 0x7ffffffe
    call winrestview({'curswant': virtcol('.') - 1})
  endif
endfunction

" Only `o` can move that end. The cursor is put right afterwards.
function s:MoveSelectionStart(position) abort
  let toggle = mode() =~# "^[sS\<C-S>]" ? "\<C-G>" : ''
  let langremap = &langremap
  noautocmd set nolangremap
  try
    call setpos('.', a:position)
    noautocmd call s:feed.Normal(toggle . 'o' . toggle)
    call s:change.AfterNormal()
  finally
    noautocmd let &langremap = langremap
  endtry
endfunction

" Marks

" Those in the lines from `first` to `last`. The mark ' is the window's.
def s:Marks(nr: number, first: number, last: number): dict<any>
  var marks: dict<any> = {}
  for mark in getmarklist(nr) + getmarklist()
    var pos: list<number> = mark.pos
    if pos[0] == nr && pos[1] >= first && pos[1] <= last && mark.mark != "''"
      marks[strpart(mark.mark, 1)] = s:Position(nr, pos[1], pos[2])
    endif
  endfor
  return marks
enddef

" setpos() takes neither . nor ^. Only a change sets the one, and only the end of Insert mode the other. This takes one of
" them out of `marks` and sets it, or returns 0. That spoils its line, so the edit that mends it is first added to `chunks`.
function s:MoveChangeMark(buffer, marks, chunks) abort
  for name in filter(['^', '.'], 'has_key(a:marks, v:val)')
    let position = remove(a:marks, name)
    if get(s:Marks(a:buffer, position.line, position.line), name, {}) != position && s:MayPress(a:buffer)
      call add(a:chunks, [['set', position.line, getbufline(a:buffer, position.line), 0]])
      noautocmd call win_execute(s:WindowOf(a:buffer), 'call s:SetChangeMark(name, position)')
      return 1
    endif
  endfor
  return 0
endfunction

function s:MayPress(buffer) abort
  return s:WindowOf(a:buffer) > 0 && mode(1) ==# 'n' && s:feed.IsNormalSafe() && getbufvar(a:buffer, '&buftype') =~# '^\%(no.*\)\=$'
endfunction

function s:SetChangeMark(name, position) abort
  let [line, column] = [a:position.line, s:Bytes(bufnr('%'), a:position) + 1]
  " A letter for ~ to change. Unlike `r`, `x` and `i`, these keys set no register and take in no closed fold.
  keepjumps call setline(line, strpart(getline(line), 0, column - 1) . 'x')
  call cursor(line, column)
  let options = [&langremap, &tildeop]
  try
    set nolangremap notildeop
    call s:feed.Normal(a:name ==# '.' ? '~' : "\<Cmd>startinsert\<CR>")
  finally
    let [&langremap, &tildeop] = options
  endtry
endfunction

function s:MoveMarks(buffer, marks) abort
  for [name, position] in items(a:marks)
    call setpos("'" . name, [a:buffer, position.line, s:Bytes(a:buffer, position) + 1, 0])
  endfor
endfunction

" Folds

" Vim works out the folds after each edit. Between two edits one may be gone, and its neighbour then takes its state. So
" they are manual until all edits are made. `methods` gets each window's own.
function s:FreezeFolds(buffer, methods) abort
  for window in win_findbuf(a:buffer)
    noautocmd call win_execute(window, 'let method = &foldmethod')
    if method !~# 'manual\|diff'
      let a:methods[window] = method
      noautocmd call win_execute(window, 'setlocal foldmethod=manual')
    endif
  endfor
endfunction

function s:ThawFolds(methods) abort
  for [window, method] in items(a:methods)
    noautocmd call win_execute(str2nr(window), 'let &l:foldmethod = method')
  endfor
endfunction

" Undo. It puts the cursor on the topmost line that it changes, unless the cursor was among the lines that were saved
" together with that one. Then it goes back to where it was.

" The step holds a copy of each line between the first change and the cursor.
let s:max_saved_lines = 10000

" Starts the undo step with those lines, in the current window. Returns whether it did.
function s:SaveCursorForUndo(top) abort
  let last = min([max([line('.') + 1, 2]), line('$')])
  let first = max([min([last - 1, a:top - 1]), 1])
  if first == last || last - first > s:max_saved_lines
    return 0
  endif
  try
    " :sort saves its range for undo before it finds that these arguments are wrong.
    execute first . ',' . last . 'sort nx /'
  catch /^Vim(sort):E/
  endtry
  return 1
endfunction

" Whether a line of the current buffer has something that a copy of it would lack.
function s:IsAdorned(line) abort
  return !empty(prop_list(a:line)) || !empty(sign_getplaced(bufnr('%'), {'lnum': a:line, 'group': '*'})[0].signs)
endfunction

" No saved lines can start above line 1, so a change there would always take the cursor. An insertion does not. So where
" the last edit sets or deletes that line, the new line goes in above it, and the old one is deleted as line 2.
function s:SpareFirstLine(edits) abort
  let [action, line, what, size] = get(a:edits, -1, ['', 0, 0, 0])
  if line != 1 || action ==# 'append' || line('.') == 1
    return
  endif
  let last = action ==# 'set' ? 1 : what + 1
  if last > size || last > 1 && s:IsAdorned(last) || &foldmethod ==# 'manual' && foldlevel(1) + foldlevel(last) > 0
    return
  endif
  let edits = [['raise', 0, action ==# 'set' ? what : last, size], ['drop', 2, 2, size + 1]]
  let a:edits[-1 :] = edits + (last > 1 ? [['delete', 2, last, size]] : [])
endfunction

" Those two edits, which move no mark or sign. `what` is the lines, or the number of the line to copy.
function s:Raise(buffer, above, what) abort
  lockmarks keepjumps call appendbufline(a:buffer, a:above, type(a:what) == v:t_list ? a:what : getbufline(a:buffer, a:what))
endfunction

function s:Drop(buffer, first, last) abort
  lockmarks keepjumps call deletebufline(a:buffer, a:first, a:last)
endfunction

defcompile
