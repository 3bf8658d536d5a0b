" Reads and replaces lines of a buffer, whether or not a window shows it.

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

" Loads the buffer, and returns its number of lines.
function s:Load(buffer) abort
  call s:Describe(a:buffer)
  call bufload(a:buffer)
  return getbufinfo(a:buffer)[0].linecount
endfunction

function s:OutOfRange(buffer, first, last, size) abort
  return printf('vimbridge(RANGE): Buffer %d has %d lines, so not lines %d to %d', a:buffer, a:size, a:first, a:last)
endfunction

" JSON where that is exact, which spares the encoder a look at each line's type. Otherwise the List.
function s:GetLines(buffer, first, last) abort
  call s:Load(a:buffer)
  let lines = getbufline(a:buffer, a:first, a:last is v:null ? '$' : a:last)
  let json = core#ExactJson(lines)
  return json ==# '' ? lines : json
endfunction

function s:SetLines(buffer, lines, first, last) abort
  let size = s:Load(a:buffer)
  let last = a:last is v:null ? size : a:last
  if a:first > size + 1 || last > size
    throw s:OutOfRange(a:buffer, a:first, last, size)
  endif
  " Lines that are overwritten keep their marks, and the cursor.
  let kept = min([len(a:lines), last - a:first + 1])
  call s:EndUndoStep(a:buffer)
  try
    if kept > 0
      call setbufline(a:buffer, a:first, kept == len(a:lines) ? a:lines : a:lines[: kept - 1])
    endif
    if kept < len(a:lines)
      call appendbufline(a:buffer, last, a:lines[kept :])
    elseif a:first + kept <= last
      call deletebufline(a:buffer, a:first + kept, last)
    endif
  finally
    call s:EndUndoStep(a:buffer)
  endtry
endfunction

" Setting 'undolevels' does it. Not under a user who is typing there: undo would then miss their next keys.
function s:EndUndoStep(buffer) abort
  if a:buffer != bufnr('%') || mode() !~# '[iR]'
    noautocmd call setbufvar(a:buffer, '&undolevels', getbufvar(a:buffer, '&l:undolevels'))
  endif
endfunction
