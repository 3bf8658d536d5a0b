" Puts Vim back as it was when it had started. Whatever cannot be put back throws, and the next test gets a new Vim.

" Each kind of state has a Read function, which gives a Dict, and a Restore function, which takes the keys that differ.
let s:kinds = ['Autocmds', 'Variables', 'Functions', 'Commands', 'Mappings', 'Highlights', 'Environment', 'Registers']
let s:start = {}
let s:spoiled = ''

function s:Remember() abort
  if v:version < 900
    let s:spoiled = 'this Vim cannot list its mappings and autocommands'
    return
  endif
  call s:Tabs()
  augroup vimbridge_reset
    autocmd SourcePre */autoload/*.vim call s:BeforeAutoload(expand('<afile>:p'))
    autocmd SourcePost */autoload/*.vim call s:AfterAutoload()
  augroup END
  let names = filter(getcompletion('', 'option'), 'exists("+" . v:val) && v:val !~# "^t_"')
  let s:options = map(copy(names), '"&g:" . v:val') + map(names, '"&l:" . v:val')
  let s:read_options = '[' . join(s:options, ',') . ']'
  let s:values = eval(s:read_options)
  let s:plugins = map(split(&runtimepath, ','), 'resolve(v:val) . "/autoload/"')
  let s:timers = map(timer_info(), 'v:val.id')
  let s:jobs = job_info()
  let s:signs = map(sign_getdefined(), 'v:val.name')
  let s:properties = prop_type_list()
  let s:encoding = &encoding
  for kind in s:kinds
    let s:start[kind] = deepcopy(s:Read(kind))
  endfor
endfunction

function s:Read(kind) abort
  return call(s:Name('Read' . a:kind), [])
endfunction

function s:Name(name) abort
  return substitute('s:Name', 'Name$', a:name, '')
endfunction

function s:Differing(old, new) abort
  if a:old ==# a:new
    return []
  endif
  return keys(filter(copy(a:old), '!has_key(a:new, v:key) || [v:val] !=# [a:new[v:key]]'))
        \ + filter(keys(a:new), '!has_key(a:old, v:val)')
endfunction

function s:Restore(kind) abort
  let [old, new] = [s:start[a:kind], s:Read(a:kind)]
  let keys = s:Differing(old, new)
  if !empty(keys)
    call call(s:Name('Restore' . a:kind), [keys, old, new])
  endif
endfunction

function s:GiveUp(reason) abort
  throw 'vimbridge(RESET): ' . a:reason
endfunction

" Unless Vim is waiting for a new Normal mode command, it does nothing, and gives the keys that lead towards that.
function s:Reset(directory) abort
  if s:spoiled !=# '' || &encoding !=# s:encoding
    call s:GiveUp(s:spoiled)
  elseif mode(1) !=# 'n' || state('moS') !=# ''
    return '<Esc><C-\><C-N>' . (getcmdwintype() ==# '' ? '' : ':quit<CR>')
  elseif getcmdwintype() !=# ''
    return ':quit<CR>'
  endif
  if reg_recording() !=# ''
    normal! q
  endif
  call s:StopWork()
  " First these two, for they decide what happens when a buffer goes.
  call s:Restore('Autocmds')
  call s:RestoreOptions(len(s:options) / 2)
  call s:Tabs()
  call chdir(a:directory)
  call s:RestoreOptions(len(s:options))
  call s:Forget()
  for kind in s:kinds[1:]
    call s:Restore(kind)
  endfor
  return ''
endfunction

function s:StopWork() abort
  for timer in timer_info()
    if index(s:timers, timer.id) < 0 && string(timer.callback) !~# 'Vimbridge_'
      call timer_stop(timer.id)
    endif
  endfor
  for job in filter(job_info(), 'index(s:jobs, v:val) < 0 && job_status(v:val) ==# "run"')
    call job_setoptions(job, {'exit_cb': {... -> 0}})
    call job_stop(job, 'kill')
  endfor
endfunction

" A new tab page, window and buffer shed all that is local: variables, options, marks, matches, folds and undo.
function s:Tabs() abort
  call popup_clear(1)
  %argdelete
  silent! noautocmd tabnew
  silent! tabonly!
  for buffer in getbufinfo()
    if buffer.bufnr != bufnr()
      execute 'silent! bwipeout!' buffer.bufnr
    endif
  endfor
  if len(getbufinfo()) > 1 || tabpagenr('$') > 1 || winnr('$') > 1
    call s:GiveUp('a buffer or window does not close')
  endif
  argglobal
  %argdelete
  silent! doautocmd <nomodeline> BufWinEnter
  silent! doautocmd <nomodeline> BufEnter
endfunction

function s:RestoreOptions(count) abort
  " Setting one option can set others.
  for pass in range(3)
    let values = eval(s:read_options)
    if values[: a:count - 1] ==# s:values[: a:count - 1]
      return
    endif
    for at in filter(range(a:count), 'values[v:val] !=# s:values[v:val]')
      execute 'noautocmd let' s:options[at] '= s:values[at]'
    endfor
  endfor
  call s:GiveUp('an option does not take its old value')
endfunction

function s:Forget() abort
  for history in ['cmd', 'search', 'expr', 'input']
    call histdel(history)
  endfor
  delmarks A-Z0-9
  clearjumps
  call setqflist([], 'f')
  call setcharsearch({'char': ''})
  call sign_undefine(filter(map(sign_getdefined(), 'v:val.name'), 'index(s:signs, v:val) < 0'))
  call map(filter(prop_type_list(), 'index(s:properties, v:val) < 0'), 'prop_type_delete(v:val)')
  let [v:errmsg, v:warningmsg, v:statusmsg, v:errors] = ['', '', '', []]
  messages clear
  unsilent echo ''
endfunction

" Autoload scripts

" Vim loads one only once, so what it defines has to stay: it becomes part of the start.
let s:loading = []

function s:BeforeAutoload(path) abort
  let path = resolve(a:path)
  let before = {}
  if !empty(filter(copy(s:plugins), 'stridx(path, v:val) == 0'))
    for kind in s:kinds
      let before[kind] = copy(s:Read(kind))
    endfor
    " The script may keep a test's setting, or skip setting a default because of it.
    let text = join(readfile(path))
    for name in s:Differing(s:start.Variables, before.Variables)
      if empty(s:loading) && text =~# '\%(g:\|[''"]\)' . name . '\>'
        let s:spoiled = 'an autoload script saw g:' . name
      endif
    endfor
  endif
  call add(s:loading, before)
endfunction

function s:AfterAutoload() abort
  for [kind, before] in items(empty(s:loading) ? {} : remove(s:loading, -1))
    let after = s:Read(kind)
    for key in s:Differing(before, after)
      if has_key(after, key)
        let s:start[kind][key] = deepcopy(after[key])
      elseif has_key(s:start[kind], key)
        call remove(s:start[kind], key)
      endif
    endfor
  endfor
endfunction

" The kinds of state

function s:ReadVariables() abort
  return filter(copy(g:), 'v:key !~? "^vimbridge_"')
endfunction

function s:RestoreVariables(names, old, new) abort
  for name in a:names
    if has_key(a:new, name)
      execute 'unlockvar! g:' . name
    endif
    if !has_key(a:old, name)
      call remove(g:, name)
    elseif type(a:old[name]) == v:t_dict && type(get(a:new, name)) == v:t_dict
      " In place, for a plugin may hold it under another name too.
      call extend(filter(g:[name], 0), deepcopy(a:old[name]))
    elseif type(a:old[name]) == v:t_list && type(get(a:new, name)) == v:t_list
      call extend(filter(g:[name], 0), deepcopy(a:old[name]))
    else
      let g:[name] = deepcopy(a:old[name])
    endif
  endfor
endfunction

function s:ReadFunctions() abort
  let functions = {}
  for line in split(execute('function /^\%(Vimbridge_\)\@![[:alpha:]]'), "\n")
    let functions[matchstr(line, ' \zs[^(]*')] = line
  endfor
  return functions
endfunction

function s:RestoreFunctions(names, old, new) abort
  for name in a:names
    if has_key(a:old, name)
      call s:GiveUp('a test changed the function ' . name)
    endif
    execute 'delfunction g:' . name
  endfor
endfunction

function s:ReadCommands() abort
  let commands = {}
  for line in split(execute('command'), "\n")[1:]
    let commands[matchstr(line, '\u\w*')] = line
  endfor
  return commands
endfunction

function s:RestoreCommands(names, old, new) abort
  for name in a:names
    if has_key(a:old, name)
      call s:GiveUp('a test changed the command ' . name)
    endif
    execute 'delcommand' name
  endfor
endfunction

function s:ReadMappings() abort
  let mappings = {}
  for mapping in filter(maplist() + maplist(1), '!v:val.buffer')
    let mappings[mapping.abbr . mapping.mode . ':' . mapping.lhs] = mapping
  endfor
  return mappings
endfunction

function s:RestoreMappings(keys, old, new) abort
  for command in ['mapclear', 'mapclear!', 'lmapclear', 'tmapclear', 'abclear']
    execute command
  endfor
  for mapping in values(a:old)
    call mapset(mapping)
  endfor
endfunction

function s:ReadAutocmds() abort
  let autocmds = {}
  for autocmd in autocmd_get()
    if autocmd.pattern !~# '^<buffer='
      let key = autocmd.group . ' ' . autocmd.event . ' ' . autocmd.pattern
      let autocmds[key] = add(get(autocmds, key, []), autocmd)
    endif
  endfor
  return autocmds
endfunction

function s:RestoreAutocmds(keys, old, new) abort
  for key in a:keys
    if has_key(a:old, key)
      call s:GiveUp('a test changed the autocommands for ' . key)
    endif
    let autocmd = a:new[key][0]
    execute 'autocmd!' autocmd.group autocmd.event escape(autocmd.pattern, ' ')
  endfor
endfunction

function s:ReadHighlights() abort
  let highlights = {}
  for highlight in filter(hlget(), '!get(v:val, "cleared")')
    let highlights[highlight.name] = highlight
  endfor
  return highlights
endfunction

function s:RestoreHighlights(names, old, new) abort
  for name in a:names
    call hlset([{'name': name, 'cleared': v:true}, {'name': name, 'linksto': 'NONE', 'force': v:true}])
    if has_key(a:old, name)
      call hlset([extend({'force': v:true}, a:old[name])])
    endif
  endfor
endfunction

function s:ReadEnvironment() abort
  return environ()
endfunction

function s:RestoreEnvironment(names, old, new) abort
  for name in a:names
    call setenv(name, get(a:old, name, v:null))
  endfor
endfunction

function s:ReadRegisters() abort
  let registers = {}
  for name in split('abcdefghijklmnopqrstuvwxyz0123456789-/=', '\zs')
    let registers[name] = [getreg(name, 1, 1), getregtype(name)]
  endfor
  return registers
endfunction

function s:RestoreRegisters(names, old, new) abort
  for name in a:names
    let [lines, type] = a:old[name]
    call setreg(name, name =~# '[/=]' ? join(lines) : lines, type)
  endfor
endfunction
