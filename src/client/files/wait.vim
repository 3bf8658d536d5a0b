" Tells a client when the user is done with some buffers, or Vim exits.
"
" No one event says so. BufUnload also fires for :edit!, and for every buffer before the exit code is known. With
" 'hidden', :quit unloads nothing, and BufHidden also fires for a look at another buffer. So events only take notes, and
" a timer, which runs when the command is over, has the last word.

let s:core = g:vimbridge_imports.core
let s:errand = g:vimbridge_imports.errand
let s:leftovers = g:vimbridge_imports.leftovers
let s:persist = g:vimbridge_imports.persist

" By id. A wait is an errand.
let s:waits = {}
" A name that no other version of this script has.
let s:group = 'vimbridge_wait_' . matchstr(expand('<SID>'), '\d\+')
let s:timer = -1
let s:sweeper = -1
let s:sweep_ms = 1000
" Whether :quit was used, and the window that the cursor is leaving.
let s:quitting = 0
let s:leaving = 0

" Each file has `buffer`, and `others`: the windows that show it for another reason, and may stay.
" `origins` has the buffer that each window had before.
function s:Attach(errand, files, origins) abort
  let files = map(copy(a:files), 'extend({"windows": [], "loaded": 0}, v:val)')
  if empty(s:waits)
    call s:Listen()
  endif
  " `files` loses those that the user is done with.
  let s:waits[a:errand.id] = extend({'files': files, 'all': copy(files), 'origins': a:origins}, a:errand)
  call s:Note('')
endfunction

function s:Listen() abort
  execute 'augroup' s:group
  augroup END
  for event in ['BufEnter', 'BufUnload', 'BufDelete', 'WinEnter', 'WinLeave', 'QuitPre']
    execute 'autocmd!' s:group event '* call s:Note("' . event . '")'
  endfor
  execute 'autocmd!' s:group 'VimLeavePre * call s:Exit()'
  " For what happens under :noautocmd, and for clients that were killed.
  let s:sweeper = timer_start(s:sweep_ms, function('s:Sweep'), {'repeat': -1})
  command! -bang -bar VimbridgeAbort call s:Abort(<bang>0)
endfunction

function s:Detach(id) abort
  if !has_key(s:waits, a:id)
    return
  endif
  for file in remove(s:waits, a:id).all
    call s:leftovers.NoteEnd(file.buffer)
  endfor
  if empty(s:waits)
    call timer_stop(s:sweeper)
    call s:core.RemoveGroup(s:group)
    if exists(':VimbridgeAbort') == 2
      delcommand VimbridgeAbort
    endif
  endif
endfunction

function s:WaitsFor(buffer) abort
  return filter(values(s:waits), {_, wait -> index(map(copy(wait.files), 'v:val.buffer'), a:buffer) >= 0})
endfunction

function s:Awaited(buffer) abort
  return !empty(s:WaitsFor(a:buffer))
endfunction

function s:Note(event) abort
  if a:event ==# 'QuitPre'
    let s:quitting = 1
  elseif a:event ==# 'WinLeave'
    let s:leaving = win_getid()
  endif
  " :close and :tabclose end the window that the user is in. :only, which is a look at something else, does not.
  let closed = s:quitting || s:leaving && winbufnr(s:leaving) < 0
  for wait in values(s:waits)
    call filter(wait.files, '!s:LostLastWindow(v:val) || !closed')
  endfor
  if a:event ==# 'WinEnter'
    let s:leaving = 0
  endif
  if a:event !=# 'check'
    call timer_stop(s:timer)
    let s:timer = timer_start(0, function('s:Check'))
  endif
endfunction

" Brings the notes on a file up to date.
function s:LostLastWindow(file) abort
  let a:file.loaded = a:file.loaded || bufloaded(a:file.buffer)
  let shown = filter(win_findbuf(a:file.buffer), 'index(a:file.others, v:val) < 0')
  let a:file.windows = empty(shown) ? filter(a:file.windows, 'winbufnr(v:val) < 0') : shown
  return empty(shown) && !empty(a:file.windows)
endfunction

function s:Check(timer) abort
  call s:Note('check')
  let [s:quitting, s:leaving] = [0, 0]
  for wait in values(s:waits)
    " A file further down the argument list has not been loaded yet.
    call filter(wait.files, 'bufloaded(v:val.buffer) || !v:val.loaded && buflisted(v:val.buffer)')
    for file in wait.files
      call filter(file.windows, 'winbufnr(v:val) >= 0')
    endfor
    if empty(wait.files)
      call s:End(wait, 0)
    endif
  endfor
endfunction

function s:Sweep(timer) abort
  for wait in filter(values(s:waits), '!s:core.Alive(v:val.client)')
    call s:Detach(wait.id)
  endfor
  call s:Check(0)
endfunction

" After a deadly signal there is nothing to tell: the client sees the server go.
function s:Exit() abort
  for wait in v:dying ? [] : values(s:waits)
    " Vim would remove the swap files only after the client has gone on.
    for file in filter(copy(wait.all), 'bufloaded(v:val.buffer)')
      noautocmd call setbufvar(file.buffer, '&swapfile', 0)
    endfor
    call s:Detach(wait.id)
    call s:errand.Tell(wait, [v:exiting])
  endfor
endfunction

function s:End(wait, code) abort
  call s:Detach(a:wait.id)
  try
    for file in filter(copy(a:wait.all), '!s:Awaited(v:val.buffer)')
      call s:leftovers.Clear(file.buffer)
    endfor
  finally
    call s:errand.Tell(a:wait, [a:code])
  endtry
endfunction

function s:Abort(discard) abort
  let waits = s:WaitsFor(bufnr())
  if empty(waits)
    echohl ErrorMsg
    echomsg 'VimbridgeAbort: no program is waiting for this buffer'
    echohl None
    return
  endif
  if a:discard
    call s:persist.Quietly('edit!')
  endif
  " First, or the windows that close would end them with 0.
  for wait in waits
    call s:Detach(wait.id)
  endfor
  for wait in waits
    for file in wait.files
      for window in filter(win_findbuf(file.buffer), 'index(file.others, v:val) < 0')
        call s:GiveBack(window, get(wait.origins, window))
      endfor
    endfor
    call s:End(wait, 1)
  endfor
endfunction

" Closes a window that came with a wait, or has an older one show its `origin` again. Unsaved text is hidden.
function s:GiveBack(window, origin) abort
  let buffer = winbufnr(a:window)
  if buffer == a:origin || s:Awaited(buffer)
    return
  elseif getbufvar(buffer, '&modified')
    call setbufvar(buffer, '&bufhidden', 'hide')
  endif
  let current = win_getid()
  call s:persist.Quietly(printf('call win_gotoid(%d)', a:window))
  if !a:origin && len(getwininfo()) > 1
    call s:persist.Quietly('hide')
  else
    call s:persist.Quietly(a:origin && bufexists(a:origin) ? 'hide buffer ' . a:origin : 'hide enew')
  endif
  call s:persist.Quietly(printf('call win_gotoid(%d)', current))
endfunction
