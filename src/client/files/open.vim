" Shows files in windows.
"
" :drop itself takes patterns, obeys 'wildignore' and can stop at a dialog. So this does what it does, by buffer number.

let s:core = g:vimbridge_imports.core
let s:jump = g:vimbridge_imports.jump
let s:leftovers = g:vimbridge_imports.leftovers
let s:persist = g:vimbridge_imports.persist
let s:wait = g:vimbridge_imports.wait
let s:windows = g:vimbridge_imports.windows

let s:group = 'vimbridge_open_' . matchstr(expand('<SID>'), '\d\+')
let s:waits = 0
" Whether OnChange() has met text that a wait left, and that the disk has since overtaken.
let s:outdated = 0

" Gives `files`, each with its `buffer`, and `origins`: the buffer that each window had before.
function s:Open(job) abort
  " A file that the user has just left must not count as theirs again.
  call s:wait.Check(0)
  call s:jump.Begin()
  let s:waits = a:job.wait
  let files = map(copy(a:job.files), 'extend({"others": []}, v:val)')
  let origins = {}
  for window in getwininfo()
    let origins[window.winid] = window.bufnr
  endfor
  execute 'augroup' s:group
  augroup END
  execute 'autocmd!' s:group 'SwapExists * call s:OnSwap()'
  try
    if !empty(files)
      call s:Arrange(files, a:job.layout, a:job.fresh)
    endif
    if has_key(a:job, 'errors')
      let files += s:Errors(a:job.errors)
    endif
    if has_key(a:job, 'tag')
      let files += s:Tag(a:job.tag)
    endif
  finally
    call s:core.RemoveGroup(s:group)
  endtry
  return {'files': files, 'origins': origins}
endfunction

" A `fresh` Vim was started for these files, and has no window worth keeping.
function s:Arrange(files, layout, fresh) abort
  for file in a:files
    if has_key(file, 'path')
      let file.buffer = s:BufferFor(file.path)
    endif
    call s:persist.Run(printf('call setbufvar(%d, "&buflisted", 1)', file.buffer))
  endfor
  if a:layout ==# 'current'
    call s:Drop(a:files[0])
    for file in filter(a:files[1:], 'v:val.line')
      execute printf('autocmd BufWinEnter <buffer=%d> ++once call s:jump.Place(%d, %d)', file.buffer, file.line, file.column)
    endfor
    call s:SetArguments(a:files)
  elseif a:layout ==# 'tab'
    for file in a:files
      if !s:windows.Visit(file.buffer) && !s:windows.Blank()
        call s:persist.Run('tab split')
      endif
      call s:Show(file)
    endfor
    call s:windows.Visit(a:files[0].buffer)
    call s:SetArguments(a:files)
  else
    call s:Split(a:files, a:layout, a:fresh)
  endif
endfunction

function s:BufferFor(path) abort
  let last = bufnr('$')
  let buffer = bufadd(s:Short(a:path))
  if s:waits && s:leftovers.Abandoned(buffer) && !s:wait.Awaited(buffer)
    call s:leftovers.Rescue(buffer)
    call s:persist.Quietly('bwipeout! ' . buffer)
    let buffer = bufadd(s:Short(a:path))
  endif
  call s:leftovers.Claim(buffer, buffer > last, s:waits)
  return buffer
endfunction

" The name as the user would have typed it.
function s:Short(path) abort
  let name = a:path[0] ==# '/' ? fnamemodify(a:path, ':p:.') : ''
  return name =~# '^\%($\|[~[:space:]]\)' ? a:path : name
endfunction

function s:Drop(file) abort
  if !s:windows.Visit(a:file.buffer)
    call s:windows.Vacate()
  endif
  call s:Show(a:file)
endfunction

function s:Split(files, layout, fresh) abort
  let diff = a:layout =~# 'diff'
  let split = a:layout ==# 'vsplit' || a:layout ==# 'diff' ? 'vsplit' : 'split'
  for file in a:files
    let file.others = win_findbuf(file.buffer)
  endfor
  if !diff
    call s:windows.ToEditing()
  endif
  let windows = []
  for file in a:files
    if !empty(windows)
      " Half a diff in another tab page would be of no use.
      call s:windows.New('rightbelow ' . split, !diff)
    elseif !(a:fresh && s:windows.Blank())
      call s:windows.New(diff ? 'tab split' : split)
    endif
    call s:Show(file)
    call add(windows, win_getid())
  endfor
  for window in diff ? windows : []
    call win_execute(window, 'diffthis')
  endfor
endfunction

