" Makes a move of the cursor a jump: it opens folds, and one CTRL-O leads back, however many steps it took.
"
" Nothing here uses :normal, which 'langmap' can make into anything.

" The windows whose jump list already has the place that this job took them from.
let s:marked = {}

function s:Begin() abort
  let s:marked = {}
endfunction

" Notes that Vim itself has added to the jump list, as it does for another buffer or a tag.
function s:Marked() abort
  let s:marked[win_getid()] = 1
endfunction

" Call it before the move.
function s:Mark() abort
  if !has_key(s:marked, win_getid())
    call search('\%#', 'cs')
    call s:Marked()
  endif
endfunction

" Line 0 is no place, and column 0 is the line's first non-blank.
function s:To(line, column) abort
  if a:line
    call s:Mark()
    call s:Place(a:line, a:column)
  endif
endfunction

function s:Place(line, column) abort
  let line = min([a:line, line('$')])
  call cursor(line, a:column ? a:column : max([match(getline(line), '\S') + 1, 1]))
  call s:Unfold()
endfunction

function s:Where() abort
  return {'window': win_getid(), 'buffer': bufnr(), 'cursor': getcurpos()}
endfunction

" Call it after a user's command, with Where() from before.
function s:Arrived(start) abort
  let end = s:Where()
  if [end.window, end.buffer] == [a:start.window, a:start.buffer] && end.cursor[1:2] != a:start.cursor[1:2]
    let view = winsaveview()
    call setpos('.', a:start.cursor)
    call s:Mark()
    call winrestview(view)
  endif
  call s:Unfold()
endfunction

function s:Unfold() abort
  while foldclosed('.') > 0
    foldopen
  endwhile
endfunction
