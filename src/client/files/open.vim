" Shows files in windows.
"
" :drop itself takes patterns, obeys 'wildignore' and can stop at a dialog. So this does what it does, by buffer number.

let s:arglist = g:vimbridge_imports.arglist
let s:core = g:vimbridge_imports.core
let s:jump = g:vimbridge_imports.jump
let s:leftovers = g:vimbridge_imports.leftovers
let s:quickfix = g:vimbridge_imports.quickfix
let s:tolerant = g:vimbridge_imports.tolerant
let s:wait = g:vimbridge_imports.wait
let s:windows = g:vimbridge_imports.windows

let s:group = 'vimbridge_open_' . matchstr(expand('<SID>'), '\d\+')
" Whether a program waits for the files that are being opened.
let s:waits = 0
" Whether OnChange() has met text that a wait left, and that the disk has since overtaken.
let s:outdated = 0
" By buffer: a file further down the argument list, whose cursor is set when the user gets there.
let s:later = {}

" Shows a task's files, first error and tag. Gives what wait.vim needs: `files`, each with its `buffer`; `origins`, the
" buffer that each window had before; and `arglist`, the id of a temporary argument list.
function s:Open(task) abort
  " A file that the user has just left must not count as theirs again.
  call s:wait.Check(0)
  call s:jump.Begin()
  let [waited, s:waits, is_outermost] = [s:waits, a:task.wait, !exists('#' . s:group . '#SwapExists')]
  let opened = {'files': map(copy(a:task.files), 'extend({"others": []}, v:val)'), 'origins': {}, 'arglist': 0}
  for window in getwininfo()
    let opened.origins[window.winid] = window.bufnr
  endfor
  execute 'augroup' s:group
  augroup END
  execute 'autocmd!' s:group 'SwapExists * call s:OnSwap()'
  try
    if has_key(a:task, 'jump')
      call s:Jump(opened.files[0])
    elseif !empty(opened.files)
      call s:Arrange(opened.files, a:task.layout, a:task.fresh)
      let opened.arglist = s:SetArguments(opened.files, a:task.layout)
    endif
    " The layout is for whatever comes first.
    if has_key(a:task, 'errors')
      let opened.files += s:FirstError(a:task.errors, empty(opened.files) ? a:task.layout : 'current', a:task.fresh)
    endif
    if has_key(a:task, 'tag')
      let opened.files += s:Tag(a:task.tag, empty(opened.files) ? a:task.layout : 'current', a:task.fresh)
    endif
  finally
    let s:waits = waited
    if is_outermost
      call s:core.RemoveGroup(s:group)
    endif
  endtry
  return opened
endfunction

" Like :tag. Each window has its own way back, so this does not go to another that shows the file.
function s:Jump(file) abort
  call s:AddBuffer(a:file)
  call s:windows.ToEditing()
  let origin = {'tagname': fnamemodify(a:file.path, ':t'), 'from': [bufnr()] + getpos('.')[1 :]}
  if a:file.buffer != bufnr()
    call s:windows.ToReplaceable()
  endif
  call s:Show(a:file)
  call settagstack(win_getid(), {'items': [origin]}, 't')
endfunction

function s:AddBuffer(file) abort
  if has_key(a:file, 'path')
    let a:file.buffer = s:BufferFor(a:file.path)
  endif
  call s:NoteLink(a:file)
  call s:tolerant.Run(printf('call setbufvar(%d, "&buflisted", 1)', a:file.buffer))
endfunction

" A `fresh` Vim was started for these files, and has no window worth keeping.
function s:Arrange(files, layout, fresh) abort
  call map(copy(a:files), 's:AddBuffer(v:val)')
  if a:layout ==# 'current'
    if !s:windows.Visit(a:files[0].buffer)
      call s:windows.ToReplaceable()
    endif
    call s:Show(a:files[0])
    for file in filter(a:files[1:], 'v:val.line')
      let s:later[file.buffer] = file
      execute printf('autocmd BufWinEnter,BufWipeout <buffer=%d> ++once call s:OnLaterFile(%d)', file.buffer, file.buffer)
    endfor
  elseif a:layout ==# 'tab'
    for file in a:files
      if !s:windows.Visit(file.buffer) && !s:MayTakeWindow()
        call s:tolerant.Run('tab split')
      endif
      call s:Show(file)
    endfor
    call s:windows.Visit(a:files[0].buffer)
  else
    call s:Split(a:files, a:layout, a:fresh)
  endif
endfunction

" Whether a file may take the current window in place of a new tab page. The user ends a wait by closing the window.
function s:MayTakeWindow() abort
  return s:windows.Blank() && !(s:waits && len(getwininfo()) > 1)
endfunction

" Some users have an autocommand that swaps a symbolic link's buffer for one of its `target`.
function s:NoteLink(file) abort
  let path = getbufinfo(a:file.buffer)[0].name
  if path[0] ==# '/' && resolve(path) !=# path
    let a:file.target = resolve(path)
  endif
endfunction

function s:ShowsTarget(file) abort
  return has_key(a:file, 'target') && resolve(getbufinfo('%')[0].name) ==# a:file.target
endfunction

function s:OnLaterFile(buffer) abort
  if has_key(s:later, a:buffer)
    let file = remove(s:later, a:buffer)
    if has_key(file, 'target')
      " The swap may be under way.
      call timer_start(0, {-> s:ShowsTarget(file) && s:jump.MoveCursor(file)})
    elseif bufnr() == a:buffer
      call s:jump.MoveCursor(file)
    endif
  endif
endfunction

