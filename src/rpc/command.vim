" Runs an Ex command, or a batch(), for a client. See command.ts.
"
" The end of any function takes back the last search and what `.` repeats, so a command must run outside all functions.
" Prepare() therefore runs nothing. It returns an Ex command, which the transport runs at the top level. Collect() then
" gives the result.

let s:batch = g:vimbridge_imports.batch
let s:core = g:vimbridge_imports.core
let s:load = g:vimbridge_imports.load
let s:run = g:vimbridge_imports.run
let s:scope = g:vimbridge_imports.scope
let s:values = g:vimbridge_imports.values

" A CTRL-C can hit Fail() and End() as well, so they get a second turn, and must be safe to run twice.
let s:sid = expand('<SID>')
let s:steps = 'try|try|%sexecute <SID>Start()|catch|call <SID>Fail()|endtry|call <SID>End()|catch|call <SID>Fail()|call <SID>End()|endtry'
let s:steps = substitute(s:steps, '<SID>', s:sid, 'g')
let [s:command_steps, s:batch_steps] = [printf(s:steps, 'silent '), printf(s:steps, '')]

" By token, until they are collected: work that has not run, 0 while it runs, or else its result.
" Work is a command's lines, or a Dict with a batch's `calls`.
let s:requests = {}
" Of the one request that is at the top level. The token is 0 once End() has nothing left to do.
let [s:top_client, s:top_token, s:is_batch, s:failure, s:was_collected] = ['', 0, 0, '', 0]

def s:Prepare(client: string, token: number, work: any): string
  s:requests[token] = work
  # While a function, a script or another command waits there is no top level, and Collect() does the work.
  if s:run.IsCommandRunning() || stridx(expand('<stack>'), '..') >= 0
    return ''
  endif
  s:top_client = client
  s:top_token = token
  s:is_batch = type(work) == v:t_dict ? 1 : 0
  s:failure = ''
  s:was_collected = 0
  return s:scope.as_legacy(s:is_batch ? s:batch_steps : s:command_steps)
enddef

" Returns the text to execute.
def s:Start(): string
  var work: any = s:requests[s:top_token]
  if s:is_batch
    s:requests[s:top_token] = 0
    return s:batch.Start(work.calls)
  endif
  # The output is taken with :redir, for inside execute() the caller's own :redir would be E930. Ours fails inside an
  # execute() too, and if `g:` is locked. Collect() then does the work.
  try
    execute 'redir => g:vimbridge_output'
  catch /:E\d\+:/
    s:top_token = 0
  endtry
  if s:top_token == 0
    return ''
  endif
  s:run.BeforeCommand()
  s:requests[s:top_token] = 0
  return len(work) == 1 ? work[0] : s:WriteScript(work)
enddef

function s:Fail() abort
  let s:failure = s:values.EncodeError(s:run.Exception())
endfunction

def s:End()
  if s:top_token == 0
    return
  endif
  var result: string
  if s:is_batch
    result = s:batch.End() .. s:failure
  else
    result = s:EndCapture()
    result = s:failure != '' ? s:failure : 's' .. strlen(result) .. ':' .. result
  endif
  if s:was_collected
    s:core.Deliver(s:top_client, s:top_token, result)
  else
    s:requests[s:top_token] = result
  endif
  s:top_token = 0
enddef

def s:EndCapture(): string
  var output = ''
  try
    # The command may have removed the variable, or locked it.
    if !has_key(g:, 'vimbridge_output')
      g:vimbridge_output = ''
    endif
    execute 'redir END'
    output = g:vimbridge_output
    remove(g:, 'vimbridge_output')
  catch /:E74[12]:/
    execute 'silent! redir END'
  endtry
  s:run.AfterCommand()
  if s:hidden_events != ''
    s:ShowSourceEvents()
  endif
  return output
enddef

" On a channel this comes early if the command waits. Its reply is then empty, and the result follows as a notification.
def s:Collect(client: string, token: number): any
  if !has_key(s:requests, token)
    # Nothing has run, so the client may send it again.
    return "\x18" .. &encoding
  endif
  var request: any = remove(s:requests, token)
  if type(request) == v:t_string
    return request == 's0:' ? "\x02s0:" : s:core.Pack(client, request)
  elseif type(request) == v:t_list
    return s:run.Call([client, 'execute', [request], 0, 0])
  elseif type(request) == v:t_dict
    return s:batch.Run(client, token, request.calls, 0)
  endif
  s:was_collected = 1
  return "\x02"
enddef

" For when a CTRL-C hit Collect(). The command itself may have caught that, and gone on.
function s:CollectAgain(client, token) abort
  if index([v:t_string, v:t_number], type(get(s:requests, a:token, []))) >= 0
    return s:Collect(a:client, a:token)
  endif
  call filter(s:requests, 'v:key != a:token')
  return "\x15Vim:Interrupt"
endfunction

" Commands of several lines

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

defcompile
