" Shows a message in a popup above the command line.
"
" :echo shows nothing in Insert or Visual mode, and raises the hit-enter prompt for more than one row.

let s:core = g:vimbridge_imports.core
let s:redraw = g:vimbridge_imports.redraw

" The one message on the screen: {client, token, popup, timer}.
let s:message = {}

function s:Attach(client, token, lines, duration, is_error) abort
  call s:End()
  if empty(a:lines)
    call s:core.Deliver(a:client, a:token, '')
    return
  endif
  let popup = popup_create(a:lines, {'pos': 'botleft', 'line': &lines - &cmdheight, 'col': 1, 'padding': [0, 1, 0, 1],
        \ 'maxwidth': &columns - 2, 'maxheight': &lines / 2, 'wrap': !a:is_error, 'scrollbar': 0, 'tabpage': -1,
        \ 'zindex': 190, 'highlight': a:is_error ? 'ErrorMsg' : 'Pmenu'})
  let s:message = {'client': a:client, 'token': a:token, 'popup': popup,
        \ 'timer': a:duration < 0 ? 0 : timer_start(a:duration, function('s:Expire'), {'repeat': -1})}
  call s:redraw.OnCommandLine()
endfunction

function s:Detach(client, token) abort
  if get(s:message, 'client', '') ==# a:client && s:message.token == a:token
    call s:Remove()
  endif
endfunction

" Vim draws no popup while a prompt or a shell command has the screen, so the message gets another turn.
function s:Expire(timer) abort
  if mode() !~# '[r!]' && state('s') ==# ''
    call s:End()
  endif
endfunction

" Removes the message, and tells its client so.
function s:End() abort
  if !empty(s:message)
    call s:core.Deliver(s:message.client, s:message.token, '')
    call s:Remove()
  endif
endfunction

function s:Remove() abort
  call timer_stop(s:message.timer)
  call popup_close(s:message.popup)
  let s:message = {}
  call s:redraw.OnCommandLine()
endfunction
