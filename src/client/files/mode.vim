" Gets Vim to where it can change windows and buffers, and wakes it afterwards.

let s:turn = g:vimbridge_imports.turn

" Insert mode as it was before the <Esc> that was to end half a command there, or [].
let s:before_escape = []

" A terminal in a popup cannot be left. Its job goes on in a hidden buffer.
function s:LeavePopup() abort
  if win_gettype() ==# 'popup'
    call popup_close(win_getid())
  endif
endfunction

" The keys that lead to Normal mode, or '' if none are needed. With `strict`, half a command or waiting keys count too.
function s:KeysToNormal(strict) abort
  let mode = mode(1)
  " Keys would freeze a terminal, and are not read before a shell command ends, which may be waiting for us.
  if mode ==# 't' || mode ==# '!'
    return ''
  endif
  let keys = "\<C-\>\<C-N>"
  if s:WasEscapeInserted()
    let keys = '<BS>' . keys
  elseif mode ==# 'r?' || mode ==# 'rm'
    " These prompts take only some keys, and not all read the typeahead.
    call feedkeys("\<Esc>", 'L')
  elseif mode ==# 'cv' || mode ==# 'ce'
    let keys = '<C-U>visual<CR>'
  elseif getcmdwintype() !=# ''
    let keys .= '<Cmd>quit<CR>'
  elseif (mode ==# 'i' || mode ==# 'R') && state('mS') ==# 'S'
    " Half a command would put our keys in the text, so end that first, and then look again.
    let s:before_escape = [bufnr('%'), b:changedtick]
    let keys = '<Esc>'
  elseif (mode ==# 'n' || mode ==# 'nt') && v:vim_did_enter && !(a:strict && state('moS') !=# '')
    return ''
  elseif mode ==# 'n' && v:vim_did_enter && state('moS') ==# 'S'
    " This may be a plugin's getchar().
    let keys = '<Esc>' . keys
  endif
  return keys
endfunction

" After CTRL-V even <Esc> is text, and nothing tells of that beforehand.
function s:WasEscapeInserted() abort
  let [before, s:before_escape] = [s:before_escape, []]
  return mode() =~# '[iR]' && get(before, 0) == bufnr('%') && before[1] != b:changedtick
        \ && getline('.')[col('.') - 2] ==# "\<Esc>"
endfunction

" Has Vim go on in the window that is now the current one, and shows a warning unless it is empty.
function s:Wake(warning) abort
  " In a terminal's window, mode() did not tell of the hit-enter prompt.
  if mode(1) ==# 'r'
    call s:HitEnter()
  endif
  call s:turn.Done()
  " The messages about the files would otherwise end in that prompt.
  if mode() !=# '!'
    redraw
  endif
  if &insertmode
    startinsert
  endif
  if a:warning !=# ''
    call timer_start(0, function('s:Warn', [a:warning]))
  endif
endfunction

" From Vim 9.2.0985, a <CR> that does not count as typed is also run as a command.
function s:HitEnter() abort
  call feedkeys("\<CR>", 'nt')
endfunction

function s:Warn(warning, timer) abort
  redraw
  echohl WarningMsg
  " A longer message would end in a prompt.
  echomsg strcharpart(strtrans(a:warning), 0, v:echospace)
  echohl None
endfunction