" Puts the file in the current window.
function s:Show(file) abort
  let v:errmsg = ''
  let was_shown = !empty(win_findbuf(a:file.buffer))
  call s:Enter(a:file.buffer)
  " A file browser shows a directory in a buffer of its own.
  if isdirectory(get(a:file, 'path', ''))
    let a:file.buffer = bufnr()
  elseif a:file.buffer != bufnr()
    throw printf('vimbridge(OPEN): Vim did not open %s: %s', get(a:file, 'path', 'the buffer'),
          \ v:errmsg ==# '' ? 'an autocommand went elsewhere' : v:errmsg)
  endif
  " Vim goes back to where the last text of that name was left. defaults.vim makes the same exception.
  if s:waits && !was_shown && &filetype =~# 'commit\|gitrebase'
    call cursor(1, 1)
  endif
  call s:jump.To(a:file.line, a:file.column)
endfunction

function s:Enter(buffer) abort
  let stale = bufloaded(a:buffer) && !getbufvar(a:buffer, '&modified') && getbufvar(a:buffer, '&buftype') ==# ''
        \ && getbufline(a:buffer, 1, 2) ==# [''] && getfsize(getbufinfo(a:buffer)[0].name) > 1
  " The dialog for a file that has appeared since its buffer was made has no autocommand to answer it.
  if stale && empty(win_findbuf(a:buffer))
    call s:persist.Run('noautocmd bunload ' . a:buffer)
  elseif stale
    call s:persist.Run(printf('call win_execute(%d, "edit", "")', win_findbuf(a:buffer)[0]))
  endif
  let s:outdated = 0
  execute printf('autocmd %s FileChangedShell <buffer=%d> call s:OnChange()', s:group, a:buffer)
  if a:buffer != bufnr()
    call s:persist.Run('buffer ' . a:buffer)
    call s:jump.Marked()
  endif
  if a:buffer == bufnr()
    call s:persist.Run('checktime ' . a:buffer)
  endif
  if s:outdated && a:buffer == bufnr()
    call s:leftovers.Rescue(a:buffer)
    call s:persist.Run('edit!')
    call cursor(1, 1)
  endif
endfunction

" As :drop does, so that :next leads to the other files.
function s:SetArguments(files) abort
  let s:names = map(filter(copy(a:files), 'has_key(v:val, "path")'), 'bufname(v:val.buffer)')
  " The value of an expression in backticks is no pattern, but it is cut at line breaks and stripped of indent.
  call filter(s:names, 'v:val =~# ''^\S'' && v:val !~# "[\n\r]"')
  if empty(s:names)
    return
  endif
  let saved = [&wildignore, &suffixes, &wildignorecase]
  try
    noautocmd set wildignore= suffixes= nowildignorecase
    if argc()
      %argdelete
    endif
    call s:persist.Run('argadd `=' . expand('<SID>') . 'Names()`')
  finally
    noautocmd let [&wildignore, &suffixes, &wildignorecase] = saved
  endtry
  " Vim counts a file as seen (E173), and knows which is next, only after a command of the argument list.
  if bufname() ==# s:names[0] && argidx() != 0
    call s:persist.Quietly('noautocmd keepalt keepjumps hide argument 1')
  endif
endfunction

" The user's own autocommands have had their say by now.
function s:OnSwap() abort
  if v:swapchoice ==# ''
    let v:swapchoice = 'o'
    call s:persist.Warn(printf('Opened %s read-only, because of the swap file %s', expand('<afile>:t', 1), v:swapname))
  endif
endfunction

function s:OnChange() abort
  let buffer = str2nr(expand('<abuf>'))
  let v:fcs_choice = v:fcs_reason ==# 'conflict' ? '' : 'reload'
  if v:fcs_reason !=# 'conflict'
    return
  elseif (s:waits ? s:leftovers.WasAwaited(buffer) : s:leftovers.Untouched(buffer)) && !s:wait.Awaited(buffer)
    let s:outdated = 1
  else
    call s:persist.Warn(printf('Kept the unsaved changes to %s, which has also changed on disk', expand('<afile>:t', 1)))
  endif
endfunction

" Makes a quickfix list of `lines`, whose file names are relative to `directory`, and goes to its first error.
function s:Errors(errors) abort
  noautocmd let previous = chdir(a:errors.directory)
  try
    call setqflist([], ' ', {'lines': a:errors.lines, 'title': a:errors.title})
  finally
    noautocmd call chdir(previous)
  endtry
  let first = get(filter(getqflist(), 'v:val.valid && v:val.bufnr'), 0, {})
  if empty(first)
    call s:persist.Warn(a:errors.title . " has no line that 'errorformat' takes for an error")
    return []
  endif
  let file = {'buffer': first.bufnr, 'line': 0, 'column': 0, 'others': []}
  call s:Drop(file)
  call s:jump.Mark()
  keepjumps cc
  call s:jump.Unfold()
  return [file]
endfunction

" No function jumps to a tag. The name has no control character, so with these two escaped it cannot end the command.
function s:Tag(name) abort
  call s:windows.ToEditing()
  execute s:windows.Replaceable() ? 'tag' : 'stag' escape(a:name, '|"')
  call s:jump.Marked()
  call s:jump.Unfold()
  return [{'buffer': bufnr(), 'others': []}]
endfunction

function s:Names() abort
  return s:names
endfunction
