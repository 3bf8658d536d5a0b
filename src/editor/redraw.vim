" Vim draws a change to a popup by itself, except while the user is on the command line.

" A redraw would wipe the messages or completions above that line, if there are any.
function s:OnCommandLine() abort
  if mode() ==# 'c' && state('s') ==# '' && !wildmenumode()
    redraw
  endif
endfunction
