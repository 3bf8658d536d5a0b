" Does the jobs of all clients, one at a time: opens files, and runs the commands that go with them.
"
" A job runs from a timer. A request is served in the middle of reading a key, and a prompt that opens there reads raw
" bytes: a paste or a change of focus becomes part of the answer. Typed keys would not do either, for a popup's filter
" or a getchar() may take them.

let s:core = g:vimbridge_imports.core
let s:errand = g:vimbridge_imports.errand
let s:jump = g:vimbridge_imports.jump
let s:mode = g:vimbridge_imports.mode
let s:open = g:vimbridge_imports.open
let s:persist = g:vimbridge_imports.persist
let s:run = g:vimbridge_imports.run
let s:wait = g:vimbridge_imports.wait

" A job is an errand. show.ts describes its other fields.
let s:queue = []
let s:current = {}
let s:look_ms = 20

function s:Ready() abort
endfunction

function s:Add(job) abort
  call add(s:queue, a:job)
  " No timer runs while Vim waits for a channel, and it may be waiting for this client.
  if state('w') ==# ''
    call timer_start(0, function('s:Next'))
  else
    call s:Next(0)
  endif
endfunction

" A job that is under way cannot be stopped in the middle of a file, but its commands and its wait never follow.
function s:Detach(id) abort
  call filter(s:queue, 'v:val.id !=# a:id')
  if get(s:current, 'id', '') ==# a:id
    call extend(s:current, {'places': [], 'after': [], 'watch': {}})
  endif
endfunction

function s:Next(timer) abort
  if !empty(s:current) || empty(s:queue)
    return
  endif
  let s:current = remove(s:queue, 0)
  try
    let keys = s:core.Alive(s:current.client) ? s:mode.WayOut(s:current.strict) : ''
    if keys !=# ''
      call s:errand.Tell(s:current, ['mode', keys])
    elseif s:errand.Tell(s:current, ['started', s:TerminalWindow()])
      call s:Do(s:current)
    endif
  finally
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

function s:Do(job) abort
  let [warnings, errmsg, opened, exception] = [s:persist.NewWarnings(), v:errmsg, {}, '']
  let lookout = timer_start(s:look_ms, function('s:LookForPrompt'), {'repeat': -1})
  try
    call foreground()
    call map(copy(a:job.before), 's:Command(v:val)')
    if a:job.previous
      call s:persist.Run('wincmd p')
    endif
    let opened = s:open.Open(a:job)
    if !empty(a:job.watch)
      call s:wait.Attach(a:job.watch, a:job.wait ? opened.files : [], opened.origins)
    endif
    for lines in a:job.places
      let start = s:jump.Where()
      call s:Command(lines)
      call s:jump.Arrived(start)
    endfor
    call map(copy(a:job.after), 's:Command(v:val)')
  catch
    let exception = v:exception ==# 'Vim:Interrupt' ? 'vimbridge(OPEN): Interrupted in Vim' : v:exception
  finally
    call timer_stop(lookout)
    let v:errmsg = errmsg
  endtry
  call s:mode.Wake(get(warnings, 0, ''))
  let result = {'buffers': map(copy(get(opened, 'files', [])), 'v:val.buffer'), 'warnings': warnings}
  call s:errand.Tell(a:job, [empty(opened) ? 'failed' : 'done', result], exception)
endfunction

" This runs only when the job waits for something. A question is for the user, and holds up the jobs behind it too. A
" prompt that only follows a message would hold them up for nothing.
function s:LookForPrompt(timer) abort
  if mode(1) ==# 'r?' || mode() ==# 'c'
    for job in filter([s:current] + s:queue, '!has_key(v:val, "knows_of_question")')
      let job.knows_of_question = 1
      call s:errand.Tell(job, ['asking'])
    endfor
  elseif mode(1) ==# 'rm'
    call feedkeys('G', 'L')
  elseif mode(1) ==# 'r' && state('m') ==# ''
    call s:mode.HitEnter()
  endif
endfunction

" Runs a user's lines with the global scope, and not silently, for they may ask something too.
function s:Command(lines) abort
  let [s:exception, search] = ['', [@/, v:hlsearch]]
  try
    call s:run.InGlobalScope('execute', [a:lines, ''])
  catch
    let s:exception = v:exception
  endtry
  let s:search_after = [@/, v:hlsearch]
  " The end of a function takes back a search, but not this assignment. It also takes back the highlighting, so that is
  " set by a callback which is no function of ours.
  if s:search_after !=# search
    let @/ = s:search_after[0]
    call timer_start(0, function('execute', ['let v:hlsearch = ' . s:search_after[1]]))
  endif
  if s:exception !=# ''
    " :throw refuses what starts with `Vim`.
    throw substitute(s:exception, '\C^Vim\%((\w*)\)\=:', '', '')
  endif
endfunction
