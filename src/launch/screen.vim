" Gets the screen ready to be read.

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
