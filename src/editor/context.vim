" Finds the window in which the user last edited a file, and reads it.

let s:buffer = g:vimbridge_imports.buffer
let s:selection = g:vimbridge_imports.selection

" A plugin such as netrw writes its own files, and lists them.
function s:IsFile(buffer) abort
  let kind = getbufvar(a:buffer, '&buftype')
  return kind ==# '' && !isdirectory(s:buffer.Describe(a:buffer)[1]) || kind ==# 'acwrite' && buflisted(a:buffer)
endfunction

function s:LastUsed(buffer) abort
  return getbufinfo(a:buffer)[0].lastused
endfunction

" Vim notes only to the second when a buffer was last used. So among equals the nearest window comes first.
function s:LastWindow() abort
  let tabs = filter([tabpagenr(), tabpagenr('#')], 'v:val') + range(1, tabpagenr('$'))
  let windows = []
  for tab in tabs
    let numbers = filter([tabpagewinnr(tab), tabpagewinnr(tab, '#')], 'v:val') + range(1, tabpagewinnr(tab, '$'))
    let windows += map(numbers, 'win_getid(v:val, tab)')
  endfor
  call filter(windows, 's:IsFile(winbufnr(v:val)) && (v:val == win_getid() || win_gettype(v:val) !=# "preview")')
  if index(windows, win_getid()) >= 0
    return win_getid()
  endif
  return get(sort(windows, {a, b -> s:LastUsed(winbufnr(b)) - s:LastUsed(winbufnr(a))}), 0)
endfunction

" For when no window shows a file, as after :terminal ++curwin.
function s:LastBuffer() abort
  let buffers = filter([bufnr('#')] + map(getbufinfo(), 'v:val.bufnr'), 'buflisted(v:val) && s:IsFile(v:val)')
  if empty(buffers)
    throw 'vimbridge(NO_BUFFER): Vim has no file open'
  endif
  return sort(buffers, {a, b -> s:LastUsed(b) - s:LastUsed(a)})[0]
endfunction

function s:Selection(window) abort
  let found = [v:null]
  " In another window, an older Vim would take what the user is selecting for that window's, and clip it.
  if a:window == win_getid() || a:window && mode() !~# "^[vVsS\<C-V>\<C-S>]"
    noautocmd call win_execute(a:window, 'let found[0] = s:selection.Read()')
  endif
  return found[0] is v:null ? v:null : extend(found[0], {'lines': []})
endfunction

" See VimContext in context.ts.
function s:Read() abort
  let window = s:LastWindow()
  let buffer = window ? winbufnr(window) : s:LastBuffer()
  call s:buffer.KeepLoaded(buffer)
  let lines = getbufline(buffer, 1, '$')
  let [line, column] = window ? getcurpos(window)[1 : 2] : [getbufinfo(buffer)[0].lnum, 1]
  let line = max([min([line, len(lines)]), 1])
  return {'buffer': s:buffer.Describe(buffer), 'snapshot': extend(s:buffer.Version(buffer), {'lines': lines}),
        \ 'cursor': [line, strpart(lines[line - 1], 0, column - 1)], 'mode': mode(1), 'selection': s:Selection(window)}
endfunction
