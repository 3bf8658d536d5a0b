" Chooses and makes the windows for files.

let s:tolerant = g:vimbridge_imports.tolerant
let s:wait = g:vimbridge_imports.wait

let s:for_tools = 0
let s:for_scratch = 1
let s:for_editing = 2

" What a window is for. A scratch window, such as a start screen, may take a file if no better one can.
function s:Purpose(window) abort
  let Get = function('getwinvar', [a:window])
  if Get('&previewwindow') || Get('&buftype') =~# '^\%(help\|quickfix\|terminal\|prompt\)$' || Get('&winfixbuf') is 1
    return s:for_tools
  elseif Get('&buftype') !~# '^no' && Get('&filetype') !=# 'netrw'
    return s:for_editing
  endif
  return Get('&winfixwidth') || Get('&winfixheight') ? s:for_tools : s:for_scratch
endfunction

" This tab page's last editing window. Vim remembers only one previous window, so beyond that it is the one
" whose buffer was used last.
function s:ForEditing() abort
  let Used = {window -> getbufinfo(winbufnr(window))[0].lastused}
  let windows = filter([winnr(), winnr('#')], 'v:val') + sort(range(1, winnr('$')), {a, b -> Used(b) - Used(a)})
  let purposes = map(copy(windows), 's:Purpose(v:val)')
  return win_getid(windows[index(purposes, max(purposes))])
endfunction

function s:ToEditing() abort
  call s:Go(s:ForEditing())
endfunction

" Goes to a window in which another buffer can be shown, or makes one.
function s:ToReplaceable() abort
  call s:ToEditing()
  if !s:Replaceable()
    call s:New(&winfixwidth ? 'botright vsplit' : 'split')
  endif
endfunction

" Whether another buffer may take the current window.
function s:Replaceable() abort
  if s:Purpose(winnr()) == s:for_tools
    return 0
  elseif len(win_findbuf(bufnr())) > 1
    return 1
  endif
  " To unload a buffer would end the wait for it.
  return !s:wait.Awaited(bufnr()) && (!&modified || (&bufhidden ==# '' ? &hidden : &bufhidden ==# 'hide'))
endfunction

" Whether the current window holds an empty buffer that nobody will miss.
function s:Blank() abort
  return bufname() ==# '' && &buftype ==# '' && !&modified && line('$') == 1 && getline(1) ==# ''
        \ && len(win_findbuf(bufnr())) == 1 && !s:wait.Awaited(bufnr())
endfunction

" Goes to a window that shows the buffer, the nearest first. Returns whether there is one. A preview does not count.
function s:Visit(buffer) abort
  let here = filter(map(range(1, winnr('$')), 'win_getid(v:val)'), 'winbufnr(v:val) == a:buffer')
  let windows = (bufnr() == a:buffer ? [win_getid()] : []) + here + win_findbuf(a:buffer)
  for window in windows
    let [tab, number] = win_id2tabwin(window)
    if tab && !gettabwinvar(tab, number, '&previewwindow')
      call s:Go(window)
      return bufnr() == a:buffer
    endif
  endfor
  return 0
endfunction

function s:Go(window) abort
  if a:window != win_getid()
    call s:tolerant.Run(printf('call win_gotoid(%d)', a:window))
  endif
endfunction

" Splits the window with that command, or opens a tab page if there is no room.
function s:New(command, may_use_tab = 1) abort
  let window = win_getid()
  call s:tolerant.Run(a:command)
  if win_getid() != window
    return
  elseif !a:may_use_tab
    throw 'vimbridge(OPEN): Vim has no room for another window'
  endif
  call s:tolerant.Run('tab split')
endfunction
