" Puts Vim back as it was when it had started. Whatever cannot be put back throws, and the next test gets a new Vim.

let s:context = g:vimbridge_imports.context
let s:core = g:vimbridge_imports.core
let s:options = g:vimbridge_imports.options
let s:scripts = g:vimbridge_imports.scripts
let s:state = g:vimbridge_imports.state
let s:variables = g:vimbridge_imports.variables

" The kinds of state.vim, in the order in which they are put back. $HOME decides how a listing names a script.
let s:kinds = [
      \ 'Environment', 'Autocmds', 'Groups', 'Functions', 'Commands', 'Mappings', 'Menus', 'Highlights', 'Signs',
      \ 'Properties', 'Registers', 'VimVariables', 'Settings']
" Whether Vim has just run a typed command, which shows that it is not stuck inside another. See reset.ts.
let s:free = 0

function s:NoteFree() abort
  let s:free = 1
endfunction

" Notes the state of a new Vim, whose private directory is `directory`. Gives the reason if it cannot be reset.
function s:Remember(directory) abort
  if !has('patch-9.0.0303') || !has('viminfo')
    return 'a reset needs Vim 9.0.0303 with +viminfo'
  elseif len(getbufinfo()) > 1 || len(getwininfo()) > 1 || bufname() !=# '' || getline(1, 2) !=# ['']
    return 'Vim starts with more than an empty window'
  endif
  try
    call s:scripts.Remember()
    let s:noted_variables = s:variables.Note(g:)
  catch /^vimbridge(RESET): /
    return matchstr(v:exception, ': \zs.*')
  endtry
  let [s:globals, s:locals] = [s:options.Note('&g:'), s:options.Note('&l:')]
  let s:encoding = &encoding
  let s:timers = s:Timers()
  let s:jobs = filter(job_info(), 'job_status(v:val) ==# "run"')
  let s:groups = len(hlget())
  let s:start = {}
  for kind in s:kinds
    let s:start[kind] = copy(s:state.Read(kind))
  endfor
  " Only a viminfo file can take the pattern of :substitute away, which `n` falls back on.
  let s:viminfo = a:directory . '/no-patterns'
  call writefile(['~MSle0&', '~MSle0~/'], s:viminfo, 'S')
  return ''
endfunction

" Resets Vim and gives ''. If Vim is not yet idle in Normal mode, it only gives the keys that bring it a step closer.
function s:Reset(directory) abort
  let [free, s:free] = [s:free, 0]
  if &encoding !=# s:encoding
    call s:state.GiveUp('a test changed the encoding')
  elseif mode(1) !~# '^nt\=$' || state('o') !=# '' || !free
    return mode(1) =~# '^c[ve]' ? '<C-U>visual<CR>' : '<Esc><C-Bslash><C-N>'
  elseif getcmdwintype() !=# ''
    return '<Cmd>quit<CR>'
  elseif trim(@:) !=# ''
    " Only a typed command sets this register, and an empty one does not.
    return ': <CR>'
  endif
  if reg_recording() !=# ''
    normal! q
  endif
  " Over X11 Vim would notice a killed client only in the middle of the next test.
  call s:core.DetachEndedClients()
  call s:StopWork()
  " Global options come first, because they decide what happens when a buffer is closed.
  call s:options.Restore(s:globals)
  noautocmd call s:StartAfresh()
  call s:Restore()
  call s:Begin(a:directory)
  return ''
endfunction

function s:Restore() abort
  call s:scripts.Restore()
  " Vim cannot remove a highlight group, only clear it.
  if len(hlget()) > s:groups && s:scripts.AsksForGroups() !=# ''
    call s:state.GiveUp('a test added highlight groups, and ' . s:scripts.AsksForGroups() . ' asks which exist')
  endif
  call s:options.Restore(s:globals + s:locals)
  call s:variables.Restore(s:noted_variables)
  for kind in s:kinds
    call s:state.Restore(kind, s:start[kind])
  endfor
  if v:shell_error
    call system('exit 0')
  endif
endfunction

" What comes before every test, the first included. Plugins see it happen, and the next reset undoes what they do.
function s:Begin(directory) abort
  " Unlike chdir(), :cd ends a directory of the window or the tab page.
  execute 'silent cd' fnameescape(a:directory)
  call s:StartAfresh()
  let [v:errmsg, v:warningmsg, v:statusmsg, v:errors] = ['', '', '', []]
  messages clear
  unsilent echo ''
endfunction

" Whether each timer is paused, by its id. Our own are left out.
function s:Timers() abort
  let timers = {}
  for timer in filter(timer_info(), '!s:context.IsOurFunction(get(v:val.callback, "name"))')
    let timers[timer.id] = timer.paused
  endfor
  return timers
endfunction

function s:StopWork() abort
  for id in s:state.Differing(s:timers, s:Timers())
    if has_key(s:timers, id)
      call s:state.GiveUp('a timer that Vim started with has stopped')
    endif
    call timer_stop(str2nr(id))
  endfor
  " A job's callbacks would run in the next test. That of a plain terminal ends with its buffer.
  let terminals = filter(map(term_list(), 'term_getjob(v:val)'), 'empty(job_info(v:val).exit_cb)')
  if !empty(filter(job_info(), 'index(s:jobs + terminals, v:val) < 0 && s:IsAtWork(v:val)'))
    call s:state.GiveUp('a job is still running')
  elseif !empty(filter(copy(s:jobs), 'job_status(v:val) !=# "run"'))
    call s:state.GiveUp('a job that Vim started with has ended')
  endif
endfunction

function s:IsAtWork(job) abort
  return job_status(a:job) ==# 'run' || ch_status(a:job) ==# 'open'
endfunction

" A new tab page, window and buffer shed all that is local: variables, options, marks, matches, folds and undo.
function s:StartAfresh() abort
  call popup_clear(1)
  " An error in a plugin's autocommand is no concern of the next test's. Whether these worked is checked below.
  silent! tabnew
  silent! tabonly!
  for buffer in filter(getbufinfo(), 'v:val.bufnr != bufnr()')
    execute 'silent! bwipeout!' buffer.bufnr
  endfor
  if len(getbufinfo()) > 1 || len(getwininfo()) > 1
    call s:state.GiveUp('a buffer or window does not close')
  endif
  argglobal
  %argdelete
endfunction

" Vim cannot forget what `.` repeats or what `~` stands for, so they get something that does nothing. The end of a
" function would undo that, and bring the patterns back, so this gives a command for reset.ts to run.
function s:ForgetCommand() abort
  let edits = &modifiable ? ['execute "normal! i\<Esc>"', 'execute "substitute/\\%2l//e"'] : []
  let reread = ['noautocmd set viminfofile=', 'execute "rviminfo!" fnameescape(' . string(s:viminfo) . ')',
        \ 'noautocmd let &viminfofile = ' . string(&viminfofile)]
  return join(map(edits, '"noautocmd " . v:val') + reread + ['call ' . expand('<SID>') . 'Forget()'], '|')
endfunction

function s:Forget() abort
  let @/ = join(s:start.Registers["/"][0])
  call visualmode(1)
  call setcharsearch({'char': ''})
  call map(['cmd', 'search', 'expr', 'input'], 'histdel(v:val)')
  call setqflist([], 'f')
  delmarks A-Z0-9^
  clearjumps
endfunction
