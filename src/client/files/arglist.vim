" Puts files in the argument list, as :drop does, so that :next leads from the first to the others.

let s:tolerant = g:vimbridge_imports.tolerant

" By arglistid(): the `paths` in a temporary list, and the `users` list that it stands in for.
let s:temporary = {}

" Replaces the current window's argument list.
function s:Set(buffers) abort
  let names = map(copy(a:buffers), 'bufname(v:val)')
  " The value of an expression in backticks is no pattern, but it is cut at line breaks and stripped of indent.
  call filter(names, 'v:val =~# ''^\S'' && v:val !~# "[\n\r]"')
  if !empty(names)
    call s:Replace(names, 0)
  endif
endfunction

" Like Set(), but in a list of the window's own, which lasts until Restore() is called with the id that this gives.
function s:SetTemporary(buffers) abort
  let users = {'global': arglistid() == 0, 'paths': s:Paths(win_getid()), 'index': argidx()}
  " The window may have been split from one that has a temporary list.
  let users = get(s:temporary, arglistid(), {'users': users}).users
  arglocal
  call s:Set(a:buffers)
  let s:temporary[arglistid()] = {'users': users, 'paths': s:Paths(win_getid())}
  return arglistid()
endfunction

function s:Paths(window) abort
  return map(argv(-1, a:window), 'fnamemodify(v:val, ":p")')
endfunction

" A list that the user has changed meanwhile is theirs to keep.
function s:Restore(id) abort
  for window in filter(getwininfo(), 'arglistid(v:val.winnr, v:val.tabnr) == a:id')
    if s:Paths(window.winid) ==# s:temporary[a:id].paths
      let command = printf('call %sRestoreHere(%d)', expand('<SID>'), a:id)
      call s:tolerant.Quietly(printf('noautocmd call win_execute(%d, "%s")', window.winid, command))
    endif
  endfor
  call remove(s:temporary, a:id)
endfunction

function s:RestoreHere(id) abort
  let users = s:temporary[a:id].users
  " :argadd lists its buffers, and the user may have deleted these.
  let unlisted = filter(copy(users.paths), '!buflisted(v:val)')
  arglocal
  call s:Replace(map(copy(users.paths), 'fnamemodify(v:val, ":.")'), users.index)
  for path in filter(unlisted, 'bufexists(v:val)')
    call setbufvar(bufadd(path), '&buflisted', 0)
  endfor
  if users.global
    argglobal
  endif
endfunction

" No command sets the index without going to that file. But names that are added in front of it move it along.
function s:Replace(names, index) abort
  let saved = [&wildignore, &suffixes, &wildignorecase]
  try
    noautocmd set wildignore= suffixes= nowildignorecase
    " An empty list may still have an index, which only a deletion resets.
    if !argc()
      call s:AddInFront(a:names[:0])
    endif
    if argc()
      %argdelete
    endif
    call s:AddInFront(a:names[a:index :])
    call s:AddInFront(slice(a:names, 0, a:index))
  finally
    noautocmd let [&wildignore, &suffixes, &wildignorecase] = saved
  endtry
endfunction

function s:AddInFront(names) abort
  let s:names = a:names
  if !empty(a:names)
    call s:tolerant.Run('0argadd `=' . expand('<SID>') . 'Names()`')
  endif
endfunction

" That command runs in another script, which cannot read our variables.
function s:Names() abort
  return s:names
endfunction
