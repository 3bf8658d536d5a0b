" Reads a buffer's file again.
"
" New text comes through Vim's own :edit, for setting the lines would leave Vim warning that the file has changed.
" :checktime goes by the file's time and size, and so can miss a change.

let s:buffer = g:vimbridge_imports.buffer
let s:busy = g:vimbridge_imports.busy
let s:change = g:vimbridge_imports.change
let s:core = g:vimbridge_imports.core

" Gives the result if there is nothing to do. Otherwise it gives both texts, from which Node works out where lines go.
function s:Compare(buffer) abort
  let path = s:buffer.Describe(a:buffer)[1]
  if getbufvar(a:buffer, '&buftype') !=# '' || getftype(resolve(path)) !=# 'file' || !filereadable(path)
    throw printf('vimbridge(PATH): Buffer %d has no file that Vim can read%s', a:buffer, path ==# '' ? '' : ': ' . path)
  elseif !bufloaded(a:buffer)
    return 'same'
  endif
  let [before, after] = [getbufline(a:buffer, 1, '$'), readfile(path)]
  let encoding = getbufvar(a:buffer, '&fileencoding')
  if encoding !=# '' && encoding !=# &encoding
    call map(after, 'iconv(v:val, encoding, &encoding)')
  endif
  let same = before ==# (empty(after) ? [''] : after)
  if !same && getbufvar(a:buffer, '&modified')
    return 'conflict'
  endif
  return {'tick': s:buffer.Tick(a:buffer), 'before': same ? [] : before, 'after': same ? [] : after,
        \ 'mustRead': !same || getbufvar(a:buffer, '&modified') || !s:HasSameLineEnds(a:buffer, path)}
endfunction

function s:HasSameLineEnds(buffer, path) abort
  let lines = readfile(a:path, 'b')
  return getfsize(a:path) > 0 && (lines[-1] ==# '') == getbufvar(a:buffer, '&endofline')
        \ && (lines[0] =~# '\r$') == (getbufvar(a:buffer, '&fileformat') ==# 'dos')
endfunction

function s:Obstacle(buffer, must_read) abort
  let pinned = s:busy.PinnedLines(a:buffer)
  if !empty(pinned) || getcmdwintype() !=# ''
    return get(pinned, 'reason', 'has the command-line window open')
  elseif a:must_read && mode() =~# "^[vVsS\<C-V>\<C-S>]" && (a:buffer == bufnr('%') || !has('patch-8.2.4018'))
    return 'has text selected, and a reload would end that'
  endif
  return s:busy.Reason(a:buffer)
endfunction

" For untilDone() of wait.ts. Its value is v:null if the buffer has changed since Compare().
function s:Reload(deadline, question, buffer, tick, must_read, hunks) abort
  let refusal = s:busy.Refusal(s:busy.IsAwaited(a:question) ? '' : s:Obstacle(a:buffer, a:must_read), a:deadline)
  if !empty(refusal)
    return refusal
  elseif s:buffer.Tick(a:buffer) != a:tick || !bufloaded(a:buffer)
    return {'value': v:null}
  endif
  let [before, views] = [getbufline(a:buffer, 1, '$'), {}]
  for window in win_findbuf(a:buffer)
    noautocmd call win_execute(window, 'let views[window] = winsaveview()')
  endfor
  call s:Read(a:buffer, a:must_read)
  if s:buffer.Tick(a:buffer) != a:tick
    for [window, view] in items(views)
      call extend(view, {'lnum': s:NewLine(view.lnum, a:hunks), 'topline': s:NewLine(view.topline, a:hunks)})
      noautocmd call win_execute(str2nr(window), 'call winrestview(view)')
    endfor
    call s:change.End(a:buffer, a:tick)
  endif
  return {'value': before ==# getbufline(a:buffer, 1, '$') ? 'same' : 'reloaded'}
endfunction

" A file with the same text is read only if its time has changed, so that Vim does not warn of that at the next save.
function s:Read(buffer, must_read) abort
  let [errmsg, shortmess, autoread] = [v:errmsg, &shortmess, getbufvar(a:buffer, '&l:autoread')]
  " As in Load() of buffer.vim, for a swap file's warning and a plugin's error.
  noautocmd set shortmess+=A
  try
    if a:must_read
      " Only an autocommand can run a command in a buffer that no window shows.
      augroup vimbridge_reload
        execute printf('autocmd User <buffer=%d> ++nested silent! keepalt keepjumps edit!', a:buffer)
      augroup END
      silent! doautoall <nomodeline> vimbridge_reload User
    else
      noautocmd call setbufvar(a:buffer, '&autoread', 1)
      execute 'silent! checktime' a:buffer
    endif
  finally
    call s:core.RemoveGroup('vimbridge_reload')
    noautocmd call setbufvar(a:buffer, '&autoread', autoread)
    noautocmd let &shortmess = shortmess
    let v:errmsg = errmsg
  endtry
endfunction

" Where a line is after the hunks of diff.ts. One that was replaced stays among the lines that replace it.
function s:NewLine(line, hunks) abort
  let line = a:line
  for hunk in a:hunks
    if hunk.start >= a:line
      break
    endif
    let line = a:line > hunk.end ? a:line + hunk.newEnd - hunk.end
          \ : hunk.newStart + max([min([a:line - hunk.start, hunk.newEnd - hunk.newStart]), 1])
  endfor
  return line
endfunction
