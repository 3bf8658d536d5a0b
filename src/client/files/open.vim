" Shows files in windows.
"
" :drop itself takes patterns, obeys 'wildignore' and can stop at a dialog. So this does what it does, by buffer number.

" What :buffer and its like must tell the user about.
let s:warnings = []
let s:group = 's:warnings'[2:]

" A job has `files`, `layout`, `fresh` and `watch`, and may have `errors` or `tag`. A file has `path` or `buffer`, and
" `line` and `column`, which are 0 if not given. Returns the buffers and the warnings.
function s:Open(job) abort
  " A file that the user has just left must not count as theirs again.
  call wait#Check(0)
  let [s:warnings, errmsg] = [[], v:errmsg]
  let files = map(copy(a:job.files), 'extend({"others": []}, v:val)')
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
    call core#Unhook(s:group)
    let v:errmsg = errmsg
  endtry
  if !empty(a:job.watch)
    call call('wait#Attach', a:job.watch.key + [a:job.watch.files ? files : []])
  endif
  if !empty(files)
    call foreground()
    call mode#Wake(get(s:warnings, 0, ''))
  endif
  return [map(copy(files), 'v:val.buffer'), s:warnings]
endfunction

" A `fresh` Vim was started for these files, and has no window worth keeping.
function s:Arrange(files, layout, fresh) abort
  for file in a:files
    let file.buffer = has_key(file, 'path') ? bufadd(s:Short(file.path)) : file.buffer
    call s:Persist(printf('call setbufvar(%d, "&buflisted", 1)', file.buffer))
  endfor
  if a:layout ==# 'current'
    call s:Drop(a:files[0])
    for file in filter(a:files[1:], 'v:val.line')
      execute printf('autocmd BufWinEnter <buffer=%d> ++once call s:Place(%d, %d)', file.buffer, file.line, file.column)
    endfor
    call s:SetArguments(a:files)
  elseif a:layout ==# 'tab'
    for file in a:files
      if !s:Visit(file) && !s:Blank()
        call s:Persist('tab split')
      endif
      call s:Show(file)
    endfor
    call s:Visit(a:files[0])
    call s:SetArguments(a:files)
  else
    call s:Split(a:files, a:layout, a:fresh)
  endif
endfunction

function s:Drop(file) abort
  if !s:Visit(a:file) && !s:Replaceable()
    call s:NewWindow('split')
  endif
  call s:Show(a:file)
endfunction

function s:Split(files, layout, fresh) abort
  let diff = a:layout =~# 'diff'
  let split = a:layout ==# 'vsplit' || a:layout ==# 'diff' ? 'vsplit' : 'split'
  for file in a:files
    let file.others = win_findbuf(file.buffer)
  endfor
  let windows = []
  for file in a:files
    if !empty(windows)
      " Half a diff in another tab page would be of no use.
      call s:NewWindow('rightbelow ' . split, !diff)
    elseif !(a:fresh && s:Blank())
      call s:NewWindow(diff ? 'tab split' : split)
    endif
    call s:Show(file)
    call add(windows, win_getid())
  endfor
  for window in diff ? windows : []
    call win_execute(window, 'diffthis')
  endfor
endfunction

function s:NewWindow(command, may_use_tab = 1) abort
  let window = win_getid()
  call s:Persist(a:command)
  if win_getid() != window
    return
  elseif !a:may_use_tab
    throw 'vimbridge(OPEN): Vim has no room for another window'
  endif
  call s:Persist('tab split')
endfunction

" Runs a command whose autocommands may fail. Under :silent! an error does not stop it half way, but a :throw does.
function s:Persist(command) abort
  try
    execute 'silent!' a:command
  catch /^\%(Vim:Interrupt\)\@!/
    call add(s:warnings, 'An autocommand threw: ' . v:exception)
  endtry
endfunction

function s:Previous() abort
  silent! wincmd p
  call mode#Wake('')
endfunction

" Whether the current window holds an empty buffer that nobody will miss.
function s:Blank() abort
  return bufname() ==# '' && &buftype ==# '' && !&modified && line('$') == 1 && getline(1) ==# ''
        \ && len(win_findbuf(bufnr())) == 1 && !wait#Awaited(bufnr())
endfunction

