" Reads the screen as Vim believes that it drew it.

let s:timer = 0

" Vim puts off drawing what a request changed, until a timer has run. Returns whether that is still to come.
function s:Draw(first) abort
  if a:first && mode() !~# '^[r!]'
    if mode() ==# 'c' && state('s') ==# ''
      unsilent redraw
    endif
    let s:timer = timer_start(0, {-> 0})
  endif
  return s:timer && !empty(timer_info(s:timer))
endfunction

" Whether a redraw is still to come, and the size of the screen.
function s:Prepare(first) abort
  return [s:Draw(a:first), &columns, &lines]
endfunction

function s:DrawAfresh() abort
  unsilent redraw!
endfunction

" The text of each cell of these rows. That of a wide character's second cell is empty.
function s:Cells(rows) abort
  return map(a:rows, {_, row -> map(range(1, &columns), 'screenstring(row + 1, v:val)')})
endfunction

function s:Lines() abort
  return map(s:Cells(range(&lines)), 'substitute(join(v:val, ""), " \\+$", "", "")')
endfunction

" A number for each cell, which is the same for cells that look alike.
function s:Attributes() abort
  return map(range(1, &lines), {_, row -> map(range(1, &columns), 'screenattr(row, v:val)')})
endfunction
