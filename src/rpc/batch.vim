" Runs Ex commands, and calls that travel together, until one fails or the time is up. See batch.ts.
"
" The end of any function takes back the last search and what `.` repeats. So a command must run outside all functions,
" and each call in a function of its own. Prepare() therefore runs nothing: it returns an Ex command with one step for
" each group of calls, which the transport runs at the top level. Collect() then gives the results.

let s:core = g:vimbridge_imports.core
let s:load = g:vimbridge_imports.load
let s:run = g:vimbridge_imports.run
let s:values = g:vimbridge_imports.values

let s:sid = expand('<SID>')
" The step for each kind of group.
let s:step_texts = {
      \ 'command': printf('silent execute %sStartCommand()', s:sid),
      \ 'execute': printf('if %sStartExecute()|call %sKeep([call("execute",%sTakeArguments())])|endif', s:sid, s:sid, s:sid),
      \ 'quick': printf('call %sCallQuickGroup()', s:sid),
      \ 'calls': printf('execute "while %sCallGroup()|endwhile"', s:sid)}
let s:ending = printf('|catch|call %sKeepException()|finally|call %sEnd()|endtry', s:sid, s:sid)
let s:keep_result = s:sid . 'KeepAndCheck([call(v:val[0],v:val[1])])'

" By client and token, until their last results are sent.
let s:batches = {}
" The innermost that is running. Vim serves other requests while a call waits.
let s:current = {}
let s:wait_timer_ms = 30
" Results are sent once they are this large.
let s:enough_bytes = 4 * 1024 * 1024

" A group is [kind, items]. With `limit_ms` at 0 the calls run to their end, with nothing between them.
def s:Prepare(client: string, token: number, groups: any, limit_ms: number): string
  var steps: list<string> = []
  for group in groups
    add(steps, s:step_texts[group[0]])
  endfor
  var command = s:run.AsLegacy('try|call ' .. s:sid .. 'Begin("' .. client .. token .. '")|' .. join(steps, '|') .. s:ending)
  # A function or script that is waiting would lend its scope to the top level, and takes back the search anyway.
  var nested = !empty(s:current) || stridx(expand('<stack>'), '..') >= 0
  s:batches[client .. token] = {client: client, token: token, groups: groups, limit_ms: limit_ms, nested: nested,
        \ command: command, state: 'prepared', results: '', stopped: false, capturing: false, overtaken: false, timer: -1}
  return nested ? '' : command
enddef

" Replies with the results so far, after a value that says whether they are the last. On a channel this comes early if a
" command waits. The rest then follows as a notification.
function s:Collect(client, token)
  return s:CollectCompiled(a:client, a:token)
endfunction

def s:CollectCompiled(client: string, token: number): string
  if !has_key(s:batches, client .. token)
    # Nothing has run, so the client may send it again.
    return "\x18" .. &encoding
  endif
  var batch = s:batches[client .. token]
  if batch.state == 'prepared'
    batch.nested = true
    s:InGlobalScope(batch.command)
  endif
  batch.overtaken = true
  return s:core.Pack(client, s:TakeResults(batch))
enddef

def s:InGlobalScope(command: string)
  execute command
enddef

def s:TakeResults(batch: any): string
  var text: string = (batch.state == 'running' ? 't0:' : 't1:') .. batch.results
  batch.results = ''
  if batch.state != 'running'
    remove(s:batches, batch.client .. batch.token)
  endif
  return text
enddef

def s:Begin(key: string)
  var batch = s:batches[key]
  extend(batch, {outer: s:current, state: 'running', start: reltime(), started: false})
  s:current = batch
  if &term == 'builtin_gui' || len(batch.groups) > 1 || len(batch.groups[0][1]) > 1
    batch.timer = timer_start(s:wait_timer_ms, function(s:sid .. 'OnWait', [key]), {repeat: -1})
  endif
enddef

" Timers run only while a call waits. The results before it must not wait too, and gvim must show what it waits for.
function s:OnWait(key, timer) abort
  let batch = s:batches[a:key]
  if batch.limit_ms && batch.results !=# ''
    call s:core.Deliver(batch.client, batch.token, s:TakeResults(batch))
  endif
  if batch is s:current && !batch.nested && batch.is_command && &term ==# 'builtin_gui'
    call s:run.Redraw()
  endif
endfunction

def s:End()
  var batch = s:current
  try
    s:EndStep()
  finally
    timer_stop(batch.timer)
    s:current = remove(batch, 'outer')
    batch.state = 'ended'
    if !batch.nested
      s:run.SetCommandRunning(0)
    endif
  endtry
  if batch.overtaken
    s:core.Deliver(batch.client, batch.token, s:TakeResults(batch))
  endif
enddef

" Whether the next step may run. The client can still withdraw the calls that did not.
def s:StartStep(is_command: number): bool
  if s:current.started
    s:EndStep()
    if s:IsTimeUp()
      return false
    endif
  endif
  extend(s:current, {started: true, is_command: is_command})
  if !s:current.nested
    s:run.SetCommandRunning(is_command)
  endif
  if is_command
    s:run.NoteInsertion()
  endif
  return true
enddef

def s:IsTimeUp(): bool
  var batch = s:current
  if batch.limit_ms > 0 && !batch.stopped
    batch.stopped = reltimefloat(reltime(batch.start)) * 1000 > batch.limit_ms || strlen(batch.results) > s:enough_bytes
  endif
  return batch.stopped
