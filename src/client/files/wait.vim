" Tells a client when the user is done with some buffers, or Vim exits.
"
" No one event says so. BufUnload also fires for :edit!, and for every buffer before the exit code is known. With
" 'hidden', :quit unloads nothing, and BufHidden also fires for a look at another buffer. So events only take notes, and
" a timer, which runs when the command is over, has the last word.

let s:arglist = g:vimbridge_imports.arglist
let s:core = g:vimbridge_imports.core
let s:idle = g:vimbridge_imports.idle
let s:leftovers = g:vimbridge_imports.leftovers
let s:mode = g:vimbridge_imports.mode
let s:progress = g:vimbridge_imports.progress
let s:tolerant = g:vimbridge_imports.tolerant

" By Key(). Each wait has the `client` and `token` of its attachment.
let s:waits = {}
let s:group = 'vimbridge_waits_' . matchstr(expand('<SID>'), '\d\+')
let s:timer = -1
" What happens under :noautocmd is noticed only by looking.
let s:poll_ms = 1000
" Whether :quit was used, and the window that the cursor is leaving.
let s:quitting = 0
let s:leaving = 0
" The window that Vim chose for the user when theirs closed, for as long as they stay in it.
let s:landing = 0

function s:Key(client, token) abort
  return a:client . ' ' . a:token
endfunction

" `opened` is from open.vim, with the `start_window` that the user was in. If it is empty, only Vim's exit ends the wait.
" Each of its files has `buffer`, and `others`: the windows that show it for another reason, and may stay.
function s:Start(listener, opened) abort
  let wait = extend({'files': [], 'origins': {}, 'arglist': 0, 'start_window': 0}, a:opened)
  " `files` loses those that the user is done with.
  let wait.files = map(copy(wait.files), 'extend({"windows": [], "loaded": 0}, v:val)')
  call extend(wait, {'all': copy(wait.files), 'until_exit': empty(a:opened)})
  call s:core.OnDetach(a:listener.client, a:listener.token, function('s:Detach'))
  call s:Listen()
  let s:waits[s:Key(a:listener.client, a:listener.token)] = extend(wait, a:listener)
  call s:Note('')
endfunction

function s:Listen() abort
  execute 'augroup' s:group
  augroup END
  for event in ['BufEnter', 'BufUnload', 'BufDelete', 'WinEnter', 'WinLeave', 'QuitPre']
    execute 'autocmd!' s:group event '* call s:Note("' . event . '")'
  endfor
  execute 'autocmd!' s:group 'VimLeavePre * call s:Exit()'
  call s:idle.Every('waits', s:poll_ms, function('s:Check'))
  command! -bang -bar VimbridgeAbort call s:Abort(<bang>0)
endfunction

function s:Detach(client, token) abort
  let wait = remove(s:waits, s:Key(a:client, a:token))
  for file in wait.all
    call s:leftovers.NoteEnd(file.buffer)
  endfor
  if wait.arglist
    call s:arglist.Restore(wait.arglist)
  endif
  if empty(s:waits)
    call s:idle.Stop('waits')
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

" Notes which files have lost their last window, and has Check() run once the user's command is over.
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
    let s:landing = s:leaving && winbufnr(s:leaving) < 0 ? win_getid() : 0
    let s:leaving = 0
  endif
  if a:event !=# 'check'
    call timer_stop(s:timer)
    let s:timer = timer_start(0, function('s:Check'))
  endif
endfunction

" Whether the file was in a window, and is now in none. It also brings the notes on the file up to date.
function s:LostLastWindow(file) abort
  let a:file.loaded = a:file.loaded || bufloaded(a:file.buffer)
  let shown = filter(win_findbuf(a:file.buffer), 'index(a:file.others, v:val) < 0')
  let a:file.windows = empty(shown) ? filter(a:file.windows, 'winbufnr(v:val) < 0') : shown
  return empty(shown) && !empty(a:file.windows)
endfunction

" Ends the waits whose files the user is done with.
function s:Check(timer) abort
  call s:Note('check')
  let has_landed = s:landing == win_getid()
  let [s:quitting, s:leaving, s:landing] = [0, 0, 0]
  for wait in values(s:waits)
    call map(copy(wait.files), 's:FollowLink(v:val)')
    " A file further down the argument list has not been loaded yet.
    call filter(wait.files, 'bufloaded(v:val.buffer) || !v:val.loaded && buflisted(v:val.buffer)')
    for file in wait.files
      call filter(file.windows, 'winbufnr(v:val) >= 0')
    endfor
    if empty(wait.files) && !wait.until_exit
      call s:End(wait, 0, has_landed)
    endif
  endfor
endfunction

" When the user gets to a symbolic link in the argument list, an autocommand may swap it for its target.
function s:FollowLink(file) abort
  if has_key(a:file, 'target') && bufloaded(a:file.target)
    let buffer = bufadd(remove(a:file, 'target'))
    call s:leftovers.Swapped(a:file.buffer, buffer)
    call extend(a:file, {'buffer': buffer, 'loaded': 1, 'windows': win_findbuf(buffer)})
  endif
endfunction

" After a deadly signal there is nothing to tell: the client sees the server go.
function s:Exit() abort
  for wait in v:dying ? [] : values(s:waits)
    " Vim would remove the swap files only after the client has gone on.
    for file in filter(copy(wait.all), 'bufloaded(v:val.buffer)')
      noautocmd call setbufvar(file.buffer, '&swapfile', 0)
    endfor
    call s:core.Detach(wait.client, wait.token)
    call s:progress.Send(wait, [v:exiting])
  endfor
endfunction

" With `has_landed`, the user's window has just closed. Vim then goes to a neighbour, and we go on to where they were.
function s:End(wait, code, has_landed) abort
  call s:core.Detach(a:wait.client, a:wait.token)
  for later in filter(values(s:waits), 'winbufnr(v:val.start_window) < 0')
    let later.start_window = a:wait.start_window
  endfor
  try
    if a:has_landed && a:wait.start_window != win_getid() && mode() =~# '[nt]'
      call s:tolerant.Quietly(printf('call win_gotoid(%d)', a:wait.start_window))
      call s:mode.Wake('')
    endif
    for file in filter(copy(a:wait.all), '!s:Awaited(v:val.buffer)')
      call s:leftovers.Clear(file.buffer)
    endfor
  finally
    call s:progress.Send(a:wait, [a:code])
  endtry
endfunction

" The work of :VimbridgeAbort.
function s:Abort(discard) abort
  let waits = s:WaitsFor(bufnr())
  if empty(waits)
    echohl ErrorMsg
    echomsg 'VimbridgeAbort: no program is waiting for this buffer'
    echohl None
    return
  endif
  if a:discard
    call s:tolerant.Quietly('edit!')
  endif
  " First, or the windows that close would end them with 0.
  for wait in waits
    call s:core.Detach(wait.client, wait.token)
  endfor
  let current = win_getid()
  for wait in waits
    for file in wait.files
      for window in filter(win_findbuf(file.buffer), 'index(file.others, v:val) < 0')
        call s:GiveBack(window, get(wait.origins, window))
      endfor
    endfor
    call s:End(wait, 1, winbufnr(current) < 0)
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
  call s:tolerant.Quietly(printf('call win_gotoid(%d)', a:window))
  if !a:origin && len(getwininfo()) > 1
    call s:tolerant.Quietly('hide')
  else
    call s:tolerant.Quietly(a:origin && bufexists(a:origin) ? 'hide buffer ' . a:origin : 'hide enew')
  endif
  call s:tolerant.Quietly(printf('call win_gotoid(%d)', current))
endfunction
