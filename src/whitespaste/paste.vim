" One whole paste for Node: the checks, the paste and its adjustment, as one undo step.

let s:adjust = g:vimbridge_imports.adjust
let s:busy = g:vimbridge_imports.busy
let s:change = g:vimbridge_imports.change
let s:core = g:vimbridge_imports.core
let s:put = g:vimbridge_imports.put

" For changeWhenSafe(). put.vim describes `spec`, and adjust.vim `asker`.
function s:Paste(deadline, question, spec, asker) abort
  let refusal = s:busy.Refusal(s:busy.IsAwaited(a:question) ? '' : s:Obstacle(), a:deadline)
  if !empty(refusal)
    return refusal
  endif
  let a:asker.seconds = (a:deadline - s:busy.Clock()) / 1000.0
  call s:core.OnDetach(a:asker.client, a:asker.token, {-> extend(a:asker, {'closed': 1})})
  try
    return {'value': s:PasteNow(a:spec, a:asker)}
  finally
    call s:core.Detach(a:asker.client, a:asker.token)
  endtry
endfunction

function s:PasteNow(spec, asker) abort
  let rules = s:adjust.Rules(a:asker)
  call s:Check(a:spec)
  let [buffer, tick] = [bufnr('%'), b:changedtick]
  call s:change.Begin(buffer)
  let point = s:change.IsTyping(buffer) ? s:HoldInsertionPoint() : {}
  call s:put.HoldLangmap()
  try
    return s:PutAndAdjust(a:spec, a:asker, rules)
  finally
    call s:put.ReleaseLangmap()
    call s:change.AfterNormal()
    if !empty(point)
      call s:RestoreInsertionPoint(point)
    endif
    " A command may have wiped it out.
    if bufloaded(buffer)
      call s:change.End(buffer, tick)
    endif
  endtry
endfunction

" A paste moves the cursor, so it disturbs whichever lines are pinned.
function s:Obstacle() abort
  let reason = s:busy.Reason()
  return reason !=# '' ? reason : get(s:busy.PinnedLines(bufnr('%')), 'reason', '')
endfunction

function s:Check(spec) abort
  if !&modifiable
    throw printf("vimbridge(NOT_MODIFIABLE): Cannot paste into buffer %d of %s: 'modifiable' is off",
          \ bufnr('%'), s:core.ServerName())
  elseif a:spec.visual && mode() !~# "^[vVsS\<C-V>\<C-S>]" && (line("'<") == 0 || line("'<") > line('$'))
    throw printf('vimbridge(NO_SELECTION): Buffer %d of %s has no Visual selection to paste over',
          \ bufnr('%'), s:core.ServerName())
  elseif has_key(a:spec, 'lines') || has_key(a:spec, 'command') && a:spec.register ==# ''
    return
  endif
  let register = a:spec.register ==# '' ? s:put.DefaultRegister() : a:spec.register
  if getreg(register, 1) ==# ''
    throw s:NothingIn(register)
  elseif has_key(a:spec, 'command') && register !~# '[[:alnum:]"*+-]'
    throw 'vimbridge(VALUE): Register ' . register . ' cannot stand in for the unnamed one: name it in the command'
  endif
endfunction

function s:NothingIn(register) abort
  return 'vimbridge(NOTHING_TO_PASTE): Nothing in register ' . a:register . ' of ' . s:core.ServerName() . ': it is empty'
endfunction

" All or nothing. It may stop halfway: by CTRL-C, because Node is gone, or because Vim deletes a selection before it finds
" that the register is empty.
function s:PutAndAdjust(spec, asker, rules) abort
  let [buffer, tick, view, failed] = [bufnr('%'), b:changedtick, winsaveview(), 1]
  " Undo would take the user's typing back too, or may be off.
  let lines = s:change.IsTyping(buffer) || s:UndoLevels() < 0 ? getline(1, '$') : []
  try
    let adjusted = s:adjust.Adjust(a:asker, a:rules, s:put.Put(a:spec))
    let failed = 0
    return adjusted
  catch /^Vim\%((\a*)\)\=:E353:/
    throw s:NothingIn(v:exception[-1:])
  finally
    if failed && bufnr('%') == buffer && b:changedtick != tick
      " An error here, such as E21, must not take the place of the one that is on its way.
      silent! execute empty(lines) ? 'undo' : 'call s:RestoreLines(lines)'
      call winrestview(view)
    endif
  endtry
endfunction

function s:UndoLevels() abort
  " That local value stands for the global one.
  return &l:undolevels == -123456 ? &g:undolevels : &l:undolevels
endfunction

" Writes only from the first line that differs to the last, so that the others keep their marks.
function s:RestoreLines(old) abort
  let new = getline(1, '$')
  let [above, below, common] = [0, 0, min([len(a:old), len(new)])]
  while above < common && a:old[above] ==# new[above]
    let above += 1
  endwhile
  while above + below < common && a:old[-1 - below] ==# new[-1 - below]
    let below += 1
  endwhile
  keepjumps call append(len(new) - below, slice(a:old, above, len(a:old) - below))
  keepjumps call deletebufline('%', above + 1, len(new) - below)
endfunction

" In Insert mode the cursor is where the user's next keys go, so it must come back from the pasted text.

function s:HoldInsertionPoint() abort
  let point = {'window': win_getid(), 'buffer': bufnr('%'), 'view': winsaveview(), 'text': getline('.'), 'changes': []}
  call listener_flush()
  let point.listener = listener_add(function('s:Collect', [point.changes]))
  " An older Vim keeps the changes that a removed listener did not get.
  call listener_flush()
  call filter(point.changes, 0)
  " At the end of the line, :normal would step back into what was typed.
  let point.virtualedit = &l:virtualedit
  noautocmd let &l:virtualedit = &virtualedit =~# 'all' ? 'all' : 'onemore'
  return point
endfunction

function s:Collect(all, buffer, start, end, added, changes) abort
  call extend(a:all, a:changes)
endfunction

function s:RestoreInsertionPoint(point) abort
  if bufloaded(a:point.buffer)
    call listener_flush(a:point.buffer)
  endif
  call listener_remove(a:point.listener)
  noautocmd call win_execute(a:point.window, 'let &l:virtualedit = a:point.virtualedit')
  if [win_getid(), bufnr('%')] != [a:point.window, a:point.buffer]
    return
  endif
  let [view, text] = [a:point.view, a:point.text]
  let [line, deleted] = s:Follow(view.lnum, a:point.changes)
  if deleted && text !~# '\S'
    " The rules have taken the blank line that the user is about to fill.
    keepjumps call append(line - 1, text)
  endif
  let [before, after] = [strpart(text, 0, view.col), strpart(text, view.col)]
  let now = getline(line)
  if strpart(now, 0, view.col) !=# before && strpart(now, strlen(now) - strlen(after)) ==# after
    let view.col = strlen(now) - strlen(after)
  endif
  let top = view.topline == 1 ? 1 : s:Follow(view.topline, a:point.changes)[0]
  call winrestview(extend(view, {'lnum': line, 'topline': top}))
endfunction

" Where a line is after the changes, and whether it was deleted.
function s:Follow(line, changes) abort
  let [line, deleted] = [a:line, 0]
  for change in a:changes
    if change.end <= line
      let line += change.added
    elseif change.lnum <= line && line >= change.end + change.added
      let [line, deleted] = [change.end + change.added, 1]
    endif
  endfor
  return [line, deleted]
endfunction
