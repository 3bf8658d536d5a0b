" Opens and closes our popups, and tells of one that somebody else has closed.

let s:idle = g:vimbridge_imports.idle

" By popup: the function that hears of its end.
let s:listeners = {}

" `OnGone(result)` is called if anything but Close() closes it.
function s:Open(lines, options, OnGone) abort
  let popup = popup_create(a:lines, extend({'padding': [0, 1, 0, 1], 'callback': function('s:Gone')}, a:options))
  let s:listeners[popup] = a:OnGone
  call s:idle.On('popups', function('s:Check'), 1)
  call s:Redraw()
  return popup
endfunction

function s:Close(popup) abort
  if has_key(s:listeners, a:popup)
    call s:Forget(a:popup)
    " Vim 9.2 closes a popup only from its own tab page.
    let tabpage = get(popup_getoptions(a:popup), 'tabpage', 0)
    if tabpage > 0
      call win_execute(win_getid(1, tabpage), 'call popup_close(' . a:popup . ')')
    else
      call popup_close(a:popup)
    endif
    call s:Redraw()
  endif
endfunction

function s:Forget(popup) abort
  let Listener = remove(s:listeners, a:popup)
  if empty(s:listeners)
    call s:idle.Off('popups')
  endif
  return Listener
endfunction

function s:Gone(popup, result) abort
  if has_key(s:listeners, a:popup)
    call call(s:Forget(a:popup), [a:result])
  endif
endfunction

" popup_clear() calls no callback.
function s:Check(after_keys) abort
  for popup in filter(keys(s:listeners), 'empty(popup_getpos(str2nr(v:val)))')
    call s:Gone(popup, -1)
  endfor
endfunction

" Vim draws a change to a popup by itself, except while the user is on the command line. A redraw would wipe the messages
" or completions above that line, if there are any.
function s:Redraw() abort
  if mode() ==# 'c' && state('s') ==# '' && !wildmenumode()
    redraw
  endif
endfunction
