" Lists the errors that Vim has shown and the assertions that have failed, and finds the file and line of each.

" The message history does not say which messages are errors. Most have a number, and one from a script follows a heading.
" `frames` is the heading's call stack, as in `function A[2]..B`, and `line` is a line in the last of those.
function s:Errors() abort
  let headings = map([gettext('Error detected while processing %s:'), gettext('Error detected while compiling %s:')],
        \ {_, format -> '^\V' . substitute(escape(format, '\'), '%s', '\\(\\.\\*\\)', '') . '\$'})
  let line_heading = '^\V' . substitute(escape(gettext('line %4ld:'), '\'), '%\d*ld', '\\s\\*\\(\\d\\+\\)', '') . '\$'
  let [errors, heading, frames, line] = [[], [], '', 0]
  for message in split(execute('messages'), "\n")
    let found = matchlist(message, headings[0]) + matchlist(message, headings[1])
    if !empty(found)
      let [heading, frames, line] = [heading + [message], found[1], 0]
    elseif message =~# line_heading
      " Vim does not repeat the frames for a second error in the same function.
      let [heading, line] = [heading + [message], str2nr(matchlist(message, line_heading)[1])]
    elseif !empty(heading) || message =~# '^E\d\+:' || message ==# v:errmsg
      call add(errors, {'message': message, 'heading': join(heading), 'frames': empty(heading) ? '' : frames, 'line': line})
      let heading = []
    endif
  endfor
  for message in v:errors
    let [_, frames, line; _] = matchlist(message, '^\(.\{-}\) line \(\d\+\): ') + ['', '', 0]
    call add(errors, {'message': message, 'heading': 'Assertion failed:', 'frames': frames, 'line': str2nr(line)})
  endfor
  return errors
endfunction

function s:Messages() abort
  return map(s:Errors(), 'v:val.message')
endfunction

function s:WithSources() abort
  return map(s:Errors(), {_, each -> {'message': each.message, 'heading': each.heading, 'source': s:Source(each)}})
endfunction

" The `path:line` of the innermost frame that is in a file of the user's, or ''. A lambda may be gone by now.
function s:Source(error) abort
  let frames = split(a:error.frames . '[' . a:error.line . ']', '\%(\]\|command line\|"\)\zs\.\.')
  for frame in reverse(frames)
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
