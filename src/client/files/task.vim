" Does the tasks of all clients, one at a time: opens files, and runs the commands that go with them.
"
" A task runs from a timer. A request is served in the middle of reading a key, and a prompt that opens there reads raw
" bytes: a paste or a change of focus becomes part of the answer. Typed keys would not do either, for a popup's filter
" or a getchar() may take them.

let s:activity = g:vimbridge_imports.activity
let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:jump = g:vimbridge_imports.jump
let s:mode = g:vimbridge_imports.mode
let s:progress = g:vimbridge_imports.progress
let s:open = g:vimbridge_imports.open
let s:run = g:vimbridge_imports.run
let s:tolerant = g:vimbridge_imports.tolerant
let s:turn = g:vimbridge_imports.turn
let s:wait = g:vimbridge_imports.wait

" Each task has the `client` and `token` of its attachment. show.ts describes its other fields.
let s:queue = []
let s:current = {}
let s:prompt_check_ms = 20
let s:group = 'vimbridge_task_' . matchstr(expand('<SID>'), '\d\+')

" Does nothing. An answer to it shows that Vim is awake and has these scripts.
function s:Ready() abort
endfunction

function s:Add(task) abort
  call s:core.OnDetach(a:task.client, a:task.token, function('s:Detach'))
  " No timer runs while Vim waits for a channel, and no key is read during a shell command. Either may be waiting for this
  " client.
  let is_blocked = state('w') !=# '' && !s:ask.IsWaiting()
  if has_key(a:task, 'turn') && (has_key(a:task, 'jump') || !is_blocked && mode() !=# '!')
    return s:AwaitTurn(a:task)
  endif
  call add(s:queue, a:task)
  if state('w') ==# ''
    call timer_start(0, function('s:Next'))
  else
    call s:Next(0)
  endif
endfunction

function s:AwaitTurn(task) abort
  if has_key(a:task, 'observer')
    call call(s:activity.ObserveFor, a:task.observer)
  endif
  let turn = extend({'client': a:task.client, 'token': a:task.token, 'Go': function('s:OnTurn', [a:task])}, a:task.turn)
  if has_key(a:task, 'jump')
    let turn.Drop = function('s:Drop', [a:task])
  endif
  call s:turn.Await(turn)
  call s:progress.Send(a:task, ['waiting'])
endfunction

function s:Drop(task) abort
  call s:core.Detach(a:task.client, a:task.token)
  call s:progress.Send(a:task, ['done', {'buffers': [], 'warnings': []}])
endfunction

" What the user has asked for is done before Vim reads their next key, so no keys of ours can prepare it.
function s:OnTurn(task, how) abort
  let a:task.is_asked = a:how ==# 'asked' && (a:task.turn.asking.question || getcmdwintype() ==# '')
  if !a:task.is_asked
    call s:turn.ReleaseKeys(a:task.turn.asking.run)
    call add(s:queue, a:task)
    call s:Next(0)
  elseif state('x') ==# ''
    call s:Run(a:task)
  else
    " Inside an autocommand that is not ++nested, the file would get no filetype, nor anything else from an autocommand.
    let s:nested = a:task
    execute 'augroup' s:group
    augroup END
    execute 'autocmd!' s:group 'User VimbridgeOpen ++nested call s:Run(remove(s:, "nested"))'
    execute 'doautocmd <nomodeline>' s:group 'User VimbridgeOpen'
    call s:core.RemoveGroup(s:group)
    " 'eventignore' may have kept it from running.
    if exists('s:nested')
      call s:Run(remove(s:, 'nested'))
    endif
  endif
endfunction

" A task that is under way cannot be stopped in the middle of a file, but its commands and its wait never follow.
function s:Detach(client, token) abort
  call s:turn.Cancel(a:client, a:token)
  call filter(s:queue, '[v:val.client, v:val.token] !=# [a:client, a:token]')
  if !empty(s:current) && [s:current.client, s:current.token] ==# [a:client, a:token]
    call extend(s:current, {'jumps': [], 'after': [], 'wait_listener': {}})
  endif
endfunction

function s:Next(timer) abort
  if empty(s:current) && !empty(s:queue)
    call s:Run(remove(s:queue, 0))
  endif
endfunction

" There is an `outer` task if an autocommand of its file waits for a handler, which opens another.
function s:Run(task) abort
  let [outer, s:current] = [s:current, a:task]
  try
    call s:mode.LeavePopup()
    let keys = get(a:task, 'is_asked') || !s:core.Alive(a:task.client) ? '' : s:mode.KeysToNormal(a:task.strict)
    if keys !=# ''
      call s:progress.Send(a:task, ['mode', keys])
    elseif s:progress.Send(a:task, ['started', s:TerminalWindow(a:task)])
      call s:Do(a:task)
    endif
  finally
    call s:core.Detach(a:task.client, a:task.token)
    let s:current = outer
    if !empty(s:queue)
      call timer_start(0, function('s:Next'))
    endif
  endtry
endfunction

" foreground() raises only a GUI. Vim sets v:windowid in a terminal only once it has had a use for it.
function s:TerminalWindow(task) abort
  return {'display': $DISPLAY, 'id': has('gui_running') || has_key(a:task, 'jump') ? 0 : v:windowid ? v:windowid : str2nr($WINDOWID)}
endfunction

function s:Do(task) abort
  let [warnings, errmsg, opened, exception] = [s:tolerant.NewWarnings(), v:errmsg, {}, '']
  let [start_window, was_in_terminal] = [win_getid(), mode() ==# 't']
  let prompt_timer = timer_start(s:prompt_check_ms, function('s:LookForPrompt'), {'repeat': -1})
  try
    if has_key(a:task, 'jump')
      call s:jump.CheckTick(a:task.jump)
    else
      call foreground()
    endif
    if get(a:task, 'is_asked')
      call s:turn.Leave()
    endif
    call map(copy(a:task.before), 's:Command(v:val)')
    if a:task.previous
      call s:tolerant.Run('wincmd p')
    endif
    let opened = s:open.Open(a:task)
    " Who writes to a terminal's job has not asked to be taken out of it.
    if has_key(a:task, 'jump') && was_in_terminal && !get(a:task, 'is_asked')
      call s:tolerant.Run(printf('call win_gotoid(%d)', start_window))
    endif
    if !empty(a:task.wait_listener)
      let awaited = a:task.wait ? extend({'start_window': start_window}, opened) : {}
      call s:wait.Start(a:task.wait_listener, awaited)
    endif
    for lines in a:task.jumps
      let start = s:jump.Position()
      call s:Command(lines)
      call s:jump.Since(start)
    endfor
    call map(copy(a:task.after), 's:Command(v:val)')
  catch
    let exception = v:exception ==# 'Vim:Interrupt' ? 'vimbridge(OPEN): Interrupted in Vim' : v:exception
  finally
    call timer_stop(prompt_timer)
    let v:errmsg = errmsg
  endtry
  call s:mode.Wake(get(warnings, 0, ''))
  let result = {'buffers': map(copy(get(opened, 'files', [])), 'v:val.buffer'), 'warnings': warnings}
  call s:progress.Send(a:task, [empty(opened) ? 'failed' : 'done', result], exception)
endfunction

" This runs only when the task waits for something. A question is for the user, and holds up the tasks behind it too. A
" prompt that only follows a message would hold them up for nothing.
function s:LookForPrompt(timer) abort
  if mode(1) ==# 'r?' || mode() ==# 'c'
    for task in filter([s:current] + s:queue, '!has_key(v:val, "knows_of_question")')
      let task.knows_of_question = 1
      call s:progress.Send(task, ['asking'])
    endfor
  elseif mode(1) ==# 'rm'
    call feedkeys('G', 'L')
  elseif mode(1) ==# 'r' && state('m') ==# ''
    call s:mode.HitEnter()
  endif
endfunction

" Runs a user's lines with the global scope, and not silently, for they may ask something too.
function s:Command(lines) abort
  let [exception, search] = ['', [@/, v:hlsearch]]
  try
    call s:run.InGlobalScope('execute', [a:lines, ''])
  catch
    let exception = v:exception
  endtry
  let search_after = [@/, v:hlsearch]
  " The end of a function takes back a search, but not this assignment. It also takes back the highlighting, so that is
  " set by a callback which is no function of ours.
  if search_after !=# search
    let @/ = search_after[0]
    call timer_start(0, function('execute', ['let v:hlsearch = ' . search_after[1]]))
  endif
  if exception !=# ''
    " :throw refuses what starts with `Vim`.
    throw substitute(exception, '\C^Vim\%((\w*)\)\=:', '', '')
  endif
endfunction
