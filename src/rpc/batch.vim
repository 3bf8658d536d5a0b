" Runs calls and commands that travel together, until one fails or the time is up. See batch.ts.
"
" Each must do just what it would do alone. So, as in command.vim, Prepare() returns an Ex command for the top level,
" with one step for each group of calls, and Collect() gives the results.

let s:command = g:vimbridge_imports.command
let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run
let s:scope = g:vimbridge_imports.scope
let s:values = g:vimbridge_imports.values

let s:sid = expand('<SID>')
" The step for each kind of group. If an exception stops Vim half way through an expression, it drops the rest of that
" line, with our :catch. So an expression of nested calls gets a line of its own from :execute.
let s:step_texts = {
      \ 'command': printf('silent execute %sStartCommand()', s:sid),
      \ 'execute': printf('if %sStartExecute()|execute "call %sKeep([call(''execute'',%sTakeArguments())])"|endif',
      \   s:sid, s:sid, s:sid),
      \ 'quick': printf('call %sCallQuickGroup()', s:sid),
      \ 'calls': printf('execute "while %sCallGroup()|endwhile"', s:sid)}

" By client and token, until their last results are sent.
let s:batches = {}
" The innermost that is running. Vim serves other requests while a call waits. It is passed to no function that runs for
" each call, because Vim walks through all of a compiled function's arguments to find their types.
let s:current = {}
let s:wait_timer_ms = 30
" Results are sent once they are this large.
let s:enough_bytes = 4 * 1024 * 1024
let s:max_bytes = s:values.MaxBytes() - 1000

" A group is [kind, calls]. Unless the kind is 'quick', a call is [name, args, is_built_in].
" With `limit_ms` at 0 the calls run to their end, with nothing between them.
def s:Prepare(client: string, token: number, groups: any, limit_ms: number): string
  var key = '("' .. client .. token .. '")'
  var steps: list<string> = ['call ' .. s:sid .. 'Begin' .. key]
  for group in groups
    add(steps, s:step_texts[group[0]])
  endfor
  var text = s:scope.as_legacy(s:command.WithEnding(join(steps, '|'), s:sid .. 'Fail' .. key, s:sid .. 'End' .. key))
  # While a function, a script or a command waits there is no top level, and Collect() runs the steps.
  var nested = s:run.IsCommandRunning() != 0 || stridx(expand('<stack>'), '..') >= 0
  s:batches[client .. token] = {client: client, token: token, groups: groups, limit_ms: limit_ms, nested: nested,
        \ text: text, state: 'prepared', results: [], size: 0, parts: 0, step: '', stopped: false, collected: false, timer: -1}
  return nested ? '' : text
enddef

" Replies with the results so far. On a channel this comes early if a command waits. The rest then follows as a
" notification.
function s:Collect(client, token)
  return s:CollectCompiled(a:client, a:token)
endfunction

" For when a CTRL-C hit Collect(). The running call may have caught that, and gone on.
function s:CollectAgain(client, token) abort
  let key = a:client . a:token
  if has_key(s:batches, key) && s:batches[key].state !=# 'prepared'
    return s:Collect(a:client, a:token)
  endif
  call filter(s:batches, 'v:key !=# key')
  return "\x15Vim:Interrupt"
endfunction

def s:CollectCompiled(client: string, token: number): string
  if !has_key(s:batches, client .. token)
    # Nothing has run, so the client may send it again.
    return "\x18" .. &encoding
  endif
  var batch = s:batches[client .. token]
  if batch.state == 'prepared'
    batch.nested = true
    execute batch.text
  endif
  batch.collected = true
  if batch.state == 'ended'
    remove(s:batches, client .. token)
  endif
  return s:core.Pack(client, s:TakeResults(batch))
enddef

" One part of the results. It starts with whether it is the last, and with its number, for a CTRL-C can lose a part.
def s:TakeResults(batch: any): string
  var text: string = (batch.state == 'running' ? 't0:n' : 't1:n') .. batch.parts .. ':' .. join(batch.results, '')
  extend(batch, {results: [], size: 0, parts: batch.parts + 1})
  return text
enddef

def s:Begin(key: string)
  var batch = s:batches[key]
  extend(batch, {outer: s:current, state: 'running', start: reltime()})
  s:current = batch
  if batch.limit_ms > 0
    batch.timer = timer_start(s:wait_timer_ms, function(s:sid .. 'OnWait', [key]), {repeat: -1})
  endif
enddef

" Timers run only while a call waits. The results before it must not wait too.
function s:OnWait(key, timer) abort
  let batch = s:batches[a:key]
  if !empty(batch.results)
    call s:core.Deliver(batch.client, batch.token, s:TakeResults(batch))
  endif
endfunction

