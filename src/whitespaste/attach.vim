" The user's own keys. Whatever becomes of Node, they paste.

let s:adjust = g:vimbridge_imports.adjust
let s:core = g:vimbridge_imports.core
let s:mappings = g:vimbridge_imports.mappings
let s:pasta = g:vimbridge_imports.pasta
let s:put = g:vimbridge_imports.put
let s:repeat = g:vimbridge_imports.repeat

let s:sid = expand('<SID>')
" By number. Each is also the asker of its pastes: see adjust.vim.
let s:attachments = {}
let s:last_number = 0
let s:visual_modes = ['v', 'V', "\<C-V>"]
" Set while s:Paste() is called only so that `.` will call it again.
let s:only_for_dot = 0
let s:idle_register = ''
" How many seconds a key waits for Node before it leaves the paste plain. After Node has once failed to answer it waits
" less, so that a macro of many pastes does not crawl.
let s:patience = 1.0
let s:short_patience = 0.1

function s:Attach(client, token, settings) abort
  let attachment = extend({'client': a:client, 'token': a:token, 'seconds': s:patience}, a:settings)
  call s:adjust.Rules(attachment)
  let attachment.claimed = []
  let s:last_number += 1
  let s:attachments[s:last_number] = attachment
  let wanted = [
        \ ['n', '<Plug>WhitespasteBefore', 'P'],
        \ ['n', '<Plug>WhitespasteAfter', 'p'],
        \ ['x', '<Plug>WhitespasteVisual', 'p']]
  for [key, keys] in items(filter(copy(attachment.keys), 'v:val !=# ""'))
    let wanted += [['n', keys, key], ['x', keys, key]]
    let attachment.claimed += [['n', keys], ['x', keys]]
  endfor
  call map(wanted, '[v:val[0], v:val[1], printf("%sKeys(%d, ''%s'')", s:sid, s:last_number, v:val[2])]')
  call s:mappings.Claim(string(s:last_number), wanted)
  call s:DisplacePasta()
  call s:WatchRegister()
endfunction

function s:Detach(client, token) abort
  for number in keys(filter(copy(s:attachments), 'v:val.client ==# a:client && v:val.token == a:token'))
    call extend(remove(s:attachments, number), {'closed': 1})
    call s:mappings.Release(number)
    call s:DisplacePasta()
    call s:WatchRegister()
  endfor
endfunction

function s:DisplacePasta() abort
  call s:pasta.Displace(flatten(map(values(s:attachments), 'v:val.claimed'), 1))
endfunction

function s:Disabled() abort
  return !&modifiable || !empty(get(b:, 'whitespaste_disable'))
endfunction

