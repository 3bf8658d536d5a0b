" Makes a buffer of what a client read from its standard input.

let s:busy = g:vimbridge_imports.busy

" Calls one of the functions below as soon as Vim is running no command. Half a command of the user's is no obstacle: it
" cannot know this buffer, and opening the buffer ends it, as opening any file does. Nor is a shell command that is
" waiting for this very client.
function s:Run(deadline, question, is_child, name, args) abort
  let refusal = s:busy.Refusal(a:is_child && mode() ==# '!' ? '' : s:busy.Running(), a:deadline)
  return empty(refusal) ? {'value': call(s:steps[a:name], a:args)} : refusal
endfunction

" With no swap file and no undo while it is filled, each of which would be another copy of the text.
function s:Create() abort
  let buffer = bufadd('')
  noautocmd call setbufvar(buffer, '&swapfile', 0)
  noautocmd call bufload(buffer)
  noautocmd call setbufvar(buffer, '&undolevels', -1)
  noautocmd call setbufvar(buffer, '&modifiable', 1)
  return buffer
endfunction

function s:Fill(buffer, first, lines) abort
  call setbufline(a:buffer, a:first, a:lines)
endfunction

function s:Finish(buffer, format) abort
  " That value of 'undolevels' stands for the global one. The text has no file to come back from, so it is never
  " unloaded unasked.
  let options = {'undolevels': -123456, 'swapfile': &g:swapfile, 'bufhidden': 'hide'}
  for [name, value] in items(extend(options, a:format))
    noautocmd call setbufvar(a:buffer, '&' . name, value)
  endfor
  call setbufvar(a:buffer, '&modified', 0)
  " As for `vim -`. It finds the file type from the text.
  execute printf('autocmd BufWinEnter <buffer=%d> ++once ++nested call s:Announce()', a:buffer)
endfunction

function s:Announce() abort
  if exists('#StdinReadPost')
    doautocmd StdinReadPost
  endif
endfunction

" Once the user has seen it, it is theirs.
function s:Discard(buffer) abort
  if bufexists(a:buffer) && empty(win_findbuf(a:buffer))
    execute 'bwipeout!' a:buffer
  endif
endfunction

let s:steps = {'Create': function('s:Create'), 'Fill': function('s:Fill'), 'Finish': function('s:Finish')}