" A wait is a visit, after which the user's own argument list must be as it was.
function s:SetArguments(files, layout) abort
  let buffers = map(filter(copy(a:files), 'has_key(v:val, "path")'), 'v:val.buffer')
  if a:layout !=# 'current' && a:layout !=# 'tab'
    return 0
  endif
  return s:waits ? s:arglist.SetTemporary(buffers) : s:arglist.Set(buffers)
endfunction

function s:BufferFor(path) abort
  let last = bufnr('$')
  let buffer = bufadd(s:ShortName(a:path))
  if s:waits && s:leftovers.Abandoned(buffer) && !s:wait.Awaited(buffer)
    call s:leftovers.Rescue(buffer)
    call s:tolerant.Quietly('bwipeout! ' . buffer)
    let buffer = bufadd(s:ShortName(a:path))
  endif
  call s:leftovers.BeforeLoad(buffer, buffer > last, s:waits)
  return buffer
endfunction

" The name as the user would have typed it.
function s:ShortName(path) abort
  let name = a:path[0] ==# '/' ? fnamemodify(a:path, ':p:.') : ''
  return name =~# '^\%($\|[~[:space:]]\)' ? a:path : name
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
  elseif a:file.buffer != bufnr() && s:ShowsTarget(a:file)
    call s:leftovers.Swapped(a:file.buffer, bufnr())
    let a:file.buffer = bufnr()
    call s:jump.Marked()
  elseif a:file.buffer != bufnr()
    throw printf('vimbridge(OPEN): Vim did not open %s: %s', get(a:file, 'path', 'the buffer'),
          \ v:errmsg ==# '' ? 'an autocommand went elsewhere' : v:errmsg)
  endif
  " Vim goes back to where the last text of that name was left. defaults.vim makes the same exception.
  if s:waits && !was_shown && &filetype =~# 'commit\|gitrebase'
    call cursor(1, 1)
  endif
  call filter(a:file, 'v:key !=# "target"')
  call s:jump.To(a:file)
endfunction

" Goes to the buffer, and reads its file again if that has changed.
function s:Enter(buffer) abort
  let stale = bufloaded(a:buffer) && !getbufvar(a:buffer, '&modified') && getbufvar(a:buffer, '&buftype') ==# ''
        \ && getbufline(a:buffer, 1, 2) ==# [''] && getfsize(getbufinfo(a:buffer)[0].name) > 1
  " The dialog for a file that has appeared since its buffer was made has no autocommand to answer it.
  if stale && empty(win_findbuf(a:buffer))
    call s:tolerant.Run('noautocmd bunload ' . a:buffer)
  elseif stale
    call s:tolerant.Run(printf('call win_execute(%d, "edit", "")', win_findbuf(a:buffer)[0]))
  endif
  let s:outdated = 0
  execute printf('autocmd %s FileChangedShell <buffer=%d> call s:OnChange()', s:group, a:buffer)
  if a:buffer != bufnr()
    call s:tolerant.Run('buffer ' . a:buffer)
    call s:jump.Marked()
  endif
  if a:buffer == bufnr()
    call s:tolerant.Run('checktime ' . a:buffer)
  endif
  if s:outdated && a:buffer == bufnr()
    call s:leftovers.Rescue(a:buffer)
    call s:tolerant.Run('edit!')
    call cursor(1, 1)
  endif
endfunction

" Answers the question about a swap file, unless one of the user's own autocommands has.
function s:OnSwap() abort
  if v:swapchoice ==# ''
    let v:swapchoice = 'o'
    call s:tolerant.Warn(printf('Opened %s read-only, because of the swap file %s', expand('<afile>:t', 1), v:swapname))
  endif
endfunction

" Answers the question that Vim would ask about a file that has changed on disk.
function s:OnChange() abort
  let buffer = str2nr(expand('<abuf>'))
  let v:fcs_choice = v:fcs_reason ==# 'conflict' ? '' : 'reload'
  if v:fcs_reason !=# 'conflict'
    return
  elseif (s:waits ? s:leftovers.WasAwaited(buffer) : s:leftovers.Untouched(buffer)) && !s:wait.Awaited(buffer)
    let s:outdated = 1
  else
    call s:tolerant.Warn(printf('Kept the unsaved changes to %s, which has also changed on disk', expand('<afile>:t', 1)))
  endif
endfunction

" Makes a quickfix list, and goes to its first error. Gives that file, in a List.
function s:FirstError(errors, layout, fresh) abort
  let index = s:quickfix.Add(a:errors)
  if index < 0
    call s:tolerant.Warn(a:errors.title . " has no line that 'errorformat' takes for an error")
    return []
  endif
  let items = getqflist()
  let file = {'buffer': items[index].bufnr, 'line': 0, 'column': 0, 'others': []}
  call s:Arrange([file], a:layout, a:fresh)
  if file.buffer != items[index].bufnr
    call s:quickfix.Redirect(items, items[index].bufnr, file.buffer)
  endif
  call s:jump.Mark()
  execute 'keepjumps cc' index + 1
  call s:jump.Unfold()
  return [file]
endfunction

let s:tag_commands = {'tab': 'tab stag', 'split': 'stag', 'vsplit': 'vertical stag'}

" No function jumps to a tag. The name has no control character, so with these two escaped it cannot end the command.
function s:Tag(name, layout, fresh) abort
  call s:windows.ToEditing()
  let here = a:layout ==# 'current' ? s:windows.Replaceable() : (a:fresh || a:layout ==# 'tab') && s:MayTakeWindow()
  execute here ? 'tag' : get(s:tag_commands, a:layout, 'stag') escape(a:name, '|"')
  call s:jump.Marked()
  call s:jump.Unfold()
  return [{'buffer': bufnr(), 'others': filter(a:layout =~# 'split' ? win_findbuf(bufnr()) : [], 'v:val != win_getid()')}]
endfunction
