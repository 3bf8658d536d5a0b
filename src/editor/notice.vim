" Shows text that takes no keys: a message above the command line, or a popup at the cursor.
"
" :echo shows nothing in Insert or Visual mode, and raises the hit-enter prompt for more than one row.

let s:core = g:vimbridge_imports.core
let s:idle = g:vimbridge_imports.idle
let s:popups = g:vimbridge_imports.popups
let s:turn = g:vimbridge_imports.turn

" By place, 'message' or 'cursor': the one notice there, with `client`, `token` and `popup`.
let s:notices = {}

" A message has a `duration`, or -1, and `is_error`. One at the cursor has a `filetype` and `asking`.
function s:Attach(client, token, place, lines, options) abort
  if a:place ==# 'cursor' && s:turn.IsLate(a:options.asking)
    return s:core.Deliver(a:client, a:token, '')
  endif
  call s:End(a:place)
  if empty(a:lines)
    return s:core.Deliver(a:client, a:token, '')
  endif
  let notice = {'client': a:client, 'token': a:token, 'popup': 0}
  let s:notices[a:place] = notice
  call call(a:place ==# 'cursor' ? 's:ShowAtCursor' : 's:ShowMessage', [notice, a:lines, a:options])
endfunction

function s:Detach(client, token) abort
  for place in keys(filter(copy(s:notices), 'v:val.client ==# a:client && v:val.token == a:token'))
    call s:Remove(place)
  endfor
endfunction

" Removes a notice, and tells its client so.
function s:End(place, ...) abort
  if has_key(s:notices, a:place)
    call s:core.Deliver(s:notices[a:place].client, s:notices[a:place].token, '')
    call s:Remove(a:place)
  endif
endfunction

function s:Remove(place) abort
  call s:idle.Stop(a:place)
  call s:idle.Off(a:place)
  call s:popups.Close(remove(s:notices, a:place).popup)
endfunction

function s:ShowMessage(notice, lines, options) abort
  let a:notice.popup = s:popups.Open(a:lines, {'pos': 'botleft', 'line': &lines - &cmdheight, 'col': 1,
        \ 'maxwidth': &columns - 2, 'maxheight': &lines / 2, 'wrap': !a:options.is_error, 'scrollbar': 0, 'tabpage': -1,
        \ 'zindex': 190, 'highlight': a:options.is_error ? 'ErrorMsg' : 'Pmenu'}, function('s:End', ['message']))
  if a:options.duration >= 0
    call s:idle.Every('message', a:options.duration, function('s:Expire'))
  endif
endfunction

" Vim draws no popup while a prompt or a shell command has the screen, so the message gets another turn.
function s:Expire(timer) abort
  if mode() !~# '[r!]' && state('s') ==# ''
    call s:End('message')
  endif
endfunction

" It is above the cursor if there is room, as the completion menu is below, and that menu covers it.
function s:ShowAtCursor(notice, lines, options) abort
  let a:notice.popup = s:popups.Open(a:lines, {'pos': 'botleft', 'line': 'cursor-1', 'col': 'cursor', 'moved': 'any',
        \ 'maxwidth': min([80, &columns - 4]), 'zindex': 60}, function('s:End', ['cursor']))
  " `moved` misses another buffer with the cursor at the same place, and a scroll.
  let place = s:Place()
  call s:idle.On('cursor', {-> s:Place() == place || s:End('cursor')}, 0)
  call setwinvar(a:notice.popup, '&linebreak', 1)
  if a:options.filetype !=# ''
    " An error in the user's ftplugin only costs the colours.
    let errmsg = v:errmsg
    silent! call setwinvar(a:notice.popup, '&filetype', a:options.filetype)
    let v:errmsg = errmsg
    call s:popups.Redraw()
  endif
endfunction

function s:Place() abort
  return [win_getid(), bufnr(), line('.'), col('.'), line('w0')]
endfunction
