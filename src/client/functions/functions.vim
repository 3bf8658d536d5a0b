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

function s:Answer(call, answer) abort
  if has_key(s:answers, a:call)
    let s:answers[a:call] = a:answer
  endif
  return "\x02"
endfunction

function s:Call(name, args) abort
  let definition = s:Definition(a:name)
  let s:last_call += 1
  let call = s:last_call
  let text = core#Encode(call, []) . join(map(copy(a:args), 'core#Encode(v:val, [])'), '')
  if strlen(text) > core#max_bytes
    throw core#TooLarge()
  endif
  let s:answers[call] = []
  try
    let [start, checked] = [reltime(), 0.0]
    let alive = core#Deliver(definition.client, definition.token, text)
    while alive && empty(s:answers[call])
      let waited = reltimefloat(reltime(start))
      if waited > definition.seconds
        throw printf('vimbridge: %s() timed out: Node gave no answer in %.0f ms', a:name, definition.seconds * 1000.0)
      elseif waited - checked > s:seconds_between_checks
        let [alive, checked] = [core#Alive(s:Definition(a:name).client), waited]
      endif
      call core#Pause(definition.client)
      if empty(s:answers[call])
        sleep 1m
      endif
    endwhile
    let answer = s:answers[call]
  finally
    unlet s:answers[call]
  endtry
  if empty(answer)
    throw 'vimbridge: ' . a:name . '() is gone: the Node process that defined it has ended'
  elseif !answer[0]
    throw 'vimbridge: ' . a:name . '() failed: ' . answer[1]
  endif
  return answer[1]
endfunction

function s:Definition(name) abort
  if !has_key(s:definitions, a:name)
    throw 'vimbridge: ' . a:name . '() is gone: Node has closed it'
  endif
  return s:definitions[a:name]
endfunction
