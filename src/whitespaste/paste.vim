" One whole paste for Node: the checks, the paste and its adjustment, as one undo step.

function s:Paste(job, adviser) abort
  let rules = adjust#Rules(a:adviser)
  call s:Check(a:job)
  " Not under a user who is typing: undo would then miss their next keys.
  let own_step = mode() !=# 'i'
  call s:EndUndoStep(own_step)
  call put#HoldLangmap()
  try
    return adjust#Adjust(a:adviser, rules, s:Put(a:job, own_step))
  finally
    call put#ReleaseLangmap()
    call s:EndUndoStep(own_step)
  endtry
endfunction

function s:Check(job) abort
  if !&modifiable
    throw printf("vimbridge(NOT_MODIFIABLE): Cannot paste into buffer %d of %s: 'modifiable' is off",
          \ bufnr('%'), core#ServerName())
  elseif mode(1) =~# '^no'
    " The operator has noted where it starts, and would work on whatever had moved there.
    throw 'vimbridge(BUSY): Cannot paste while ' . core#ServerName() . ' waits for the motion of the operator ' . v:operator
  elseif mode(1) =~# '^\%(R\|i[cx]\)'
    " The user's next keys would overwrite the pasted line, where the cursor then is.
    throw 'vimbridge(BUSY): Cannot paste while ' . core#ServerName() . ' is in Replace mode or completes a word'
  elseif a:job.visual && mode() !~# "^[vVsS\<C-V>\<C-S>]" && (line("'<") == 0 || line("'<") > line('$'))
    throw printf('vimbridge(NO_SELECTION): Buffer %d of %s has no Visual selection to paste over',
          \ bufnr('%'), core#ServerName())
  elseif has_key(a:job, 'lines') || has_key(a:job, 'command') && a:job.register ==# ''
    return
  endif
  let register = a:job.register ==# '' ? put#DefaultRegister() : a:job.register
  if getreg(register, 1) ==# ''
    throw s:NothingIn(register)
  elseif has_key(a:job, 'command') && register !~# '[[:alnum:]"*+-]'
    throw 'vimbridge(VALUE): Register ' . register . ' cannot stand in for the unnamed one: name it in the command'
  endif
endfunction

function s:NothingIn(register) abort
  return 'vimbridge(NOTHING_TO_PASTE): Nothing in register ' . a:register . ' of ' . core#ServerName() . ': it is empty'
endfunction

" A command may fail halfway: over a selection, Vim deletes before it finds that the register is empty.
function s:Put(job, own_step) abort
  let [buffer, tick, view, failed] = [bufnr('%'), b:changedtick, winsaveview(), 1]
  try
    let range = put#Put(a:job)
    let failed = 0
    return range
  catch /^Vim\%((\a*)\)\=:E353:/
    throw s:NothingIn(v:exception[-1:])
  finally
    if failed && a:own_step && bufnr('%') == buffer && b:changedtick != tick
      silent! undo
      call winrestview(view)
    endif
  endtry
endfunction

function s:EndUndoStep(wanted) abort
  if a:wanted
    noautocmd let &g:undolevels = &g:undolevels
  endif
endfunction
