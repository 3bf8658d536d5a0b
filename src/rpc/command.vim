" Runs an Ex command for a client, and takes its output. See command.ts.
"
" The end of any function takes back the last search and what `.` repeats, so a command must run outside all functions.
" Prepare() therefore runs nothing. It returns an Ex command, which the transport runs at the top level. Collect() then
" gives the result.

let s:core = g:vimbridge_imports.core
let s:load = g:vimbridge_imports.load
let s:run = g:vimbridge_imports.run
let s:scope = g:vimbridge_imports.scope
let s:values = g:vimbridge_imports.values

" An Ex command that runs `steps`, then `fail` if they threw, and then `end`. A CTRL-C can hit those two as well, so they
" get a second turn, and must be safe to run twice. batch.vim uses this too.
def s:WithEnding(steps: string, fail: string, end: string): string
  return printf('try|try|%s|catch|call %s|endtry|call %s|catch|call %s|finally|call %s|endtry', steps, fail, end, fail, end)
enddef

let s:sid = expand('<SID>')
let s:top_level = s:WithEnding('silent execute ' . s:sid . 'Start()', s:sid . 'Fail()', s:sid . 'End()')

" By token, until they are collected: the lines of a command that has not run, 0 while it runs, or else its result.
let s:requests = {}
" Of the one command that is at the top level. The token is 0 once End() has nothing left to do.
let [s:top_client, s:top_token, s:failure, s:was_collected] = ['', 0, '', 0]

def s:Prepare(client: string, token: number, lines: any): string
  s:requests[token] = lines
  # While a function, a script or another command waits there is no top level, and Collect() runs the lines.
  if s:run.IsCommandRunning() || stridx(expand('<stack>'), '..') >= 0
    return ''
  endif
  s:top_client = client
  s:top_token = token
  s:failure = ''
  s:was_collected = 0
  return s:scope.as_legacy(s:top_level)
enddef

def s:Start(): string
  if !s:StartCapture()
    s:top_token = 0
    return ''
  endif
  var lines: any = s:requests[s:top_token]
  s:requests[s:top_token] = 0
  return s:TextOf(lines)
enddef

function s:Fail() abort
  let s:failure = s:values.EncodeError(s:run.Exception())
endfunction

def s:End()
  if s:top_token == 0
    return
  endif
  var output: string = s:EndCapture()
  var result: string = s:failure != '' ? s:failure : output == '' ? 's0:' : s:values.Encode(output)
  if s:was_collected
    s:core.Deliver(s:top_client, s:top_token, result)
  else
    s:requests[s:top_token] = result
  endif
  s:top_token = 0
enddef

" On a channel this comes early if the command waits. Its reply is then empty, and the result follows as a notification.
def s:Collect(client: string, token: number): any
  if !has_key(s:requests, token)
    # Nothing has run, so the client may send it again.
    return "\x18" .. &encoding
  endif
  var request = remove(s:requests, token)
  if type(request) == v:t_string
    return s:core.Pack(client, request)
  elseif type(request) == v:t_list
    return s:run.Call([client, 'execute', [request], 1, 0])
  endif
  s:was_collected = 1
  return "\x02"
enddef

" For when a CTRL-C hit Collect(). The command itself may have caught that, and gone on.
function s:CollectAgain(client, token) abort
  if type(get(s:requests, a:token, [])) != v:t_list
    return s:Collect(a:client, a:token)
  endif
  call filter(s:requests, 'v:key != a:token')
  return "\x15Vim:Interrupt"
endfunction

" Taking the output. batch.vim uses this too.

" The output is taken with :redir, for inside execute() the caller's own :redir would be E930. If we are inside an
" execute() ourselves, our :redir is E930 too, and this gives false.
def s:StartCapture(): bool
  try
    execute 'redir => g:vimbridge_output'
  catch /:E930:/
    return false
  endtry
  s:run.BeforeCommand()
  return true
enddef

" The text to execute for a command's lines.
def s:TextOf(lines: any): string
  return len(lines) == 1 ? lines[0] : s:WriteScript(lines)
enddef

def s:EndCapture(): string
  # The command may have removed the variable.
  if !has_key(g:, 'vimbridge_output')
    g:vimbridge_output = ''
  endif
  try
    execute 'redir END'
  finally
    s:run.AfterCommand()
  endtry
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
