" Gets the screen ready to be read, and draws nothing that Vim would not draw by itself.

let s:run = g:vimbridge_imports.run

" Vim draws what a request changed a little later. This makes that now, and returns whether it is still to come.
function s:HurryRedraw() abort
  let pending = s:run.HurryRedraw()
  " On the command line, a timer draws only what it has changed itself. A redraw would wipe a message that has scrolled.
  " gvim is always drawn, for it cannot tell whether that is owed.
  if mode() ==# 'c' ? (pending || has('gui_running')) && state('s') ==# '' : has('gui_running') && mode() !~# '^[r!]'
    unsilent redraw
  endif
  return pending && !has('gui_running')
endfunction

" Whether a redraw is still to come, and the size of the screen.
function s:Prepare() abort
  return [s:HurryRedraw(), &columns, &lines]
endfunction

function s:DrawAfresh() abort
  unsilent redraw!
endfunction
