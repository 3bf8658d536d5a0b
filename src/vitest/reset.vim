" Puts Vim back as it was when it had started. Whatever cannot be put back throws, and the next test gets a new Vim.

" The kinds of state.vim that a script can define. Autocommands come first.
let s:definitions = [
      \ 'Autocmds', 'Groups', 'Variables', 'Functions', 'Commands', 'Mappings', 'Menus', 'Highlights', 'Environment',
      \ 'Digraphs']
let s:start = {}
" Why this Vim cannot be reset, if that is known.
let s:spoiled = ''
" Set by a typed command. See reset.ts.
let s:free = 0
" What reset.ts runs after Remember() and Reset().
let s:last_lines = []

function s:Remember(directory) abort
  call s:Enter(a:directory)
  try
    if v:version < 900
      call state#GiveUp('this Vim cannot list its mappings and autocommands')
    elseif len(getbufinfo()) > 1 || len(getwininfo()) > 1 || bufname() !=# '' || getline(1, 2) !=# ['']
      call state#GiveUp('Vim starts with more than an empty window')
    endif
    call s:NoteStart()
    let s:last_lines = s:forget_lines
  catch
    let s:spoiled = v:exception
  endtry
endfunction

function s:NoteStart() abort
  " So that the first test finds what the others will, such as a buffer whose number is not 1.
  call s:StartAfresh()
  let names = filter(getcompletion('', 'option'), 'exists("+" . v:val) && v:val !~# "^t_"')
  let s:globals = s:NoteOptions(map(copy(names), '"&g:" . v:val'))
  let s:locals = s:NoteOptions(map(names, '"&l:" . v:val'))
  let s:encoding = &encoding
  let s:timers = map(timer_info(), 'v:val.id')
  let s:jobs = job_info()
  let s:signs = map(sign_getdefined(), 'v:val.name')
  let s:properties = prop_type_list()
  let state#roots = map(split(&runtimepath, ','), 'resolve(v:val) . "/"')
  let s:start = s:Snapshot(s:definitions + ['Registers'])
  augroup vimbridge_reset
    autocmd SourcePre */autoload/*.vim call s:BeforeAutoload(expand('<afile>:p'))
    autocmd SourcePost */autoload/*.vim call s:AfterAutoload()
  augroup END
endfunction

function s:Snapshot(kinds) abort
  let snapshot = {}
  for kind in a:kinds
    " Only variables can be changed in place.
    let snapshot[kind] = kind ==# 'Variables' ? deepcopy(state#Read(kind)) : copy(state#Read(kind))
  endfor
  return snapshot
endfunction

" Unless Vim is waiting for a new Normal mode command, it does nothing, and gives the keys that lead towards that.
function s:Reset(directory) abort
  let [free, s:free, s:last_lines] = [s:free, 0, []]
  if s:spoiled !=# ''
    call state#GiveUp(s:spoiled)
  elseif &encoding !=# s:encoding
    call state#GiveUp('a test changed the encoding')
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
  call s:StopWork()
  " First these two, for they decide what happens when a buffer goes.
  call s:RestoreOptions(s:globals)
  call state#Restore('Autocmds', s:start.Autocmds)
  call s:StartAfresh()
  call s:Enter(a:directory)
  call s:RestoreOptions(s:globals + s:locals)
  call sign_undefine(filter(map(sign_getdefined(), 'v:val.name'), 'index(s:signs, v:val) < 0'))
  call map(filter(prop_type_list(), 'index(s:properties, v:val) < 0'), 'prop_type_delete(v:val)')
  for kind in s:definitions[1:] + ['Registers']
    call state#Restore(kind, s:start[kind])
  endfor
  let [v:errmsg, v:warningmsg, v:statusmsg, v:errors] = ['', '', '', []]
  messages clear
  unsilent echo ''
  let s:last_lines = s:forget_lines
  return ''
endfunction

" Unlike chdir(), :cd ends a directory of the window or the tab page.
function s:Enter(directory) abort
  execute 'silent cd' fnameescape(a:directory)
endfunction

function s:StopWork() abort
  for timer in timer_info()
    if index(s:timers, timer.id) < 0 && string(timer.callback) !~# 'Vimbridge_'
      call timer_stop(timer.id)
    endif
  endfor
  " A job's callbacks would run in the next test, and a plugin would miss a job that was taken from it.
  let known = s:jobs + map(term_list(), 'term_getjob(v:val)')
  if !empty(filter(job_info(), 'index(known, v:val) < 0 && job_status(v:val) ==# "run"'))
    call state#GiveUp('a job is still running')
  endif
endfunction

" A new tab page, window and buffer shed all that is local: variables, options, marks, matches, folds and undo.
function s:StartAfresh() abort
  call popup_clear(1)
  silent! tabnew
  silent! tabonly!
  for buffer in filter(getbufinfo(), 'v:val.bufnr != bufnr()')
    execute 'silent! bwipeout!' buffer.bufnr
  endfor
  if len(getbufinfo()) > 1 || len(getwininfo()) > 1
    call state#GiveUp('a buffer or window does not close')
  endif
  argglobal
  %argdelete
endfunction

" In runs, each read by one expression: a loop over all the options would take most of a reset's time.
function s:NoteOptions(names) abort
  let runs = map(range(0, len(a:names) - 1, 24), '{"names": a:names[v:val : v:val + 23]}')
  for run in runs
    let run.expr = '[' . join(run.names, ',') . ']'
    let run.values = eval(run.expr)
  endfor
  return runs
endfunction

function s:RestoreOptions(runs) abort
  " Setting one option can set others.
  for pass in range(4)
    let changed = filter(copy(a:runs), 'eval(v:val.expr) !=# v:val.values')
    if empty(changed)
      return
    endif
    for run in changed
      for at in filter(range(len(run.names)), 'eval(run.names[v:val]) !=# run.values[v:val]')
        " :noautocmd puts 'eventignore' back afterwards.
        execute run.names[at] =~# ':eventignore$' ? 'let' : 'noautocmd let' run.names[at] '= run.values[at]'
      endfor
    endfor
  endfor
  call state#GiveUp('one of these does not take its old value: ' . join(changed[0].names))
endfunction

" Vim cannot forget what `.` and `&` repeat, so they get something that does nothing. The end of a function would undo
" that, so these are lines.
let s:forget_lines = [
      \ 'if &modifiable',
      \ 'let s:pattern = @/',
      \ 'silent noautocmd execute "normal! i\<Esc>"',
      \ 'silent noautocmd substitute/\%2l//e',
      \ 'let @/ = s:pattern',
      \ 'endif',
      \ 'call s:Forget()']

function s:Forget() abort
  call visualmode(1)
  call setcharsearch({'char': ''})
  call map(['cmd', 'search', 'expr', 'input'], 'histdel(v:val)')
  call setqflist([], 'f')
  delmarks A-Z0-9^
  clearjumps
endfunction

" Vim loads an autoload script only once, so what it defines has to stay: it becomes part of the start.

" For each script that is being loaded, the state before it. An outer script accounts for those that it loads.
let s:loading = []

function s:BeforeAutoload(path) abort
  if !state#IsPermanent(a:path)
    let s:spoiled = 'a test brought an autoload script of its own'
  endif
  call add(s:loading, s:spoiled ==# '' && empty(s:loading) ? s:Snapshot(s:definitions) : {})
  if s:spoiled ==# ''
    " The script may keep a test's setting, or skip setting a default because of it.
    let text = join(readfile(a:path))
    for name in state#Differing(s:start.Variables, s:loading[0].Variables)
      if stridx(text, name) >= 0 && text =~# '\%(g:\|[''"]\)' . name . '\>'
        let s:spoiled = 'an autoload script saw g:' . name
      endif
    endfor
  endif
endfunction

function s:AfterAutoload() abort
  let before = empty(s:loading) ? {} : remove(s:loading, -1)
  for [kind, after] in items(s:Snapshot(keys(before)))
    for key in state#Differing(before[kind], after)
      if [get(before[kind], key)] !=# [get(s:start[kind], key)]
        let s:spoiled = 'a test and an autoload script both changed ' . key
      elseif has_key(after, key)
        let s:start[kind][key] = after[key]
      else
        call remove(s:start[kind], key)
      endif
    endfor
  endfor
endfunction
