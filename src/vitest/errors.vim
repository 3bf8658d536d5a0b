" Reads the message history and the failed assertions, finds the file and line of each error, and saves all that when the
" editor ends. It is for Vim and Neovim alike.

" The history does not say which messages are errors. Most have a number, one from a script follows a heading, and one from
" Lua has a traceback. errors.ts knows of more. `frames` is the heading's call stack, as in `function A[2]..B[3]`.
function s:History() abort
  let headings = has('nvim-0.12') ? ['Error in %s:'] : ['Error detected while processing %s:', 'Error detected while compiling %s:']
  let heading_pattern = join(map(headings, 's:Pattern(v:val, ''\\.\\*'')'), '\|')
  let line_pattern = s:Pattern('line %4ld:', '\\s\\*\\d\\+')
  let [history, heading, frames, line, in_traceback] = [[], [], '', 0, 0]
  for message in filter(split(execute('messages'), "\n"), 'v:val =~# "\\S"')
    let in_traceback = message ==# 'stack traceback:' && !empty(history) || in_traceback && message =~# '^\%(\t\|\^I\)'
    if in_traceback
      let history[-1].isError = 1
    elseif has('nvim') && message =~# '^\%(Error executing \)\=[Ll]u[av] callback:$'
      let [heading, frames] = [heading + [message], '']
    elseif message =~# heading_pattern
      let [heading, frames, line] = [heading + [message], join(matchlist(message, heading_pattern)[1 :], ''), 0]
    elseif message =~# line_pattern
      " Vim does not repeat the frames for a second error in the same function.
      let [heading, line] = [heading + [message], str2nr(matchstr(message, '\d\+'))]
    else
      call add(history, {'message': message, 'heading': join(heading), 'frames': empty(heading) ? '' : frames . '[' . line . ']',
            \ 'isError': !empty(heading) || message =~# '^E\d\+:' || message ==# v:errmsg})
      let heading = []
    endif
  endfor
  for message in v:errors
    let [_, frames, line; _] = matchlist(message, '^\(.\{-}\) line \(\d\+\): ') + ['', '', 0]
    call add(history, {'message': message, 'heading': 'Assertion failed:', 'frames': frames . '[' . line . ']', 'isError': 1})
  endfor
  return history
endfunction

" A pattern for one of the editor's own messages in the user's language, with a group for the value in it.
function s:Pattern(format, value) abort
  let format = exists('*gettext') ? gettext(a:format) : a:format
  return '\V\^' . substitute(escape(format, '\'), '%\d*\%(s\|ld\)', '\\(' . a:value . '\\)', '') . '\$'
endfunction

function s:Messages() abort
  return map(s:History(), 'v:val.message')
endfunction

" Each message as errors.ts reads it. All are strings of one line, so that they can be the lines of a file.
function s:WithSources() abort
  return flatten(map(s:History(), {_, each -> [each.message, each.heading, s:Source(each.frames), each.isError ? 'error' : '']}))
endfunction

" Where the user's script is that runs just now, perhaps waiting for a key, or ''.
function s:Whereabouts() abort
  return s:Source(expand(has('nvim') && !has('nvim-0.8') ? '<sfile>' : '<stack>'))
endfunction

" Has the editor write to `path` as it ends: how far it got, what it was running, and its messages.
function s:SaveAtExit(path) abort
  let [s:path, s:is_quitting] = [a:path, 0]
  augroup vimbridge_exit
    autocmd!
    " If a call quits the editor, the first error on the way is thrown to nobody, and no later event fires.
    autocmd BufWinLeave,BufUnload * if v:exiting isnot v:null && !s:is_quitting | call s:Save('quitting') | endif
    autocmd VimLeave * call s:Save('quit')
    " This one comes after those that plugins have added meanwhile.
    autocmd VimLeavePre * autocmd vimbridge_exit VimLeave * call s:Save('quit')
  augroup END
endfunction

function s:Save(stage) abort
  let s:is_quitting = 1
  call writefile((v:dying ? ['dying', s:Whereabouts()] : [a:stage, '']) + s:WithSources(), s:path, 'S')
  if a:stage ==# 'quit' && v:errmsg !=# ''
    " After an error, the editor would wait for Enter before it ends.
    call feedkeys("\<CR>", 'nt')
  endif
endfunction

" The `path:line` of the innermost frame that is in a file of the user's, or ''. A lambda may be gone by now.
function s:Source(frames) abort
  for frame in reverse(split(a:frames, '\%(\]\|command line\|"\)\zs\.\.'))
    let [name, line] = [substitute(frame, '^\%(function\|script\) \|\[\d\+\]$', '', 'g'), matchstr(frame, '\d\+\ze\]$')]
    let [path, start] = s:Definition(name)
    if path !=# '' && !s:IsOurs(path)
      return fnamemodify(path, ':p') . ':' . (start + line)
    endif
  endfor
  return ''
endfunction

function s:IsOurs(path) abort
  return fnamemodify(a:path, ':t') =~# '^\d\+-vimbridge-'
endfunction

" The file that holds a script, function or autocommand, and the line from which that counts its own lines.
function s:Definition(name) abort
  let autocmd = matchlist(a:name, '^\(\a\+\) .* "\(.*\)"$')
  if a:name =~# '^/'
    return [a:name, 0]
  elseif !empty(autocmd)
    let listing = execute(printf('verbose autocmd %s %s', autocmd[1], escape(autocmd[2], ' ')), 'silent!')
  elseif a:name =~# '^\%(<SNR>\|<lambda>\)\=[[:alnum:]_#]\+$'
    " The names that Vim gives to lambdas and Dict functions are valid only in braces.
    let name = a:name =~# '^<lambda>\|^\d' ? '{' . string(a:name) . '}' : a:name
    let listing = matchstr(execute('verbose function ' . name, 'silent!'), '^\n[^\n]*\n[^\n]*')
  else
    return ['', 0]
  endif
  " "Last set from PATH line N", in any language. Where several autocommands match, none is known to be the one.
  let origins = filter(split(listing, "\n"), 'v:val =~# "^\t"')
  let found = len(origins) == 1 ? matchlist(origins[0], '\(\~\=/.*\) \S\+ \(\d\+\)$') : []
  return empty(found) ? ['', 0] : [found[1], str2nr(found[2])]
endfunction
