" Keeps what one wait leaves from misleading the next. Programs such as git use one name for ever new text.

let s:tolerant = g:vimbridge_imports.tolerant

" By buffer: the command that undoes a wait's loading it.
let s:undo = {}
" By buffer: its b:changedtick when the last wait for it ended.
let s:ticks = {}

" Call it before a buffer is listed and loaded. A file that is opened with no wait is the user's to keep.
function s:BeforeLoad(buffer, is_new, waits) abort
  if !a:waits
    call filter(s:undo, 'v:key != a:buffer')
  elseif !bufloaded(a:buffer)
    let undo = a:is_new ? 'bwipeout' : buflisted(a:buffer) ? 'bunload' : 'bdelete'
    call extend(s:undo, {a:buffer: undo}, 'keep')
  endif
endfunction

" Notes that an autocommand has shown a `new` buffer in place of the `old`. One with a lower number was there before.
function s:Swapped(old, new) abort
  if has_key(s:undo, a:old) && a:new > a:old
    let s:undo[a:new] = s:undo[a:old]
  endif
endfunction

function s:NoteEnd(buffer) abort
  let s:ticks[a:buffer] = getbufvar(a:buffer, 'changedtick')
  call filter(s:ticks, 'bufloaded(str2nr(v:key))')
  call filter(s:undo, 'bufexists(str2nr(v:key))')
endfunction

" Takes away a buffer that only waits have had a use for, and with it its swap file and its cursor.
function s:Clear(buffer) abort
  if has_key(s:undo, a:buffer) && bufexists(a:buffer) && empty(win_findbuf(a:buffer)) && !getbufvar(a:buffer, '&modified')
    " The command fails in the command-line window (E11). The swap file must go all the same.
    noautocmd call setbufvar(a:buffer, '&swapfile', 0)
    call s:tolerant.Quietly(remove(s:undo, a:buffer) . ' ' . a:buffer)
    if bufexists(a:buffer)
      noautocmd call setbufvar(a:buffer, '&swapfile', &g:swapfile)
    endif
  endif
endfunction

function s:WasAwaited(buffer) abort
  return has_key(s:ticks, a:buffer)
endfunction

" Whether the text is still as a wait left it.
function s:Untouched(buffer) abort
  return get(s:ticks, a:buffer, -1) is getbufvar(a:buffer, 'changedtick')
endfunction

" Whether the user left a wait's buffer with changes, and has not come back to them.
function s:Abandoned(buffer) abort
  return getbufvar(a:buffer, '&modified') && empty(win_findbuf(a:buffer)) && s:Untouched(a:buffer)
endfunction

" Copies a buffer's text to one of its own. That has no name, so :wall cannot write it where the program would find it.
function s:Rescue(buffer) abort
  let copy = bufadd('')
  " The text of an encrypted file must not reach the disk.
  noautocmd call setbufvar(copy, '&swapfile', getbufvar(a:buffer, '&swapfile') && getbufvar(a:buffer, '&key') ==# '')
  noautocmd call bufload(copy)
  noautocmd call setbufvar(copy, '&modifiable', 1)
  call setbufline(copy, 1, getbufline(a:buffer, 1, '$'))
  for name in ['&fileencoding', '&fileformat']
    noautocmd call setbufvar(copy, name, getbufvar(a:buffer, name))
  endfor
  call s:tolerant.Run(printf('call setbufvar(%d, "&buflisted", 1)', copy))
  call remove(s:ticks, a:buffer)
  call s:tolerant.Warn(printf('The unsaved text of the last %s is now in buffer %d', fnamemodify(bufname(a:buffer), ':t'), copy))
endfunction
