" Tells a client when the user is done with some buffers, or Vim exits.
"
" No one event says so. BufUnload also fires for :edit!, and for every buffer before the exit code is known. With
" 'hidden', :quit unloads nothing, and BufHidden also fires for a look at another buffer. So events only take notes, and
" a timer, which runs when the command is over, has the last word.

" By client and token.
let s:waits = {}
" A name that no other version of this script has.
let s:group = 's:waits'[2:]
let s:timer = -1
let s:sweeper = -1
let s:sweep_ms = 1000
" Whether :quit was used, and the window that the cursor is leaving.
let s:quitting = 0
let s:leaving = 0

" Each file has `buffer`, and `others`: the windows that show it for another reason, and may stay.
function s:Attach(client, token, nonce, files) abort
  let files = map(copy(a:files), 'extend({"windows": [], "loaded": 0}, v:val)')
  if empty(s:waits)
    call s:Listen()
  endif
  let s:waits[a:client . a:token] = {'client': a:client, 'token': a:token, 'nonce': a:nonce, 'files': files}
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
endfunction

function s:Detach(client, token) abort
  if !has_key(s:waits, a:client . a:token)
    return
  endif
  unlet s:waits[a:client . a:token]
  if empty(s:waits)
    call timer_stop(s:sweeper)
    call core#Unhook(s:group)
  endif
endfunction

function s:Awaited(buffer) abort
  for wait in values(s:waits)
    if !empty(filter(copy(wait.files), 'v:val.buffer == a:buffer'))
      return 1
    endif
  endfor
  return 0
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
  for wait in filter(values(s:waits), '!core#Alive(v:val.client)')
    call s:Detach(wait.client, wait.token)
  endfor
  call s:Check(0)
endfunction

" After a deadly signal there is nothing to tell: the client sees the server go.
function s:Exit() abort
  for wait in v:dying ? [] : values(s:waits)
    call s:End(wait, v:exiting)
  endfor
endfunction

function s:End(wait, code) abort
  call core#Deliver(a:wait.client, a:wait.token, a:wait.nonce . ' ' . a:code)
  call s:Detach(a:wait.client, a:wait.token)
endfunction
