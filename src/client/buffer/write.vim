" Makes the edits that Node has worked out, if all that it went by is still so.

let s:buffer = g:vimbridge_imports.buffer
let s:busy = g:vimbridge_imports.busy
let s:change = g:vimbridge_imports.change
let s:core = g:vimbridge_imports.core

" A column counts the characters before it, which is the same in every encoding.
function s:Position(buffer, line, byte) abort
  return {'line': a:line, 'column': strchars(strpart(get(getbufline(a:buffer, a:line), 0, ''), 0, a:byte - 1))}
endfunction

function s:Bytes(position) abort
  return strlen(strcharpart(getline(a:position.line), 0, a:position.column))
endfunction

function s:Window(buffer, id) abort
  let cursor = getcurpos(a:id)
  return {'id': a:id, 'top': getwininfo(a:id)[0].topline, 'cursor': s:Position(a:buffer, cursor[1], cursor[2])}
endfunction

function s:IsSelecting() abort
  return mode() =~# "^[vVsS\<C-V>\<C-S>]"
endfunction

" See BufferState in patch.ts.
function s:State(buffer, question) abort
  call s:buffer.KeepLoaded(a:buffer)
  let state = {'tick': s:buffer.Tick(a:buffer), 'size': s:buffer.Size(a:buffer),
        \ 'windows': map(win_findbuf(a:buffer), 's:Window(a:buffer, v:val)')}
  if s:busy.IsAwaited(a:question)
    let state.awaited = v:true
  else
    call extend(state, filter({'busy': s:busy.Reason(a:buffer), 'pinned': s:busy.PinnedLines(a:buffer)}, '!empty(v:val)'))
  endif
  if s:change.IsTyping(a:buffer)
    let state.typing = win_getid()
  elseif a:buffer == bufnr('%') && s:IsSelecting()
    let state.selection = {'window': win_getid(), 'start': s:Position(a:buffer, line('v'), col('v'))}
  endif
  return state
endfunction

function s:Observe(buffer, question) abort
  return {'state': s:State(a:buffer, a:question), 'clock': s:busy.Clock()}
endfunction

function s:Read(client, token, buffer, first, last, question) abort
  return s:buffer.Stream(a:client, a:token, a:buffer, a:first, a:last, s:Observe(a:buffer, a:question))
endfunction

" Makes the edits that were uploaded under `token`, and then those of `rest`, and returns v:null. But if the state is not
" the expected one, or the deadline has passed, it returns what Observe() does. The upload then stays, for the next try.
function s:Write(buffer, question, write) abort
  let now = s:Observe(a:buffer, a:question)
  if now.state !=# a:write.expected || now.clock > a:write.deadline
    return now
  endif
  let chunks = s:core.Uploaded(a:write.client, a:write.token, a:write.count)
  if len(chunks) < a:write.count
    throw 'vimbridge(PROTOCOL): Some lines were lost on the way, so the buffer is unchanged'
  endif

  " Also the user's window if it shows another buffer: an older Vim scrolls it, and clips its selection.
  let old = {'views': {}, 'start': s:IsSelecting() ? getpos('v') : [], 'tick': now.state.tick}
  for id in win_findbuf(a:buffer) + [win_getid()]
    noautocmd call win_execute(id, 'let old.views[id] = winsaveview()')
  endfor
  call s:change.Begin(a:buffer)
  call s:Finish(a:buffer, add(chunks, a:write.rest), a:write.views, old)
  return v:null
endfunction

" Goes on to the end whatever happens: CTRL-C, or an error in a plugin's listener. Undo could not take half a write
" back, for it may be off, or hold the user's typing in the same step.
function s:Finish(buffer, chunks, views, old) abort
  let [left, left_at_error] = [[], [-1]]
  while 1
    try
      call s:DropFinishedEdits(a:buffer, a:chunks)
      let left = map(copy(a:chunks), 'len(v:val)')
      return s:Apply(a:buffer, a:chunks, a:views, a:old)
    catch /^Vim:Interrupt$/
    catch
      if left ==# left_at_error
        break
      endif
      let left_at_error = left
    endtry
  endwhile
  " An edit cannot be made, as in a buffer that is not modifiable. This time Vim's error goes to the caller.
  call s:DropFinishedEdits(a:buffer, a:chunks)
  call s:Apply(a:buffer, a:chunks, a:views, a:old)
endfunction

let s:functions = {'set': 'setbufline', 'append': 'appendbufline', 'delete': 'deletebufline'}

function s:Apply(buffer, chunks, views, old) abort
  while !empty(a:chunks)
    keepjumps call map(a:chunks[0], 'call(s:functions[v:val[0]], [a:buffer, v:val[1], v:val[2]])')
    call remove(a:chunks, 0)
  endwhile
  call s:MoveViews(a:views, a:old)
  call s:change.End(a:buffer, a:old.tick)
endfunction

" map() has put a number in place of each edit that it finished. The one at which it stopped may have been made too.
function s:DropFinishedEdits(buffer, chunks) abort
  let edits = get(a:chunks, 0, [])
  while !empty(edits) && type(edits[0]) != v:t_list
    call remove(edits, 0)
  endwhile
  if !empty(edits)
    let [action, line, lines, size] = edits[0]
    if action ==# 'set' ? getbufline(a:buffer, line, line + len(lines) - 1) ==# lines : s:buffer.Size(a:buffer) != size
      call remove(edits, 0)
    endif
  endif
endfunction

function s:MoveViews(views, old) abort
  let start = copy(a:old.start)
  if has_key(a:views, 'selection')
    let start[1 : 2] = [a:views.selection.line, s:Bytes(a:views.selection) + 1]
  endif
  if !empty(start) && start != getpos('v')
    call s:MoveSelectionStart(start)
  endif
  let others = copy(a:old.views)
  for window in a:views.windows
    noautocmd call win_execute(window.id, 'call s:Show(window, remove(others, window.id))')
  endfor
  if !empty(others) && others[win_getid()] != winsaveview()
    call winrestview(others[win_getid()])
  endif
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
    call s:change.AfterNormal()
  finally
    noautocmd let &langremap = langremap
  endtry
endfunction
