" Asks a client something, and waits for the answer. See ask.ts.
"
" remote_expr() would look for the answer only every 50 ms. Here a notification carries the question, and the answer
" comes as a request, which Vim serves while it sleeps. Sleeping leaves typed keys alone, and CTRL-C ends it.

let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run
let s:transport = g:vimbridge_imports.transport
let s:unsent = g:vimbridge_imports.unsent
let s:values = g:vimbridge_imports.values

" By the question's number: [] while it waits, then [succeeded, value].
let s:answers = {}
let s:last_number = 0
let s:last_unanswered = 0
let s:seconds_between_checks = 0.05
" How many questions of handlers the user is answering, and when they last ended one. That time is not the handler's.
let s:readers = 0
let s:restart = [0, 0]

" `asker` has `client`, `token`, `seconds` to wait, and a `name` for messages. It may get `closed` meanwhile. `text` is
" the encoded values. Returns the answer, or throws 'vimbridge: ...' if the handler threw, the time is up or Node has ended.
def s:Ask(asker: any, text: string): any
  if strlen(text) > s:values.MaxBytes()
    throw s:values.TooLarge()
  endif
  s:last_number += 1
  var number: number = s:last_number
  var start: any = reltime()
  try
    s:answers[number] = []
    s:unsent.SendChanges()
    if s:core.Deliver(asker.client, asker.token, printf('n%d:n%d:', number, float2nr(asker.seconds * 1000.0)) .. text)
      s:transport.Pause(asker.client)
      if empty(s:answers[number])
        s:Wait(asker, number, start)
      endif
    endif
    return s:Result(asker.name, s:answers[number])
  finally
    # If a CTRL-C hits a compiled :finally, Vim starts it again.
    if has_key(s:answers, number) && empty(remove(s:answers, number))
      s:last_unanswered = number
    endif
  endtry
  return 0
enddef

" Returns when the answer has come, or the client is gone.
function s:Wait(asker, number, start) abort
  let checked = 0.0
  while empty(s:answers[a:number])
    let waited = reltimefloat(reltime(a:start))
    if waited > a:asker.seconds && reltimefloat(reltime(s:restart)) > a:asker.seconds
      throw printf('vimbridge: %s timed out: Node gave no answer in %.0f ms', a:asker.name, a:asker.seconds * 1000.0)
    elseif waited - checked > s:seconds_between_checks
      if !s:core.Alive(a:asker.client)
        return
      elseif get(a:asker, 'closed')
        throw 'vimbridge: ' . a:asker.name . ' is gone: Node has closed it'
      endif
      let checked = waited
    endif
    sleep 1m
    if empty(s:answers[a:number])
      call s:transport.Pause(a:asker.client)
    endif
  endwhile
endfunction

def s:Result(name: string, answer: any): any
  if empty(answer)
    throw 'vimbridge: ' .. name .. ' is gone: the Node process that defined it has ended'
  elseif !answer[0]
    throw 'vimbridge: ' .. name .. ' failed: ' .. answer[1]
  endif
  return answer[1]
enddef

def s:Answer(number: number, answer: any): string
  if has_key(s:answers, number)
    s:answers[number] = answer
  endif
  return "\x02"
enddef

" A request may start only with a legacy function: see RECOVER in transport/server.ts.
function s:OnAnswer(number, answer)
  return s:Answer(a:number, a:answer)
endfunction

" Calls a function that reads the user's keys for a handler.
function s:WhileReadingKeys(Read) abort
  try
    let s:readers += 1
    call a:Read()
  finally
    let [s:readers, s:restart] = [s:readers - 1, reltime()]
  endtry
endfunction

function s:IsReadingKeys() abort
  return s:readers > 0
endfunction

function s:IsWaiting() abort
  return !empty(s:answers)
endfunction

" Whether Vim still waits for the answer to that question.
function s:IsOpen(number) abort
  return empty(get(s:answers, a:number, [0]))
endfunction

" Whether Vim has gone on without the answer to that question, or to a later one.
function s:IsGivenUp(number) abort
  return a:number > 0 && a:number <= s:last_unanswered && !s:IsOpen(a:number)
endfunction

" For a function that a request has called: whether Vim is waiting for that very question, with nothing in between, such
" as a timer or another question.
function s:IsWaitingFor(number) abort
  let innermost = max(map(keys(s:answers), 'str2nr(v:val)'))
  return a:number == innermost && empty(s:answers[a:number])
        \ && s:run.OuterStack() =~# expand('<SID>') . '\%(Ask\|Wait\)\[\d\+\]\%(\.\.<SNR>\d\+_Pause\[\d\+\]\)\=$'
endfunction

defcompile