enddef

def s:EndStep()
  if s:current.capturing
    s:Keep([s:EndCapture()])
  endif
  s:run.After()
enddef

def s:Keep(box: any)
  var text: string = s:values.EncodeResult(s:run.Unbox(box))
  if strlen(text) + strlen(s:current.results) > s:values.MaxBytes() - 1000
    throw s:values.TooLarge()
  endif
  s:current.results = s:current.results .. text
enddef

function s:KeepException() abort
  if s:current.capturing
    call s:EndCapture()
  endif
  let s:current.results .= s:values.EncodeError(s:run.Exception())
endfunction

" Calls

" These cannot wait or run code, so they share a function, and their results are encoded together.
function s:CallQuickGroup() abort
  if !s:StartStep(0)
    return
  endif
  let results = []
  try
    " A copy, as a later call may change the value.
    call map(remove(s:current.groups, 0)[1], 'add(results, deepcopy(call(v:val[0], v:val[1])))')
  catch /:E698:/
    throw s:values.TooDeep()
  finally
    call s:KeepAll(results)
  endtry
endfunction

function s:KeepAll(results) abort
  try
    let text = '*' . s:values.EncodeResult(a:results)
  catch /^\%(Vim:Interrupt\)\@!/
    let text = ''
  endtry
  if text !=# '' && strlen(text) < s:enough_bytes
    let s:current.results .= text
    return
  endif
  " All have run, so each gets its own result or error.
  for Result in a:results
    try
      call s:Keep([Result])
    catch /^\%(Vim:Interrupt\)\@!/
      let s:current.results .= s:values.EncodeError(v:exception)
    endtry
  endfor
endfunction

" Calls share this function until one changes what its end takes back. Returns whether the group has calls left.
function s:CallGroup() abort
  if !s:StartStep(0)
    return 0
  endif
  call s:run.Before()
  let calls = s:current.groups[0][1]
  call extend(s:current, {'done': 0, 'editor_state': s:EditorState()})
  try
    call s:run.InGlobalScope('map', [copy(calls), s:keep_result])
  catch /^vimbridge: leave the function$/
  endtry
  call remove(calls, 0, s:current.done - 1)
  if empty(calls)
    call remove(s:current.groups, 0)
  endif
  return !empty(calls)
endfunction

def s:EditorState(): list<any>
  return [@/, v:hlsearch, b:changedtick, col('.')]
enddef

def s:KeepAndCheck(box: any): number
  s:Keep(box)
  s:current.done = s:current.done + 1
  if s:EditorState() != s:current.editor_state || s:IsTimeUp()
    throw 'vimbridge: leave the function'
  endif
  return 0
enddef

" call('execute', ...) runs commands too, so it runs where they do.
def s:StartExecute(): bool
  return s:StartStep(1)
enddef

def s:TakeArguments(): any
  return remove(s:current.groups, 0)[1][0][1]
enddef

" Commands

" Returns the text to execute for the next command, or '' if it must not run.
def s:StartCommand(): string
  if !s:StartStep(1)
    return ''
  endif
  var lines = s:TakeArguments()
  if s:current.nested || !s:StartCapture()
    extend(s:current, {lines: lines})
    return 'call ' .. s:sid .. 'Keep([execute(' .. s:sid .. 'Lines())])'
  endif
  return len(lines) == 1 ? lines[0] : s:WriteScript(lines)
enddef

def s:Lines(): any
  return remove(s:current, 'lines')
enddef

" With :redir, for inside execute() the caller's own :redir would be E930. But ours would end that of a function which
" is waiting, so there execute() is used after all.
def s:StartCapture(): bool
  try
    execute 'redir => g:vimbridge_output'
  catch /:E930:/
    return false
  endtry
  s:current.capturing = true
  return true
enddef

def s:EndCapture(): string
  s:current.capturing = false
  # The command may have removed the variable.
  extend(g:, {vimbridge_output: ''}, 'keep')
  execute 'redir END'
  if s:hidden_events != ''
    s:ShowSourceEvents()
  endif
  return remove(g:, 'vimbridge_output')
enddef

let s:script_path = ''
let s:hidden_events = ''

" Outside execute() and functions, only :source runs several lines. Returns that command.
function s:WriteScript(lines) abort
  if s:script_path ==# ''
    let s:script_path = tempname() . '-vimbridge-command'
  endif
  let [first, last] = ['call ' . s:sid . 'ShowSourceEvents()', 'call ' . s:sid . 'HideSourceEvents()']
  call s:load.Write(s:script_path, [first] + a:lines + ['', last])
  call s:HideSourceEvents()
  return 'source ' . fnameescape(s:script_path)
endfunction

" The user's autocommands must not take our file for a script of theirs, but must see those that its lines source.
function s:HideSourceEvents() abort
  if exists('#SourcePre') || exists('#SourceCmd') || exists('#SourcePost')
    let [s:eventignore, s:hidden_events] = [&eventignore, 'SourcePre,SourceCmd,SourcePost,OptionSet']
    let &eventignore = s:hidden_events
  endif
endfunction

function s:ShowSourceEvents() abort
  if s:hidden_events !=# '' && &eventignore ==# s:hidden_events
    " An error in the user's OptionSet autocommand must not fail the command.
    silent! let &eventignore = s:eventignore
  endif
  let s:hidden_events = ''
endfunction
