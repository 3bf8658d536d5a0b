" What a change to a buffer must do so that the user's undo and next key still work.

let s:busy = g:vimbridge_imports.busy
let s:feed = g:vimbridge_imports.feed

function s:IsTyping(buffer) abort
  return a:buffer == bufnr('%') && mode() =~# '[iR]'
endfunction

" A change is an undo step of its own, or part of the step of a user who is typing there. Call Begin() and End() around it.
function s:Begin(buffer) abort
  if !s:IsTyping(a:buffer)
    " Setting 'undolevels' ends a step.
    noautocmd call setbufvar(a:buffer, '&undolevels', getbufvar(a:buffer, '&l:undolevels'))
  endif
endfunction

" `tick` is the buffer's from before the change.
function s:End(buffer, tick) abort
  if !s:IsTyping(a:buffer)
    call s:Begin(a:buffer)
  elseif b:changedtick != a:tick
    call s:ResumeTyping()
  endif
endfunction

" Insert mode saves a line for undo only once, and remembers the number of the line where it began. After our change,
" lines that the user adds or joins would be missing from the undo step, and undo would damage the text. Only CTRL-G u
" has Insert mode start afresh.
function s:ResumeTyping() abort
  if s:busy.Running() ==# '' && !s:AwaitsCtrlD()
    return s:feed.Call(function('s:Restart'))
  endif
  " Keys must wait, for a command is still running, or they would come between two of the user's. Until then, do what Vim
  " does after an autocommand: an empty last entry for undo, below the cursor, takes in new lines.
  keepjumps call append('.', '')
  keepjumps call deletebufline('%', line('.') + 1)
  call s:RestartWhenIdle()
endfunction

" CTRL-D means something else when the key just before it was 0 or ^.
function s:AwaitsCtrlD() abort
  return getline('.')[col('.') - 2] =~# '[0^]'
endfunction

function s:RestartWhenIdle() abort
  augroup vimbridge_typing
    autocmd!
    autocmd SafeState * ++once call s:OnIdle()
  augroup END
endfunction

function s:OnIdle() abort
  if mode() =~# '[iR]' && !s:AwaitsCtrlD()
    call s:feed.Call(function('s:Restart'))
  elseif mode() =~# '[iR]' || getcmdtype() ==# '='
    call s:RestartWhenIdle()
  endif
endfunction

function s:Restart() abort
  " In Normal mode, where another client may have put Vim by now, the u would undo.
  if mode() =~# '[iR]'
    call s:feed.Press("\<C-G>u", function('s:JoinUndoStep'))
  endif
endfunction

function s:JoinUndoStep() abort
  try
    undojoin
  catch /:E790:/
    " An undo came in between.
  endtry
endfunction

" Call this after a :normal. Select mode puts the user's next key back to be read again, and would put the last key of
" the :normal in its place. Any key in between ends that.
function s:AfterNormal() abort
  if mode() =~# "^[sS\<C-S>]" && s:busy.Running() ==# ''
    call s:feed.Nothing()
  endif
endfunction
