" Runs calls that travel together, until one fails. Each does just what it would do alone. See crowd.ts and batch.ts.

let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run
let s:scope = g:vimbridge_imports.scope
let s:values = g:vimbridge_imports.values

let s:sid = expand('<SID>')
" With a time limit, results are also sent once they are this large.
let s:enough_bytes = 4 * 1024 * 1024
let s:max_bytes = s:values.MaxBytes() - 1000
" The batch for CallEach(). It is no argument, because Vim walks through all of those to find their types.
let s:starting = {}

" A call is [name, args, kind], where a quick one has no kind. Each result is encoded at once, as a later call may change it.
function s:NewBatch(calls, limit_ms, is_at_top) abort
  return {'calls': a:calls, 'results': [], 'size': 0, 'seconds': a:limit_ms / 1000.0, 'is_at_top': a:is_at_top}
endfunction

" Runs calls until none is left or the time is up, or until all functions must end: when that takes back a search, and
" for execute() at the top level.
def s:CallEach()
  var batch: any = s:starting
  s:starting = {}
  var calls: any = batch.calls
  var results: any = batch.results
  var seconds: float = batch.seconds
  var start: any = reltime()
  var search = @/ .. v:hlsearch
  var Call: any = s:scope.call_function
  var Unbox: any = s:run.Unbox
  while !empty(calls)
    var kind: string = get(calls[0], 2, '')
    if kind == 'execute' && batch.is_at_top
      break
    endif
    var next: any = remove(calls, 0)
    # By way of call(), Vim puts back what `.` repeats, as it does around a user's function.
    var value: any = kind == 'builtIn' ? call(s:run.InGlobalScope, [next[0], next[1]]) : Unbox(Call(next[0], next[1]))
    if type(value) == v:t_number
      add(results, 'n' .. value .. ':')
    else
      var text: string = s:values.EncodeResult(value)
      batch.size = batch.size + strlen(text)
      if batch.size > s:max_bytes
        throw s:values.TooLarge()
      endif
      add(results, text)
      if seconds > 0.0 && batch.size > s:enough_bytes
        break
      endif
    endif
    if kind != '' && (@/ .. v:hlsearch != search || seconds > 0.0 && reltimefloat(reltime(start)) > seconds)
      break
    endif
  endwhile
enddef

" It is a legacy function, so that gvim does not draw: see run.vim.
function s:RunSome(batch) abort
  call s:run.Before()
  let s:starting = a:batch
  call s:CallEach()
  call s:run.After()
endfunction

" Replies with the results of as many calls as run in about `limit_ms`, or with 0 of all.
function s:Run(client, token, calls, limit_ms) abort
  let batch = s:NewBatch(a:calls, a:limit_ms, 0)
  " A timer runs only while a call waits. The results before it must not wait too.
  let timer = a:limit_ms ? timer_start(a:limit_ms, {-> s:core.Deliver(a:client, a:token, join(batch.results, ''))}) : -1
  try
    call s:RunSome(batch)
    while !a:limit_ms && !empty(batch.calls)
      call s:RunSome(batch)
    endwhile
  catch
    call add(batch.results, s:values.EncodeError(s:run.Exception()))
    call s:run.After()
  endtry
  call timer_stop(timer)
  return s:core.Pack(a:client, join(batch.results, ''))
endfunction

" A batch at the top level, where call('execute') counts as a command. command.vim runs it.

let s:top = s:NewBatch([], 0, 1)

" Returns the text to execute. If an exception stops Vim half way through an expression, it drops the rest of that line.
" So each step gets a line of its own from :execute.
function s:Start(calls) abort
  let s:top = s:NewBatch(a:calls, 0, 1)
  return 'while ' . s:sid . 'HasCalls()|execute ' . s:sid . 'Step()|endwhile'
endfunction

def s:HasCalls(): bool
  return !empty(s:top.calls)
enddef

function s:Step() abort
  if get(s:top.calls[0], 2, '') !=# 'execute'
    call s:RunSome(s:top)
    return ''
  endif
  call s:run.BeforeCommand()
  return 'call ' . s:sid . "Keep(call('execute', " . s:sid . 'TakeArguments()))'
endfunction

function s:TakeArguments() abort
  return remove(s:top.calls, 0)[1]
endfunction

function s:Keep(output) abort
  call s:run.AfterCommand()
  call add(s:top.results, s:values.Encode(a:output))
endfunction

function s:End() abort
  call s:run.AfterCommand()
  let text = join(s:top.results, '')
  let s:top = s:NewBatch([], 0, 1)
  return text
endfunction

defcompile
