" Vim functions that a client implements.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:values = g:vimbridge_imports.values

" By the function's name. Each is an asker of ask.vim.
let s:definitions = {}
" The name of each, by its client and token.
let s:names = {}

function s:IsOurs(name) abort
  return exists('*' . a:name) && stridx(execute('function ' . a:name), expand('<SID>') . 'Call(') >= 0
endfunction

" The caller has checked that the name is a word.
function s:Attach(client, token, name, seconds) abort
  let owner = get(s:definitions, a:name, {'client': a:client}).client
  if !s:IsOurs(a:name)
    if exists('*' . a:name)
      throw 'vimbridge(DEFINED): Vim already has a function named ' . a:name
    endif
    let body = printf('return %sCall("%s", a:000)', expand('<SID>'), a:name)
    call execute(['function ' . a:name . '(...) abort', body, 'endfunction'])
  elseif owner !=# a:client && s:core.Alive(owner)
    throw 'vimbridge(DEFINED): Another Node process has defined ' . a:name
  endif
  let s:definitions[a:name] = {'client': a:client, 'token': a:token, 'seconds': a:seconds, 'name': a:name . '()'}
  let s:names[a:client . a:token] = a:name
endfunction

function s:Detach(client, token) abort
  let name = has_key(s:names, a:client . a:token) ? remove(s:names, a:client . a:token) : ''
  " A later definition may have taken the name over.
  if has_key(s:definitions, name) && s:definitions[name].client . s:definitions[name].token ==# a:client . a:token
    call extend(remove(s:definitions, name), {'closed': 1})
    call s:Delete(name, 0)
  endif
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

def s:Call(name: string, args: any): any
  if !has_key(s:definitions, name)
    throw 'vimbridge: ' .. name .. '() is gone: Node has closed it'
  endif
  var text = ''
  for arg in args
    text ..= s:values.Encode(arg)
  endfor
  return s:ask.Ask(s:definitions[name], text)
enddef

defcompile
