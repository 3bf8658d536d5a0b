" Does the paste itself, and finds the lines that it put.
"
" A `spec` says what to paste. It has `key` (p or P), `visual`, `register` (empty for the default) and `count`, and may
" have `lines`, their register `type`, and `command`.

let s:feed = g:vimbridge_imports.feed
let s:pasta = g:vimbridge_imports.pasta

let s:scratch_register = 'z'

let s:langmap_held = 0

" With 'langremap', 'langmap' would translate our own keys. This stops that, until Vim next waits at the latest.
function s:HoldLangmap() abort
  if &langremap && &langmap !=# ''
    noautocmd set nolangremap
    let s:langmap_held = 1
    call timer_start(0, function('s:ReleaseLangmap'))
  endif
endfunction

function s:ReleaseLangmap(...) abort
  if s:langmap_held
    let s:langmap_held = 0
    noautocmd set langremap
  endif
endfunction

function s:DefaultRegister() abort
  let flags = split(&clipboard, ',')
  return index(flags, 'unnamedplus') >= 0 ? '+' : index(flags, 'unnamed') >= 0 ? '*' : '"'
endfunction

function s:LeaveVisual() abort
  if mode() =~# "^[vVsS\<C-V>\<C-S>]"
    execute "normal! \<Esc>"
  endif
endfunction

" Returns the first and the last line of a linewise paste, and [] for any other.
function s:Put(spec) abort
  if has_key(a:spec, 'lines')
    return s:PutLines(a:spec)
  elseif has_key(a:spec, 'command')
    return a:spec.register ==# '' ? s:RunCommand(a:spec) : s:RunCommandOn(a:spec, a:spec.register)
  endif
  return s:PutRegister(a:spec, a:spec.register, s:pasta.Plug(a:spec))
endfunction

function s:PutLines(spec) abort
  let saved = getreginfo(s:scratch_register)
  call setreg(s:scratch_register, a:spec.lines, get(a:spec, 'type', 'V'))
  try
    if has_key(a:spec, 'command')
      return s:RunCommandOn(a:spec, s:scratch_register)
    elseif a:spec.visual
      return s:PutOverSelection(a:spec)
    endif
    return s:PutRegister(a:spec, s:scratch_register, s:pasta.Plug(a:spec))
  finally
    call setreg(s:scratch_register, saved)
  endtry
endfunction

" Keeps the selected text out of the registers. P does that by itself only from Vim 8.2.4881.
function s:PutOverSelection(spec) abort
  let saved = map(split('123456789-', '\zs'), '[v:val, getreginfo(v:val)]')
  let [unnamed, clipboard] = [s:Unnamed(), &clipboard]
  noautocmd set clipboard-=unnamed clipboard-=unnamedplus
  try
    return s:PutRegister(extend({'key': 'P'}, a:spec, 'keep'), s:scratch_register, '')
  finally
    call map(saved, 'setreg(v:val[0], v:val[1])')
    call setreg('"', {'points_to': unnamed})
    noautocmd let &clipboard = clipboard
  endtry
endfunction

" The register that the unnamed one stands for.
function s:Unnamed() abort
  return get(getreginfo('"'), 'points_to', '0')
endfunction

" Hands a key's paste to a command, which can take neither a register nor a count: it finds the text, repeated, in the
" register that a bare `p` takes.
function s:PutByCommand(spec, command) abort
  let [spec, register] = [extend({'command': a:command}, a:spec), a:spec.register]
  " A command that does read v:register and v:count must not apply them again. Any Normal mode command clears them.
  call s:LeaveVisual()
  execute "normal! \<Cmd>\<CR>"
  if spec.count > 1 || register !~# '[[:alnum:]"*+-]'
    let type = getregtype(register)
    let spec.lines = s:Repeated(getreg(register, 1, 1), type, spec.count)
    " A block's width is no longer the same.
    let spec.type = type[0]
  elseif register ==# s:DefaultRegister()
    let spec.register = ''
  elseif register ==# '"'
    let spec.register = s:Unnamed()
  endif
  return s:Put(spec)
endfunction

" What Vim puts for a count.
function s:Repeated(lines, type, count) abort
  if a:type ==# 'V' || empty(a:lines)
    return repeat(a:lines, a:count)
  elseif a:type !=# 'v'
    let padded = 'v:val . repeat(" ", a:type[1:] - strdisplaywidth(v:val))'
    return map(copy(a:lines), 'repeat(' . padded . ', a:count - 1) . v:val')
  elseif len(a:lines) == 1
    return [repeat(a:lines[0], a:count)]
  endif
  return a:lines[: -2] + repeat([a:lines[-1] . a:lines[0]] + a:lines[1 : -2], a:count - 1) + a:lines[-1 :]
