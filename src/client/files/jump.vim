" Makes a move of the cursor a jump: it opens folds, and one CTRL-O leads back, however many steps it took.
"
" Nothing here uses :normal, which 'langmap' can make into anything.

" The windows whose jump list already has the position that the current task took them from.
let s:marked = {}

" Call it at the start of a task.
function s:Begin() abort
  let s:marked = {}
endfunction

" Notes that Vim itself has added to the jump list, as it does for another buffer or a tag.
function s:Marked() abort
  let s:marked[win_getid()] = 1
endfunction

" Adds the cursor's position to the jump list. Call it before the move.
function s:Mark() abort
  if !has_key(s:marked, win_getid())
    call search('\%#', 'cs')
    call s:Marked()
  endif
endfunction

" Jumps to a location, as location.ts describes it.
function s:To(location) abort
  if a:location.line
    call s:Mark()
    call s:MoveCursor(a:location)
  endif
endfunction

function s:MoveCursor(location) abort
  let line = min([a:location.line, line('$')])
  let column = a:location.column
  if !column
    let column = max([match(getline(line), '\S') + 1, 1])
  elseif get(a:location, 'utf16')
    let column = s:ByteColumn(getline(line), column)
  endif
  call cursor(line, column)
  call s:Unfold()
endfunction

" The column in bytes for one in UTF-16 code units, of which a character beyond U+FFFF has two.
function s:ByteColumn(text, column) abort
  let [units, characters] = [1, 0]
  for code in str2list(a:text)
    if units >= a:column
      break
    endif
    let units += code > 0xffff ? 2 : 1
    let characters += 1
  endfor
  return byteidxcomp(a:text, characters) + 1
endfunction

" The number of a file's buffer, or 0 unless it is loaded.
function s:LoadedBuffer(path) abort
  return bufloaded(a:path) ? bufadd(a:path) : 0
endfunction

" A jump's position is for the text that its `buffer` had at that `tick`, if it has one.
function s:CheckTick(jump) abort
  if has_key(a:jump, 'tick') && bufloaded(a:jump.buffer) && getbufvar(a:jump.buffer, 'changedtick') != a:jump.tick
    throw 'vimbridge(CHANGED): The text has changed since the position was found in it'
  endif
endfunction

function s:Position() abort
  return {'window': win_getid(), 'buffer': bufnr(), 'cursor': getcurpos()}
endfunction

" Makes a jump of the move that a user's command made. `start` is the Position() from before it.
function s:Since(start) abort
  let end = s:Position()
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
