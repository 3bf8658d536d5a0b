" Makes the edits that Node has worked out, if all that it went by is still so.

let s:buffer = g:vimbridge_imports.buffer
let s:core = g:vimbridge_imports.core
let s:user = g:vimbridge_imports.user

" A column counts the characters before it, which is the same in every encoding.
function s:Place(buffer, line, byte) abort
  return {'line': a:line, 'column': strchars(strpart(get(getbufline(a:buffer, a:line), 0, ''), 0, a:byte - 1))}
endfunction

function s:Bytes(place) abort
  return strlen(strcharpart(getline(a:place.line), 0, a:place.column))
endfunction

function s:Window(buffer, id) abort
  let cursor = getcurpos(a:id)
  return {'id': a:id, 'top': getwininfo(a:id)[0].topline, 'cursor': s:Place(a:buffer, cursor[1], cursor[2])}
endfunction

function s:IsSelecting() abort
  return mode() =~# "^[vVsS\<C-V>\<C-S>]"
endfunction

" See Situation in plan.ts.
function s:Situation(buffer) abort
  call s:buffer.KeepLoaded(a:buffer)
  let situation = {'tick': s:buffer.Tick(a:buffer), 'size': s:buffer.Size(a:buffer),
        \ 'windows': map(win_findbuf(a:buffer), 's:Window(a:buffer, v:val)')}
  let busy = s:user.Busy(a:buffer)
  if !empty(busy)
    let situation.busy = busy
  endif
  if s:user.IsTyping(a:buffer)
    let situation.typing = win_getid()
  elseif a:buffer == bufnr('%') && s:IsSelecting()
    let situation.selection = {'window': win_getid(), 'start': s:Place(a:buffer, line('v'), col('v'))}
  endif
  return situation
endfunction

function s:Read(client, token, buffer, first, last) abort
  return s:buffer.Stream(a:client, a:token, a:buffer, a:first, a:last, s:Situation(a:buffer))
endfunction

let s:functions = {'set': 'setbufline', 'append': 'appendbufline', 'delete': 'deletebufline'}

" The edits are the Lists that were uploaded under `key`, and then `rest`. Returns v:null, or else the situation that
" has taken the place of the expected one. The upload then stays, for the next try.
function s:Write(buffer, expected, places, key, count, rest) abort
  let situation = s:Situation(a:buffer)
  if situation !=# a:expected
    return situation
  endif
  let chunks = s:core.Uploaded(a:key[0], a:key[1], a:count)
  if len(chunks) < a:count
    throw 'vimbridge(PROTOCOL): Some lines were lost on the way, so the buffer is unchanged'
  endif
  call add(chunks, a:rest)

  " Also the user's window if it shows another buffer: an older Vim scrolls it, and clips its selection.
  let views = {}
  for id in win_findbuf(a:buffer) + [win_getid()]
    noautocmd call win_execute(id, 'let views[id] = winsaveview()')
  endfor
  let start = s:IsSelecting() ? getpos('v') : []
  let tick = s:user.BeginChange(a:buffer)
  try
    while !empty(chunks)
      keepjumps call map(remove(chunks, 0), 'call(s:functions[v:val[0]], [a:buffer, v:val[1], v:val[2]])')
    endwhile
    if has_key(a:places, 'selection')
      let start[1 : 2] = [a:places.selection.line, s:Bytes(a:places.selection) + 1]
    endif
    if !empty(start) && start != getpos('v')
      call s:MoveSelectionStart(start)
    endif
    for window in a:places.windows
      noautocmd call win_execute(window.id, 'call s:Show(window, remove(views, window.id))')
    endfor
    if !empty(views) && views[win_getid()] != winsaveview()
      call winrestview(views[win_getid()])
    endif
  finally
    call s:user.EndChange(a:buffer, tick)
  endtry
  return v:null
endfunction

function s:Show(window, view) abort
  let column = s:Bytes(a:window.cursor)
  let view = extend({'lnum': a:window.cursor.line, 'col': column, 'topline': a:window.top}, a:view, 'keep')
  call winrestview(view)
  " The column that j and k aim for goes along, unless it is the end of the line, as after `$`.
  if column != a:view.col && a:view.curswant < 0x7ffffffe
    call winrestview({'curswant': virtcol('.') - 1})
  endif
endfunction

" Only `o` can move that end. The cursor is put right afterwards.
function s:MoveSelectionStart(position) abort
  let toggle = mode() =~# "^[sS\<C-S>]" ? "\<C-G>" : ''
  let langremap = &langremap
  noautocmd set nolangremap
  try
    call setpos('.', a:position)
    execute 'noautocmd normal!' toggle . 'o' . toggle
    call s:user.AfterNormal()
  finally
    noautocmd let &langremap = langremap
  endtry
endfunction

" Holding the user's keys. Vim serves requests while it sleeps, and leaves typed keys for later.

let s:holds = {}

" In a timer: the requests that came with this one are not served before it returns, and they may be the ones to end it.
function s:Hold(client, key, seconds) abort
  let s:holds[a:key] = 1
  call timer_start(0, function('s:SleepWhileHeld', [a:client, a:key, a:seconds]))
endfunction

function s:SleepWhileHeld(client, key, seconds, timer) abort
  let [start, checked] = [reltime(), 0.0]
  try
    while has_key(s:holds, a:key) && checked < a:seconds
      sleep 1m
      if reltimefloat(reltime(start)) > checked + 0.1
        let checked = s:core.Alive(a:client) ? reltimefloat(reltime(start)) : a:seconds
      endif
    endwhile
  finally
    call s:Release(a:key)
  endtry
endfunction

function s:Release(key) abort
  call filter(s:holds, 'v:key !=# a:key')
endfunction