" The caller's command for a paste, or ''.
function s:Command(number, key, visual) abort
  let commands = get(s:attachments, a:number, {'commands': {}}).commands
  return get(commands, a:visual ? 'visual' : a:key ==# 'P' ? 'before' : 'after', '')
endfunction

" Vim gives v:register its default at the end of a Normal mode command. So after a request or a timer has changed
" 'clipboard', it still holds the old default, as it did when Vim was last idle.
function s:WatchRegister() abort
  if empty(s:attachments)
    return s:core.RemoveGroup('vimbridge_whitespaste')
  elseif !exists('#vimbridge_whitespaste#SafeState')
    let s:idle_register = v:register
    augroup vimbridge_whitespaste
      autocmd SafeState * let s:idle_register = v:register
    augroup END
  endif
endfunction

function s:Register() abort
  " A register that was typed counts as a pending operator.
  return v:register ==# s:idle_register && state('o') ==# '' ? s:put.DefaultRegister() : v:register
endfunction

" What a key stands for. A paste that is not ours stays Vim's own command, with the register and count typed before it.
function s:Keys(number, key) abort
  " In case CTRL-C came between the two halves of s:PasteSelected().
  let s:only_for_dot = 0
  call s:put.HoldLangmap()
  let register = s:Register()
  " The expression of "= would not see the user's variables from inside a function.
  if !&modifiable || register =~# '[=_]' || s:put.IsExecuting()
    return a:key
  elseif s:Command(a:number, a:key, mode() !=# 'n') ==# ''
        \ && (s:Disabled() || getregtype(register) !=# 'V' && !(s:pasta.IsOn() && getreg(register) !=# ''))
    return a:key
  endif
  let prefix = register ==# v:register ? '' : '"' . register
  if mode() ==# 'n'
    return prefix . s:repeat.Keys(s:sid . 'Paste', [a:number, a:key, []])
  endif
  " Vim forgets what a function did for `.`, so the operator runs outside one.
  return prefix . printf("\<Cmd>execute %sPasteSelected(%d, '%s')\<CR>", s:sid, a:number, a:key)
endfunction

" Pastes, and returns a command whose only use is that `.` repeats it, to paste over as much text again.
function s:PasteSelected(number, key) abort
  let [register, times] = [v:register, v:count1]
  let [start, end] = line('v') > line('.') ? ['.', 'v'] : ['v', '.']
  let [mode, lines] = [index(s:visual_modes, mode()), line(end) - line(start)]
  let columns = mode == 0 && lines > 0 ? virtcol(end) : abs(virtcol(end) - virtcol(start))
  call s:Run(a:number, {'key': a:key, 'visual': 1, 'register': register, 'count': times})
  let s:only_for_dot = 1
  return 'lockmarks normal! "' . register . times . s:repeat.Keys(s:sid . 'Paste', [a:number, a:key, [mode, lines, columns]])
endfunction

function s:Paste(number, key, selection, register, count) abort
  if s:only_for_dot
    let s:only_for_dot = 0
    return
  endif
  call s:put.HoldLangmap()
  if !empty(a:selection)
    call call('s:Select', a:selection)
  endif
  call s:Run(a:number, {'key': a:key, 'visual': !empty(a:selection), 'register': a:register, 'count': a:count})
endfunction

" As Vim repeats a Visual command: only a characterwise selection of several lines ends in a fixed column.
function s:Select(mode, lines, columns) abort
  let column = a:mode == 0 && a:lines > 0 ? a:columns : virtcol('.') + a:columns
  execute 'normal!' s:visual_modes[a:mode] . (&selectmode =~# 'cmd' ? "\<C-G>" : '')
  call cursor(line('.') + a:lines, 1)
  execute 'normal!' column . '|'
endfunction

function s:Run(number, spec) abort
  let command = s:Command(a:number, a:spec.key, a:spec.visual)
  " `.` still gets here after close(), and in a disabled buffer.
  if !has_key(s:attachments, a:number) || s:Disabled()
    return command ==# '' ? s:put.PutRegister(a:spec, a:spec.register, '') : s:put.PutByCommand(a:spec, command)
  endif
  let attachment = s:attachments[a:number]
  let range = command ==# '' ? s:put.Put(a:spec) : s:put.PutByCommand(a:spec, command)
  try
    if !empty(range) && s:adjust.Adjust(attachment, s:adjust.Rules(attachment), range)
      let attachment.seconds = s:patience
    endif
  catch /^vimbridge(RULE): /
    call s:Warn(matchstr(v:exception, ': \zs.*'))
  catch /^vimbridge: .* timed out: /
    if attachment.seconds == s:patience
      call s:Warn('Node does not answer')
    endif
    let attachment.seconds = s:short_patience
  catch /^vimbridge/
    " Node has ended, or is closing the attachment.
  endtry
endfunction

" An error would drop the keys that follow, and a second line of text would wait for one.
function s:Warn(reason) abort
  let shortmess = &shortmess
  noautocmd set shortmess+=T
  redraw
  echohl WarningMsg
  execute 'normal! :echomsg "whitespaste: " . a:reason' . "\<CR>"
  echohl None
  noautocmd let &shortmess = shortmess
endfunction