endfunction

" With the mapping `plug`, unless that is empty.
function s:PutRegister(spec, register, plug) abort
  let default = s:DefaultRegister()
  let register = a:register ==# '' ? default : a:register
  let linewise = getregtype(register) ==# 'V'
  let prefix = (register ==# default ? '' : '"' . register) . (register ==# '=' ? "\<CR>" : '')
        \ . (a:spec.count > 1 ? a:spec.count : '')
  if a:plug !=# ''
    let range = s:RunPlug(a:spec, prefix, a:plug)
  else
    call s:Reselect(a:spec)
    if a:spec.visual
      " Only :normal goes back to Insert mode after CTRL-O and a selection.
      execute 'normal!' prefix . a:spec.key
    else
      call s:feed.Normal(prefix . a:spec.key)
    endif
    let range = [line("'["), line("']")]
  endif
  return linewise ? range : []
endfunction

function s:Reselect(spec) abort
  call s:LeaveVisual()
  if a:spec.visual
    normal! gv
    " With "cmd" in 'selectmode', where the next key would replace the text.
    if mode() =~# "^[sS\<C-S>]"
      execute "normal! \<C-G>"
    endif
  endif
endfunction

function s:Prefix() abort
  return s:prefix
endfunction

" A <Plug> needs mappings to be on. The register and the count go in one of ours, for the user may map " or a digit.
function s:RunPlug(spec, prefix, plug) abort
  let s:prefix = a:prefix
  noremap <special> <expr> <Plug>(vimbridge-prefix) <SID>Prefix()
  try
    return s:RunCommand({'visual': a:spec.visual, 'command': "normal \<Plug>(vimbridge-prefix)" . a:plug})
  finally
    unmap <special> <Plug>(vimbridge-prefix)
  endtry
endfunction

" Makes the register the one that a bare `p` takes. With only `points_to`, setreg() writes to no register.
function s:RunCommandOn(spec, register) abort
  let [unnamed, clipboard] = [s:Unnamed(), &clipboard]
  noautocmd set clipboard-=unnamed clipboard-=unnamedplus
  call setreg('"', {'points_to': a:register})
  try
    return s:RunCommand(a:spec)
  finally
    if get(getreginfo('"'), 'points_to', '') ==? a:register
      call setreg('"', {'points_to': unnamed})
    endif
    noautocmd let &clipboard = clipboard
  endtry
endfunction

" Somebody else's command may take any register, and may leave '[ and '] anywhere. So watch what it does.
function s:RunCommand(spec) abort
  let [buffer, changes] = [bufnr('%'), []]
  call listener_flush()
  let listener = listener_add(function('s:Collect', [changes]))
  try
    call s:Reselect(a:spec)
    call s:Execute(a:spec.command)
    if bufnr('%') != buffer
      return []
    endif
    call listener_flush()
  finally
    call listener_remove(listener)
  endtry
  call s:LeaveVisual()
  let range = s:InsertedLines(changes)
  " Lines put into the middle of a line split it, and Vim reports its second half as one of them.
  let split = !empty(range) && visualmode() ==# 'v' && [line("'<"), line("'>") + 1] == range
        \ && [line("'["), line("']") + 1] == range
  return split ? [range[0], range[1] - 1] : range
endfunction

" How many commands are running. One may well press the key that led to it.
let s:executing = 0

function s:IsExecuting() abort
  return s:executing > 0
endfunction

function s:Execute(command) abort
  let s:executing += 1
  try
    execute a:command
  finally
    let s:executing -= 1
  endtry
endfunction

function s:Collect(all, buffer, start, end, added, changes) abort
  call extend(a:all, deepcopy(a:changes))
endfunction

" Where the first whole lines that were inserted are after all the changes, with any that were inserted next to them.
function s:InsertedLines(changes) abort
  let [first, last] = [0, -1]
  for change in a:changes
    let inserts = change.end == change.lnum && change.added > 0
    if first > last
      let [first, last] = inserts ? [change.lnum, change.lnum + change.added - 1] : [first, last]
    elseif inserts && change.lnum >= first && change.lnum <= last + 1
      let last += change.added
    elseif change.end <= first
      let [first, last] = [first + change.added, last + change.added]
    elseif change.lnum <= last
      let last += change.added
    endif
  endfor
  return first > last ? [] : [first, min([last, line('$')])]
endfunction
