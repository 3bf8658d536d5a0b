" Finds, loads and reads a buffer, whether or not a window shows it.

let s:core = g:vimbridge_imports.core
let s:transport = g:vimbridge_imports.transport
let s:values = g:vimbridge_imports.values

let s:chunk_bytes = 100 * 1024

function s:Describe(which) abort
  let number = type(a:which) == v:t_string ? s:Named(a:which) : a:which is v:null ? bufnr('%') : a:which
  if number < 1 || !bufexists(number)
    throw 'vimbridge(NO_BUFFER): There is no buffer ' . string(a:which)
  endif
  return [number, getbufinfo(number)[0].name]
endfunction

" bufnr() would take the name for a pattern.
function s:Named(name) abort
  let path = a:name ==# '' ? '' : fnamemodify(a:name[0] ==# '~' ? './' . a:name : a:name, ':p')
  for buffer in getbufinfo()
    if bufname(buffer.bufnr) ==# a:name || path !=# '' && resolve(buffer.name) ==# resolve(path)
      return buffer.bufnr
    endif
  endfor
  return -1
endfunction

function s:Size(buffer) abort
  return getbufinfo(a:buffer)[0].linecount
endfunction

function s:Tick(buffer) abort
  return getbufvar(a:buffer, 'changedtick')
endfunction

function s:IsBlank(buffer) abort
  return getbufline(a:buffer, 1, 2) ==# ['']
endfunction

" Whether a save would end the file with a line break.
function s:HasFinalNewline(buffer) abort
  if s:IsBlank(a:buffer) && s:HasNoBytes(a:buffer)
    return v:false
  endif
  return getbufvar(a:buffer, '&endofline') || s:AddsFinalNewline(a:buffer) ? v:true : v:false
endfunction

function s:AddsFinalNewline(buffer) abort
  return getbufvar(a:buffer, '&fixendofline') && !getbufvar(a:buffer, '&binary')
endfunction

" No text at all and one empty line look the same, and Vim tells them apart only in a window.
function s:HasNoBytes(buffer) abort
  for window in win_findbuf(a:buffer)
    noautocmd call win_execute(window, 'let bytes = wordcount().bytes')
    return bytes == 0
  endfor
  return getbufvar(a:buffer, '&modified') || s:FileSize(a:buffer) <= 0
endfunction

function s:FileSize(buffer) abort
  return getfsize(expand('#' . a:buffer . ':p', 1))
endfunction

" See BufferVersion in read.ts.
function s:Version(buffer) abort
  return {'tick': s:Tick(a:buffer), 'finalNewline': s:HasFinalNewline(a:buffer)}
endfunction

" Loading

" Returns the swap file of which Vim would have warned the user, or ''. Vim warns only as it loads a buffer, so such a
" one must be unloaded again.
function s:Load(buffer) abort
  if bufloaded(a:buffer)
    return ''
  endif
  let path = s:Describe(a:buffer)[1]
  let [errmsg, shortmess] = [v:errmsg, &shortmess]
  " The warning, even a silent one, would throw away the keys that the user has typed ahead.
  noautocmd set shortmess+=A
  try
    " A plugin's error must not stop it half way.
    silent! call bufload(a:buffer)
  finally
    noautocmd let &shortmess = shortmess
    let v:errmsg = errmsg
  endtry
  return shortmess =~# 'A' ? '' : s:OtherSwapFile(swapname(a:buffer), path)
endfunction

" Vim tries .swp, .swo, .swn and so on, and takes the first that is free. Where 'directory' holds all swap files, the
" others may belong to a file of the same name elsewhere.
function s:OtherSwapFile(own, path) abort
  let beside = resolve(fnamemodify(a:own, ':p:h')) ==# fnamemodify(resolve(a:path), ':h')
  for letter in a:own ==# '' ? [] : range(char2nr('p'), min([char2nr(a:own[-1:]), char2nr('p')]) + 1, -1)
    let swap = a:own[: -2] . nr2char(letter)
    if beside || resolve(fnamemodify(get(swapinfo(swap), 'fname', a:path), ':p')) ==# resolve(a:path)
      return swap
    endif
  endfor
  return ''
endfunction

function s:Unload(buffer) abort
  let errmsg = v:errmsg
  " As in Load(), for a plugin's error.
  execute 'silent! bunload!' a:buffer
  let v:errmsg = errmsg
endfunction

" For what needs the buffer to stay loaded.
function s:KeepLoaded(buffer) abort
  let swap = s:Load(a:buffer)
  if swap !=# ''
    call s:Unload(a:buffer)
    throw printf('vimbridge(SWAP_EXISTS): Buffer %d is not loaded, and another Vim has or had its file open: there is '
          \ . 'the swap file %s. Open the file in Vim first, and decide there', a:buffer, swap)
  endif
endfunction

" Reading

function s:Read(client, token, buffer, first, last) abort
  let swap = s:Load(a:buffer)
  try
    return s:Stream(a:client, a:token, a:buffer, a:first, a:last, s:Version(a:buffer))
  finally
    if swap !=# ''
      call s:Unload(a:buffer)
    endif
  endtry
endfunction

" Sends the lines in chunks that fit one piece each. Returns how many it sent, the last chunk, and `about`, for read.ts.
function s:Stream(client, token, buffer, first, last, about) abort
  let last = min([a:last is v:null ? v:numbermax : a:last, s:Size(a:buffer)])
  let [first, step, total] = [a:first, 100, 0]
  while first + step <= last
    let lines = getbufline(a:buffer, first, first + step - 1)
    let text = s:values.EncodeStrings(lines)
    let total += strlen(text)
    " However many lines there are, they were asked for.
    call s:transport.ResetBacklog(a:client)
    if total > s:values.MaxBytes()
      throw s:values.TooLarge()
    elseif !s:core.Deliver(a:client, a:token, text)
      return [-1, [], a:about]
    endif
    let [first, step] = [first + step, min([4 * step, step * s:chunk_bytes / strlen(text) + 1])]
  endwhile
  return [first - a:first, getbufline(a:buffer, first, last), a:about]
endfunction
