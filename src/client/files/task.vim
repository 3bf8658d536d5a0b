" Does the tasks of all clients, one at a time: opens files, and runs the commands that go with them.
"
" A task runs from a timer. A request is served in the middle of reading a key, and a prompt that opens there reads raw
" bytes: a paste or a change of focus becomes part of the answer. Typed keys would not do either, for a popup's filter
" or a getchar() may take them.

let s:core = g:vimbridge_imports.core
let s:jump = g:vimbridge_imports.jump
let s:mode = g:vimbridge_imports.mode
let s:progress = g:vimbridge_imports.progress
let s:open = g:vimbridge_imports.open
let s:run = g:vimbridge_imports.run
let s:tolerant = g:vimbridge_imports.tolerant
let s:wait = g:vimbridge_imports.wait

" Each task has the `client` and `token` of its attachment. show.ts describes its other fields.
let s:queue = []
let s:current = {}
let s:prompt_check_ms = 20

" Does nothing. An answer to it shows that Vim is awake and has these scripts.
function s:Ready() abort
endfunction

function s:Add(task) abort
  call s:core.OnDetach(a:task.client, a:task.token, function('s:Detach'))
  call add(s:queue, a:task)
  " No timer runs while Vim waits for a channel, and it may be waiting for this client.
  if state('w') ==# ''
    call timer_start(0, function('s:Next'))
  else
    call s:Next(0)
  endif
endfunction

" A task that is under way cannot be stopped in the middle of a file, but its commands and its wait never follow.
function s:Detach(client, token) abort
  call filter(s:queue, '[v:val.client, v:val.token] !=# [a:client, a:token]')
  if !empty(s:current) && [s:current.client, s:current.token] ==# [a:client, a:token]
    call extend(s:current, {'jumps': [], 'after': [], 'wait_listener': {}})
  endif
endfunction

function s:Next(timer) abort
  if !empty(s:current) || empty(s:queue)
    return
  endif
  let s:current = remove(s:queue, 0)
  try
    let keys = s:core.Alive(s:current.client) ? s:mode.KeysToNormal(s:current.strict) : ''
    if keys !=# ''
      call s:progress.Send(s:current, ['mode', keys])
    elseif s:progress.Send(s:current, ['started', s:TerminalWindow()])
      call s:Do(s:current)
    endif
  finally
    call s:core.Detach(s:current.client, s:current.token)
    let s:current = {}
    if !empty(s:queue)
      call timer_start(0, function('s:Next'))
    endif
  endtry
endfunction

" foreground() raises only a GUI. Vim sets v:windowid in a terminal only once it has had a use for it.
function s:TerminalWindow() abort
  return {'display': $DISPLAY, 'id': has('gui_running') ? 0 : v:windowid ? v:windowid : str2nr($WINDOWID)}
endfunction

function s:Do(task) abort
  let [warnings, errmsg, opened, exception] = [s:tolerant.NewWarnings(), v:errmsg, {}, '']
  let start_window = win_getid()
  let prompt_timer = timer_start(s:prompt_check_ms, function('s:LookForPrompt'), {'repeat': -1})
  try
    call foreground()
    call map(copy(a:task.before), 's:Command(v:val)')
    if a:task.previous
      call s:tolerant.Run('wincmd p')
    endif
    let opened = s:open.Open(a:task)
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
