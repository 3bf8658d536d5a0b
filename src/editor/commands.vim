" User commands that a client implements.
"
" Vim cannot give back all of a command's definition: not its script, nor its completion function. So a command of the
" user's is never replaced. It is covered, by a buffer-local command in whichever buffer is the current one.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:mappings = g:vimbridge_imports.mappings
let s:say = g:vimbridge_imports.say
let s:values = g:vimbridge_imports.values

" The newest last. Each has `client`, `token`, `name`, `range`, `id`, and the `seconds` that Vim waits for it or -1.
" One that waits is an asker of ask.vim.
let s:commands = []
let s:last_id = 0
" By name: the buffers in which it may be covered.
let s:covered = {}

let s:sid = expand('<SID>')
let s:group = 'vimbridge_commands_' . matchstr(s:sid, '\d\+')
let s:range_attributes = {'': '', 'line': '-range', 'buffer': '-range=%'}

" The caller has checked that the name is a word. `keys` is a List of [mode, left side].
function s:Attach(client, token, name, range, seconds, keys) abort
  let s:last_id += 1
  call add(s:commands, {'client': a:client, 'token': a:token, 'name': a:name, 'range': a:range,
        \ 'seconds': a:seconds, 'id': s:last_id})
  call s:Define(a:name)
  call s:mappings.Claim(s:sid . s:last_id,
        \ map(a:keys, 'v:val + [printf("%sKeys(%d, ''%s'')", s:sid, s:last_id, v:val[0])]'))
endfunction

function s:Detach(client, token) abort
  for command in filter(copy(s:commands), 'v:val.client ==# a:client && v:val.token == a:token')
    call filter(s:commands, 'v:val isnot command')
    let command.closed = 1
    call s:mappings.Release(s:sid . command.id)
    call s:Define(command.name)
  endfor
endfunction

" Defining

" Whose the global and the buffer's command of this name are: 'ours', 'theirs', or '' if there is none.
function s:Owners(name) abort
  let owners = {'global': '', 'local': ''}
  for line in exists(':' . a:name) == 2 ? split(execute('command ' . a:name), "\n") : []
    let flags = matchlist(line, '\C^\([!"b| ]\+\)' . a:name . ' ')
    if !empty(flags)
      let owners[flags[1] =~# 'b' ? 'local' : 'global'] = stridx(line, s:sid . 'Run(') >= 0 ? 'ours' : 'theirs'
    endif
  endfor
  return owners
endfunction

function s:Newest(name) abort
  return get(filter(copy(s:commands), 'v:val.name ==# a:name'), -1, {})
endfunction

function s:Command(attribute, command) abort
  execute 'command!' a:attribute '-bang -nargs=*' s:range_attributes[a:command.range] a:command.name
        \ printf('call %sRun(%d, <line1>, <line2>, <q-args>, <bang>0)', s:sid, a:command.id)
endfunction

" Makes the name stand for the newest command that has it, or for none.
function s:Define(name) abort
  call s:Uncover(a:name)
  let [command, owners] = [s:Newest(a:name), s:Owners(a:name)]
  if empty(command)
    if owners.global ==# 'ours'
      call s:DeleteGlobal(a:name)
    endif
  elseif owners.global !=# 'theirs'
    call s:Command('', command)
  else
    let s:covered[a:name] = []
    call s:Cover()
  endif
  call s:core.RemoveGroup(s:group)
  if !empty(s:covered)
    execute 'augroup' s:group
      " After :noautocmd a buffer is entered with no BufEnter.
      autocmd BufEnter,CmdlineEnter * call s:Cover()
      autocmd BufLeave * call s:UncoverHere(keys(s:covered))
    augroup END
  endif
endfunction

" :delcommand takes the buffer's own command first, so it runs in a buffer that has none.
function s:DeleteGlobal(name) abort
  if s:Owners(a:name).local ==# ''
    execute 'delcommand' a:name
    return
  endif
  noautocmd let popup = popup_create('', {'hidden': 1})
  noautocmd call win_execute(popup, 'delcommand ' . a:name)
  noautocmd call popup_close(popup)
endfunction

" A buffer's own command wins over ours, as it does over any global one.
function s:Cover() abort
  for [name, buffers] in items(s:covered)
    if s:Owners(name).local ==# ''
      call s:Command('-buffer', s:Newest(name))
      call add(filter(buffers, 'v:val != bufnr("%")'), bufnr('%'))
    endif
  endfor
endfunction

function s:UncoverHere(names) abort
  for name in a:names
    if s:Owners(name).local ==# 'ours'
      execute 'delcommand' name
    endif
    call filter(get(s:covered, name, []), 'v:val != bufnr("%")')
  endfor
endfunction

" A buffer other than the current one is still covered only if it was left with :noautocmd.
function s:Uncover(name) abort
  call s:UncoverHere([a:name])
  for buffer in has_key(s:covered, a:name) ? filter(remove(s:covered, a:name), 'bufexists(v:val)') : []
    execute printf('autocmd BufEnter <buffer=%d> ++once call s:UncoverHere([%s]) | call s:Cover()', buffer, string(a:name))
  endfor
endfunction

" Running

function s:Find(id) abort
  return get(filter(copy(s:commands), 'v:val.id == a:id'), 0, {})
endfunction

" What a mapping types. Visual mode ends first, as it does for a typed command.
function s:Keys(id, mode) abort
  let [first, last] = [line('.'), line('.')]
  if a:mode ==# 'x'
    let [first, last] = sort([line('v'), line('.')], 'n')
  elseif a:mode ==# 'n' && v:count > 0
    let last = min([first + v:count - 1, line('$')])
  elseif get(s:Find(a:id), 'range', '') ==# 'buffer'
    let [first, last] = [1, line('$')]
  endif
  return printf("%s\<Cmd>call %sRun(%d, %d, %d, '', 0)\<CR>", a:mode ==# 'x' ? "\<Esc>" : '', s:sid, a:id, first, last)
endfunction

function s:Run(id, first, last, args, bang) abort
  let command = s:Find(a:id)
  if empty(command)
    return
  endif
  " See Invocation in commands.ts.
  let invocation = [bufnr('%')] + (command.range ==# '' ? [line('.'), line('.')] : [a:first, a:last]) + [a:args, a:bang]
  if command.seconds < 0
    call s:core.Deliver(command.client, command.token, s:values.Encode(invocation))
    return
  endif
  try
    call s:ask.Ask(command, s:values.Encode(invocation))
  catch /^vimbridge:/
    " Node has not answered in time, or has ended. What the handler throws is shown by Node.
    call s:say.Attach(command.client, 0, [substitute(v:exception, '^vimbridge: ', '', '')], 6000, 1)
  endtry
endfunction
