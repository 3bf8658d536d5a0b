" Vim functions that a client implements.
"
" remote_expr() would look for the answer only every 50 ms. Here a notification carries the arguments, and the answer
" comes as a request, which Vim serves while it sleeps. Sleeping leaves typed keys alone, and CTRL-C ends it.

let s:definitions = {}
" By call number: [] while it waits, then [succeeded, value].
let s:answers = {}
let s:last_call = 0
let s:seconds_between_checks = 0.05

function s:IsOurs(name) abort
  return exists('*' . a:name) && stridx(execute('function ' . a:name), 's:Call(') >= 0
endfunction

" The caller has checked that the name is a word.
function s:Attach(client, token, name, seconds) abort
  let owner = get(s:definitions, a:name, {'client': a:client}).client
  if !s:IsOurs(a:name)
    if exists('*' . a:name)
      throw 'vimbridge(DEFINED): Vim already has a function named ' . a:name
    endif
    call execute(['function ' . a:name . '(...) abort', 'return s:Call("' . a:name . '", a:000)', 'endfunction'])
  elseif owner !=# a:client && core#Alive(owner)
    throw 'vimbridge(DEFINED): Another Node process has defined ' . a:name
  endif
  let s:definitions[a:name] = {'client': a:client, 'token': a:token, 'seconds': a:seconds}
endfunction

function s:Detach(client, token) abort
  for name in keys(filter(copy(s:definitions), 'v:val.client ==# a:client && v:val.token == a:token'))
    unlet s:definitions[name]
    call s:Delete(name, 0)
  endfor
endfunction

function s:Delete(name, timer) abort
  try
    if !has_key(s:definitions, a:name) && s:IsOurs(a:name)
      execute 'delfunction' a:name
    endif
  catch /:E131:/
    " It is running.
    call timer_start(20, function('s:Delete', [a:name]))
  endtry
endfunction

def s:Answer(call: number, answer: any): string
  if has_key(s:answers, call)
    s:answers[call] = answer
  endif
  return "\x02"
enddef

def s:Call(name: string, args: any): any
  var definition = s:Definition(name)
  s:last_call += 1
  var call: number = s:last_call
  var text = core#Encode(call, [])
  for arg in args
    text ..= core#Encode(arg, [])
  endfor
  if strlen(text) > core#max_bytes
    throw core#TooLarge()
  endif
  s:answers[call] = []
  try
    if core#Deliver(definition.client, definition.token, text)
      core#Pause(definition.client)
      if empty(s:answers[call])
        s:Wait(name, definition, call)
      endif
    endif
    return s:Result(name, s:answers[call])
  finally
    remove(s:answers, call)
  endtry
  return 0
enddef

" Returns when the answer has come, or the client is gone.
function s:Wait(name, definition, call) abort
  let [start, checked] = [reltime(), 0.0]
  while empty(s:answers[a:call])
    let waited = reltimefloat(reltime(start))
    if waited > a:definition.seconds
      throw printf('vimbridge: %s() timed out: Node gave no answer in %.0f ms', a:name, a:definition.seconds * 1000.0)
    elseif waited - checked > s:seconds_between_checks
      if !core#Alive(s:Definition(a:name).client)
        return
      endif
      let checked = waited
    endif
    sleep 1m
    if empty(s:answers[a:call])
      call core#Pause(a:definition.client)
    endif
  endwhile
endfunction

def s:Result(name: string, answer: any): any
  if empty(answer)
    throw 'vimbridge: ' .. name .. '() is gone: the Node process that defined it has ended'
  elseif !answer[0]
    throw 'vimbridge: ' .. name .. '() failed: ' .. answer[1]
  endif
  return answer[1]
enddef

def s:Definition(name: string): any
  if !has_key(s:definitions, name)
    throw 'vimbridge: ' .. name .. '() is gone: Node has closed it'
  endif
  return s:definitions[name]
enddef
