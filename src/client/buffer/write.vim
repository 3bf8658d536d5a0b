" Makes the edits that Node has worked out, if all that it went by is still so.

let s:buffer = g:vimbridge_imports.buffer
let s:busy = g:vimbridge_imports.busy
let s:change = g:vimbridge_imports.change
let s:core = g:vimbridge_imports.core
let s:keep = g:vimbridge_imports.keep

" See BufferState in patch.ts.
function s:State(range, question) abort
  let buffer = a:range.buffer
  call s:buffer.KeepLoaded(buffer)
  let size = s:buffer.Size(buffer)
  " The line below the range may become the first, and then lose its marks to SpareFirstLine() of keep.vim.
  let marks = s:keep.Marks(buffer, a:range.first, (a:range.last is v:null ? size : a:range.last) + 1)
  let state = extend(s:buffer.Version(buffer), {'size': size, 'marks': marks, 'windows': s:keep.Windows(buffer),
        \ 'addsNewline': s:buffer.AddsFinalNewline(buffer) ? v:true : v:false})
  if s:busy.IsAwaited(a:question)
    let state.awaited = v:true
  else
    call extend(state, filter({'busy': s:busy.Reason(buffer), 'pinned': s:busy.PinnedLines(buffer)}, '!empty(v:val)'))
  endif
  if s:change.IsTyping(buffer)
    let state.typing = win_getid()
  elseif buffer == bufnr('%') && s:keep.IsSelecting()
    let state.selection = {'window': win_getid(), 'start': s:keep.Position(buffer, line('v'), col('v'))}
  endif
  return state
endfunction

function s:Observe(ranges, question) abort
  return {'states': map(copy(a:ranges), 's:State(v:val, a:question)'), 'clock': s:busy.Clock()}
endfunction

function s:Read(client, token, range, question) abort
  return s:buffer.Stream(a:client, a:token, a:range.buffer, a:range.first, a:range.last, s:Observe([a:range], a:question))
endfunction

" For each write, makes the edits that were uploaded under its `token` and then those of its `rest`, and returns the new
" ticks. But if a state is not the expected one, or the deadline has passed, it returns what Observe() does. The uploads
" then stay, for the next try.
function s:Write(question, request) abort
  let now = s:Observe(a:request.writes, a:question)
  if now.states !=# map(copy(a:request.writes), 'v:val.expected') || now.clock > a:request.deadline
    return now
  endif
  let writes = filter(copy(a:request.writes), 'v:val.count || !empty(v:val.rest)')
  for write in writes
    let write.chunks = s:core.Uploaded(a:request.client, write.token, write.count) + [write.rest]
    let write.folds = {}
    if len(write.chunks) <= write.count
      throw 'vimbridge(PROTOCOL): Some lines were lost on the way, so nothing was written'
    elseif !getbufvar(write.buffer, '&modifiable')
      throw "E21: Cannot make changes, 'modifiable' is off in buffer " . write.buffer
    endif
  endfor
  call s:Finish(writes)
  return map(a:request.writes, 's:buffer.Tick(v:val.buffer)')
endfunction

" Goes on to the end whatever happens: CTRL-C, or an error in a plugin's listener. Undo could not take half a write
" back, for it may be off, or hold the user's typing in the same step.
function s:Finish(writes) abort
  let [left, left_at_error] = [[], [-1]]
  while 1
    try
      while !empty(a:writes)
        call s:DropFinishedEdits(a:writes[0])
        let left = [len(a:writes), len(a:writes[0].views.marks)] + map(copy(a:writes[0].chunks), 'len(v:val)')
        call s:Apply(a:writes[0])
        call remove(a:writes, 0)
      endwhile
      return
    catch /^Vim:Interrupt$/
    catch
      if left ==# left_at_error
        call s:keep.ThawFolds(a:writes[0].folds)
        throw substitute(v:exception, '^Vim\%((\a*)\)\=:', '', '')
      endif
      let left_at_error = left
    endtry
  endwhile
endfunction

function s:Prepare(write) abort
  let [buffer, old] = [a:write.buffer, s:keep.SaveViews(a:write.buffer)]
  let window = s:keep.WindowOf(buffer)
  if a:write.part ==# 'next' && !s:change.IsTyping(buffer)
    noautocmd call win_execute(window, 'silent! undojoin')
  elseif a:write.part !=# 'next'
    call s:change.Begin(buffer)
    if !s:change.IsTyping(buffer)
      noautocmd call win_execute(window, 'if s:keep.SaveCursorForUndo(a:write.top) | call s:keep.SpareFirstLine(a:write.rest) | endif')
    endif
    if a:write.count || len(a:write.rest) > 1 || a:write.rest[0][0] ==# 'set' && len(a:write.rest[0][2]) > 1
      call s:keep.FreezeFolds(buffer, a:write.folds)
    endif
  endif
  let a:write.old = old
endfunction

let s:functions = {'set': 'setbufline', 'append': 'appendbufline', 'delete': 'deletebufline',
      \ 'raise': s:keep.Raise, 'drop': s:keep.Drop}

function s:Apply(write) abort
  let [buffer, chunks, marks] = [a:write.buffer, a:write.chunks, a:write.views.marks]
  if !has_key(a:write, 'old')
    call s:Prepare(a:write)
  endif
  while !empty(chunks) || s:keep.MoveChangeMark(buffer, marks, chunks)
    keepjumps call map(chunks[0], 'call(s:functions[v:val[0]], [buffer, v:val[1], v:val[2]])')
    call remove(chunks, 0)
  endwhile
  if a:write.endOfLine isnot v:null
    call setbufvar(buffer, '&endofline', a:write.endOfLine ? 1 : 0)
  endif
  call s:keep.ThawFolds(a:write.folds)
  call s:keep.MoveMarks(buffer, marks)
  call s:keep.MoveViews(buffer, a:write.views, a:write.old)
  " Only in a window can the next part join a step that has ended.
  if a:write.part ==# '' || !empty(a:write.views.windows)
    call s:change.End(buffer, a:write.expected.tick)
  endif
endfunction

" map() has put a number in place of each edit that it finished. The one at which it stopped may have been made too.
function s:DropFinishedEdits(write) abort
  let [buffer, edits] = [a:write.buffer, has_key(a:write, 'old') ? get(a:write.chunks, 0, []) : []]
  while !empty(edits) && type(edits[0]) != v:t_list
    call remove(edits, 0)
  endwhile
  if !empty(edits)
    let [action, line, lines, size] = edits[0]
    if action ==# 'set' ? getbufline(buffer, line, line + len(lines) - 1) ==# lines : s:buffer.Size(buffer) != size
      call remove(edits, 0)
    endif
  endif
endfunction
