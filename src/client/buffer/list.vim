" Reads Vim's list of buffers, and adds to it.

let s:buffer = g:vimbridge_imports.buffer

function s:Listed() abort
  return map(getbufinfo({'buflisted': 1}), '[v:val.bufnr, v:val.name]')
endfunction

function s:Add(name) abort
  let [number, path] = [s:buffer.Named(a:name), a:name[0] ==# '~' ? './' . a:name : a:name]
  " To load a pipe would hold Vim up.
  if number < 1 && getftype(resolve(path)) !~# '^\%(file\)\=$'
    throw printf('vimbridge(PATH): %s is not an ordinary file', a:name)
  endif
  let number = number < 1 ? bufadd(path) : number
  if !bufloaded(number)
    silent! call setbufvar(number, '&buflisted', 1)
    if s:buffer.Load(number) !=# ''
      call s:buffer.Unload(number)
    endif
  endif
  return s:buffer.Describe(number)
endfunction