" Whether another buffer may take the current window.
function s:Replaceable() abort
  if &buftype ==# 'terminal' || exists('+winfixbuf') && eval('&winfixbuf')
    return 0
  elseif len(win_findbuf(bufnr())) > 1
    return 1
  endif
  " To unload a buffer would end the wait for it.
  return !wait#Awaited(bufnr()) && (!&modified || (&bufhidden ==# '' ? &hidden : &bufhidden ==# 'hide'))
endfunction

" Goes to a window that shows the file, the nearest first. Returns whether there is one.
function s:Visit(file) abort
  let windows = filter([bufwinid(a:file.buffer)] + win_findbuf(a:file.buffer), 'win_id2tabwin(v:val)[0]')
  if a:file.buffer != bufnr() && !empty(windows)
    call s:Persist(printf('call win_gotoid(%d)', windows[0]))
  endif
  return a:file.buffer == bufnr()
endfunction

" The name as the user would have typed it.
function s:Short(path) abort
  let name = a:path[0] ==# '/' ? fnamemodify(a:path, ':p:.') : ''
  return name =~# '^\%($\|[~[:space:]]\)' ? a:path : name
endfunction

" Puts the file in the current window.
function s:Show(file) abort
  let v:errmsg = ''
  call s:Enter(a:file.buffer)
  " A file browser shows a directory in a buffer of its own.
  if isdirectory(get(a:file, 'path', ''))
    let a:file.buffer = bufnr()
  elseif a:file.buffer != bufnr()
    throw printf('vimbridge(OPEN): Vim did not open %s: %s', get(a:file, 'path', 'the buffer'),
          \ v:errmsg ==# '' ? 'an autocommand went elsewhere' : v:errmsg)
  endif
  call s:Place(a:file.line, a:file.column)
endfunction

function s:Enter(buffer) abort
  let stale = bufloaded(a:buffer) && !getbufvar(a:buffer, '&modified') && getbufvar(a:buffer, '&buftype') ==# ''
        \ && getbufline(a:buffer, 1, 2) ==# [''] && getfsize(getbufinfo(a:buffer)[0].name) > 1
  " The dialog for a file that has appeared since its buffer was made has no autocommand to answer it.
  if stale && empty(win_findbuf(a:buffer))
    execute 'silent! noautocmd bunload' a:buffer
  elseif stale
    call win_execute(win_findbuf(a:buffer)[0], 'edit', 'silent!')
  endif
  execute printf('autocmd %s FileChangedShell <buffer=%d> call s:OnChange()', s:group, a:buffer)
  if a:buffer != bufnr()
    call s:Persist('buffer ' . a:buffer)
  endif
  if a:buffer == bufnr()
    call s:Persist('checktime ' . a:buffer)
  endif
endfunction

function s:Place(line, column) abort
  if a:line
    let line = min([a:line, line('$')])
    call cursor(line, a:column ? a:column : max([match(getline(line), '\S') + 1, 1]))
    " Not `normal! zv`, which 'langmap' can make into anything.
    while foldclosed('.') > 0
      foldopen
    endwhile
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
    silent! %argdelete
    call s:Persist('argadd `=s:names`')
  finally
    noautocmd let [&wildignore, &suffixes, &wildignorecase] = saved
  endtry
  " Vim counts a file as seen (E173), and knows which is next, only after a command of the argument list.
  if bufname() ==# s:names[0] && argidx() != 0
    silent! noautocmd keepalt keepjumps hide argument 1
  endif
endfunction

" The user's own autocommands have had their say by now.
function s:OnSwap() abort
  if v:swapchoice ==# ''
    let v:swapchoice = 'o'
    call add(s:warnings, printf('Opened %s read-only, because of the swap file %s', expand('<afile>:t', 1), v:swapname))
  endif
endfunction

function s:OnChange() abort
  if v:fcs_reason ==# 'conflict'
    let v:fcs_choice = ''
    call add(s:warnings, printf('Kept the unsaved changes to %s, which has also changed on disk', expand('<afile>:t', 1)))
  else
    let v:fcs_choice = 'reload'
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
    call add(s:warnings, a:errors.title . " has no line that 'errorformat' takes for an error")
    return []
  endif
  let file = {'buffer': first.bufnr, 'line': 0, 'column': 0, 'others': []}
  call s:Drop(file)
  cc
  return [file]
endfunction

" No function jumps to a tag. The name has no control character, so with these two escaped it cannot end the command.
function s:Tag(name) abort
  execute s:Replaceable() ? 'tag' : 'stag' escape(a:name, '|"')
  return [{'buffer': bufnr(), 'others': []}]
endfunction
