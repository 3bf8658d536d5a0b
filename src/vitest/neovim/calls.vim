" Gives results in the form that values/decode.ts reads. Neovim's own RPC would turn a Blob into a String, and a Funcref
" into nothing. rpc/values.vim does this job on Vim, but Neovim has no :def.

" As in values/limits.ts.
let s:max_bytes = 256 * 1024 * 1024
let s:max_depth = 99

" For each request that is under way, its results so far. One that sleeps may have another on top of it.
let s:results = []

function Vimbridge_begin() abort
  call add(s:results, [])
endfunction

" A function is called even if its argument has failed. So the value is only held, until the next command shows that it is good.
function Vimbridge_hold(value) abort
  let s:held = [a:value]
endfunction

function Vimbridge_result() abort
  let depth = &maxfuncdepth
  try
    noautocmd let &maxfuncdepth += s:max_depth
    let text = s:Encode(remove(s:held, 0), [])
  finally
    noautocmd let &maxfuncdepth = depth
  endtry
  if strlen(text) > s:max_bytes
    throw printf('vimbridge(TOO_LARGE): The result is larger than the limit of %d MiB', s:max_bytes / 1024 / 1024)
  endif
  call add(s:results[-1], text)
endfunction

" The frames up to the last of ours.
let s:own_frames = '^.*\%(-vimbridge-\%(command\|bridge\.lua\)\|Vimbridge_\w\+\|_Encode\|Signal Autocommands for "SIGUSR1"\)'
      \ . '\%(\%(\[\d\+\]\)\=\.\.\|,.*\|$\)'

" Adds the exception that was just caught.
function Vimbridge_exception() abort
  let ours = matchstr(v:throwpoint, s:own_frames)
  let frames = v:throwpoint[len(ours) :]
  " A frame's kind is named only where it differs from the one before.
  let kind = ours =~# '_\w\+\[\d\+\]\.\.$' && frames !~# '^\w\+ ' ? 'function ' : ''
  let text = v:exception . "\x1f" . kind . substitute(frames, '^script ', '', '')
  call add(s:results[-1], 'e' . strlen(text) . ':' . text)
endfunction

function Vimbridge_end() abort
  return join(remove(s:results, -1), '')
endfunction

" `path` is the Lists and Dicts that hold the value.
function s:Encode(value, path) abort
  let type = type(a:value)
  if type == v:t_string
    return 's' . strlen(a:value) . ':' . a:value
  elseif type == v:t_number
    return 'n' . a:value . ':'
  elseif type == v:t_float
    return printf('f%.16e:', a:value)
  elseif type == v:t_bool
    return a:value ? 't1:' : 't0:'
  elseif type == v:t_blob
    return 'b' . string(a:value) . ':'
  elseif type == v:t_func
    throw 'A Funcref has no JavaScript form'
  elseif a:value is v:null
    return 'z:'
  elseif !empty(filter(copy(a:path), 'v:val is a:value'))
    throw 'A value that holds itself has no JavaScript form'
  elseif len(a:path) >= s:max_depth
    throw printf('vimbridge(TOO_LARGE): The result nests deeper than the limit of %d levels', s:max_depth)
  endif
  let path = a:path + [a:value]
  " A call for each line of a buffer would be slow.
  let parts = type == v:t_list
        \ ? map(copy(a:value), 'type(v:val) == v:t_string ? "s" . strlen(v:val) . ":" . v:val : s:Encode(v:val, path)')
        \ : map(items(a:value), '"s" . strlen(v:val[0]) . ":" . v:val[0] . s:Encode(v:val[1], path)')
  return (type == v:t_list ? 'l' : 'd') . len(parts) . ':' . join(parts, '')
endfunction

" The number of each of the kit's scripts, by its path.
let s:scripts = {}

function Vimbridge_call_script(path, name, args) abort
  if !has_key(s:scripts, a:path)
    execute 'noautocmd source' fnameescape(a:path)
    let name = escape(fnamemodify(a:path, ':t'), '.')
    let s:scripts[a:path] = matchstr(execute('scriptnames'), '\d\+\ze: [^\n]*/' . name . '\%(\n\|$\)')
  endif
  silent return call('<SNR>' . s:scripts[a:path] . '_' . a:name, a:args)
endfunction

" Whether a function is running, beside this one.
function Vimbridge_in_function() abort
  return expand(has('nvim-0.8') ? '<stack>' : '<sfile>') =~# '\<function \%(Vimbridge_in_function\)\@!'
endfunction
