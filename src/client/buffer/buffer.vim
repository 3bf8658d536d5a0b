" Reads and replaces lines of a buffer, whether or not a window shows it.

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

" Loads the buffer, and returns its number of lines.
function s:Load(buffer) abort
  call s:Describe(a:buffer)
  " A swap file, or a plugin's error, must not stop it half way.
  let errmsg = v:errmsg
  silent! call bufload(a:buffer)
  let v:errmsg = errmsg
  return getbufinfo(a:buffer)[0].linecount
endfunction

function s:OutOfRange(buffer, first, last, size) abort
  return printf('vimbridge(RANGE): Buffer %d has %d lines, so not lines %d to %d', a:buffer, a:size, a:first, a:last)
endfunction

" Sends the lines in chunks that fit one piece each, and returns the last chunk.
function s:GetLines(buffer, first, last, client, token) abort
  let size = s:Load(a:buffer)
  let last = a:last is v:null ? size : min([a:last, size])
  let [first, step, total] = [a:first, 100, 0]
  while first + step <= last
    let lines = getbufline(a:buffer, first, first + step - 1)
    let text = core#EncodeStrings(lines)
    let total += strlen(text)
    if total > core#max_bytes
      throw core#TooLarge()
    elseif !core#Deliver(a:client, a:token, text)
      return []
    endif
    let [first, step] = [first + step, min([4 * step, step * s:chunk_bytes / strlen(text) + 1])]
  endwhile
  return getbufline(a:buffer, first, last)
endfunction

" The lines are the Lists that were uploaded under `key`, and then `rest`.
function s:SetLines(buffer, first, last, key, chunks, rest) abort
  let chunks = core#Uploaded(a:key, a:chunks)
  if len(chunks) < a:chunks
    throw 'vimbridge(PROTOCOL): Some lines were lost on the way, so the buffer is unchanged'
  endif
  call add(chunks, a:rest)
  let size = s:Load(a:buffer)
  let last = a:last is v:null ? size : a:last
  if a:first > size + 1 || last > size
    throw s:OutOfRange(a:buffer, a:first, last, size)
  endif
  call s:EndUndoStep(a:buffer)
  try
    let at = a:first
    while !empty(chunks)
      let lines = remove(chunks, 0)
      " Lines that are overwritten keep their marks, and the cursor.
      let kept = max([min([len(lines), last - at + 1]), 0])
      if kept > 0
        call setbufline(a:buffer, at, kept == len(lines) ? lines : lines[: kept - 1])
      endif
      if kept < len(lines)
        call appendbufline(a:buffer, at + kept - 1, kept ? lines[kept :] : lines)
      endif
      let at += len(lines)
    endwhile
    if at <= last
      call deletebufline(a:buffer, at, last)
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
