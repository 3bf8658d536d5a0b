" What would be clumsy to write in a test, because a path has to be escaped or a column counted in bytes.

" `cursor` is as in text.ts, or null.
function s:Edit(path, cursor) abort
  execute 'edit!' fnameescape(fnamemodify(a:path, ':.'))
  if a:cursor isnot v:null
    call cursor(a:cursor.line, strlen(a:cursor.before) + 1)
  endif
endfunction

function s:AddPlugin(directory) abort
  let after = isdirectory(a:directory . '/after') ? [a:directory . '/after'] : []
  let &runtimepath = join([a:directory, &runtimepath] + after, ',')
  let roots = join([a:directory] + after, ',')
  augroup filetypedetect
  try
    for script in s:Scripts(roots, 'ftdetect/*')
      call s:Source(script)
    endfor
  finally
    augroup END
  endtry
  for script in s:Scripts(roots, 'plugin/**/*')
    call s:Source(script)
  endfor
endfunction

function s:Scripts(roots, pattern) abort
  return globpath(a:roots, a:pattern . '.vim', 1, 1) + (has('nvim') ? globpath(a:roots, a:pattern . '.lua', 1, 1) : [])
endfunction

function s:Source(path) abort
  execute 'source' fnameescape(a:path)
endfunction