function s:Fail(key) abort
  let batch = get(s:batches, a:key, {'state': 'ended'})
  if batch.state ==# 'prepared'
    let batch.state = 'ended'
  elseif batch.state ==# 'ended'
    return
  elseif batch.step ==# 'capture'
    call s:command.EndCapture()
    let batch.step = 'call'
  endif
  call add(batch.results, s:values.EncodeError(s:run.Exception()))
endfunction

def s:End(key: string)
  if !has_key(s:batches, key)
    return
  endif
  var batch = s:batches[key]
  if batch.state == 'running'
    s:current = batch
    s:EndStep()
    timer_stop(batch.timer)
    s:current = batch.outer
    batch.state = 'ended'
  endif
  if batch.collected
    s:core.Deliver(batch.client, batch.token, s:TakeResults(batch))
    remove(s:batches, key)
  endif
enddef

" Whether the next step may run. The client can still withdraw the calls that did not.
def s:StartStep(): bool
  if s:current.step != ''
    s:EndStep()
    if s:IsTimeUp()
      return false
    endif
  endif
  s:current.step = 'call'
  return true
enddef

def s:IsTimeUp(): bool
  var batch = s:current
  if batch.limit_ms > 0 && (batch.size > s:enough_bytes || reltimefloat(reltime(batch.start)) * 1000 > batch.limit_ms)
    batch.stopped = true
  endif
  return batch.stopped
enddef

def s:EndStep()
  var step: string = s:current.step
  if step == 'capture'
    s:Keep([s:command.EndCapture()])
  elseif step == 'execute'
    s:run.AfterCommand()
  else
    s:run.After()
  endif
  s:current.step = 'call'
enddef

def s:Keep(box: any)
  s:KeepText(s:values.EncodeResult(s:run.Unbox(box)))
enddef

def s:KeepText(text: string)
  var batch = s:current
  var size: number = batch.size + strlen(text)
  if size > s:max_bytes
    throw s:values.TooLarge()
  endif
  batch.size = size
  add(batch.results, text)
enddef

" Calls

" These cannot wait or run code, so they come as one expression, which adds each result to `r`.
function s:CallQuickGroup() abort
  if !s:StartStep()
    return
  endif
  let r = []
  try
    call eval(remove(s:current.groups, 0)[1])
  catch /:E698:/
    throw s:values.TooDeep()
  finally
    call s:KeepAll(r)
  endtry
endfunction

function s:KeepAll(results) abort
  try
    let text = '*' . s:values.EncodeResult(a:results)
  catch /^\%(Vim:Interrupt\)\@!/
    let text = ''
  endtry
  if text !=# '' && strlen(text) < s:enough_bytes
    return s:KeepText(text)
  endif
  " All have run, so each gets its own result or error.
  for Result in a:results
    try
      call s:Keep([Result])
    catch /^\%(Vim:Interrupt\)\@!/
      call add(s:current.results, s:values.EncodeError(v:exception))
    endtry
  endfor
endfunction

" Returns whether the group has calls left. It is a legacy function so that gvim does not draw: see run.vim.
function s:CallGroup() abort
  return s:StartStep() && s:CallEach()
endfunction

" Calls share this function until one changes what the end of a function takes back: the last search, or what `.` repeats.
def s:CallEach(): bool
  var batch = s:current
  s:run.Before()
  var calls = batch.groups[0][1]
  var [search, highlight, tick, column] = [@/, v:hlsearch, b:changedtick, col('.')]
  var [Call, Unbox, Encode] = [s:scope.call_function, s:run.Unbox, s:values.EncodeResult]
  while !empty(calls)
    var next = remove(calls, 0)
    var value = Unbox(Call(next[0], next[1], next[2]))
    if type(value) == v:t_number
      add(batch.results, 'n' .. value .. ':')
    else
      s:KeepText(Encode(value))
    endif
    if @/ != search || v:hlsearch != highlight || b:changedtick != tick || col('.') != column || s:IsTimeUp()
      break
    endif
  endwhile
  if empty(calls)
    remove(batch.groups, 0)
  endif
  return !empty(calls)
enddef

" Commands

" call('execute', ...) runs commands too, so it runs where they do.
def s:StartExecute(): bool
  if !s:StartStep()
    return false
  elseif s:current.nested
    s:run.NoteInsertion()
  else
    s:current.step = 'execute'
    s:run.BeforeCommand()
  endif
  return true
enddef

def s:TakeArguments(): any
  return remove(s:current.groups, 0)[1][0][1]
enddef

" Returns the text to execute for the next command, or '' if it must not run.
def s:StartCommand(): string
  if !s:StartStep()
    return ''
  elseif !s:current.nested
    s:current.step = 'capture'
    if s:command.StartCapture()
      return s:command.TextOf(s:TakeArguments())
    endif
    s:current.step = 'call'
  endif
  s:run.NoteInsertion()
  return 'call ' .. s:sid .. 'Keep([execute(' .. s:sid .. 'TakeArguments())])'
enddef
