" User commands that a client implements.
"
" Vim cannot give back all of a command's definition: not its script, nor its completion function. So a command of the
" user's is never replaced. It is covered, by a buffer-local command in whichever buffer is the current one.
"
" Only the current buffer's commands and mappings can be changed. So a command for one buffer is likewise put there when the
" buffer is entered, and taken away when it is left.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:idle = g:vimbridge_imports.idle
let s:mappings = g:vimbridge_imports.mappings
let s:notice = g:vimbridge_imports.notice
let s:turn = g:vimbridge_imports.turn
let s:unsent = g:vimbridge_imports.unsent
let s:values = g:vimbridge_imports.values

" By `id`. Each also has `client`, `token`, `name`, `range`, `keys`, its `buffer` or 0, and the `seconds` that Vim waits for
" it or -1. One that waits is an asker of ask.vim.
let s:commands = {}
let s:last_id = 0
" By client and token.
let s:ids = {}
" By buffer or 0, and then by name: the commands, the newest last.
let s:named = {}
" Has the names that are covered.
let s:covered = {}
" By buffer: the `names` and the `ids` of what we have defined and mapped there. Any but the current buffer is here only if
" it was left with no BufLeave.
let s:placed = {}
let s:entered = 0

let s:sid = expand('<SID>')
let s:group = 'vimbridge_commands_' . matchstr(s:sid, '\d\+')
let s:range_attributes = {'': '', 'line': '-range', 'buffer': '-range=%'}

" The caller has checked that the name is a word. `keys` is a List of [mode, left side].
function s:Attach(client, token, name, range, seconds, keys, buffer) abort
  if a:buffer && !bufexists(a:buffer)
    throw printf('vimbridge(NO_BUFFER): %s has no buffer %d', s:core.ServerName(), a:buffer)
  endif
  let s:last_id += 1
  let command = {'client': a:client, 'token': a:token, 'name': a:name, 'range': a:range, 'buffer': a:buffer,
        \ 'keys': map(a:keys, 'v:val + [printf("%sKeys(%d, ''%s'')", s:sid, s:last_id, v:val[0])]'),
        \ 'seconds': a:seconds, 'id': s:last_id}
  let [s:commands[command.id], s:ids[a:client . ' ' . a:token]] = [command, command.id]
  call extend(s:named, {a:buffer: {}}, 'keep')
  let s:named[a:buffer][a:name] = add(get(s:named[a:buffer], a:name, []), command)
  if !a:buffer
    call s:DefineGlobal(a:name)
    call s:mappings.Claim(s:sid . command.id, command.keys)
  elseif a:buffer == bufnr()
    call s:PlaceKeys(command)
  else
    call s:Try(command)
  endif
  call s:PlaceName(a:name)
  call s:Listen()
endfunction

function s:Detach(client, token) abort
  if !has_key(s:ids, a:client . ' ' . a:token)
    return
  endif
  let command = extend(remove(s:commands, remove(s:ids, a:client . ' ' . a:token)), {'closed': 1})
  let named = s:named[command.buffer]
  if empty(filter(named[command.name], 'v:val isnot command'))
    unlet named[command.name]
  endif
  if empty(named)
    unlet s:named[command.buffer]
  endif
  call s:turn.EndRunOf(command)
  if !command.buffer || command.buffer == bufnr()
    call s:mappings.Release(s:sid . command.id)
  endif
  if !command.buffer
    call s:DefineGlobal(command.name)
  endif
  call s:PlaceName(command.name)
  call s:Listen()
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

function s:Newest(name, buffer) abort
  return get(get(get(s:named, a:buffer, {}), a:name, []), -1, {})
endfunction

function s:Command(attribute, command) abort
  execute 'command!' a:attribute '-bang -nargs=*' s:range_attributes[a:command.range] a:command.name
        \ s:Running(a:command.id, '<line1>, <line2>, <q-args>, <bang>0')
endfunction

" Makes the name stand for the newest global command that has it, or for none.
function s:DefineGlobal(name) abort
  let [command, owners] = [s:Newest(a:name, 0), s:Owners(a:name)]
  if has_key(s:covered, a:name)
    unlet s:covered[a:name]
  endif
  if empty(command)
    if owners.global ==# 'ours'
      call s:DeleteGlobal(a:name)
    endif
  elseif owners.global !=# 'theirs'
    call s:Command('', command)
  else
    let s:covered[a:name] = 1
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

" In the current buffer

" Raises any error now that a command would raise in its own buffer.
function s:Try(command) abort
  if s:Owners(a:command.name).local ==# ''
    call s:Command('-buffer', a:command)
    execute 'delcommand' a:command.name
  endif
  try
    call s:mappings.Claim(s:sid . 'try', a:command.keys, 1)
  finally
    call s:mappings.Release(s:sid . 'try')
  endtry
endfunction

function s:Placed() abort
  return extend(s:placed, {bufnr(): {'names': {}, 'ids': []}}, 'keep')[bufnr()]
endfunction

" The user's own command for a buffer wins over ours, as it does over any global one.
function s:PlaceName(name) abort
  let command = s:Newest(a:name, bufnr())
  let command = empty(command) && has_key(s:covered, a:name) ? s:Newest(a:name, 0) : command
  if empty(command)
    call s:RemoveName(a:name)
  elseif s:Owners(a:name).local !=# 'theirs'
    call s:Command('-buffer', command)
    call extend(s:Placed().names, {a:name: 1})
  endif
endfunction

function s:RemoveName(name) abort
  if has_key(get(s:placed, bufnr(), {'names': {}}).names, a:name) && s:Owners(a:name).local ==# 'ours'
    execute 'delcommand' a:name
  endif
endfunction

function s:PlaceKeys(command) abort
  call add(s:Placed().ids, a:command.id)
  call s:mappings.Claim(s:sid . a:command.id, a:command.keys, 1)
endfunction

function s:Enter() abort
  call s:Leave()
  let [s:entered, named] = [bufnr(), get(s:named, bufnr(), {})]
  for name in keys(s:covered) + keys(named)
    call s:PlaceName(name)
  endfor
  for command in sort(flatten(values(named)), {one, other -> one.id - other.id})
    call s:PlaceKeys(command)
  endfor
endfunction

function s:Leave() abort
  let s:entered = 0
  if has_key(s:placed, bufnr())
    call map(keys(s:placed[bufnr()].names), 's:RemoveName(v:val)')
    call s:Forget(bufnr())
  endif
endfunction

function s:Forget(buffer) abort
  call map(reverse(remove(s:placed, a:buffer).ids), 's:mappings.Release(s:sid . v:val)')
endfunction

function s:Listen() abort
  if empty(s:commands)
    call s:idle.Off('commands')
  else
    call s:idle.On('commands', function('s:Recover'), 0)
  endif
  if len(s:named) > has_key(s:named, 0) || !empty(s:covered)
    if !exists('#' . s:group . '#BufLeave')
      execute 'augroup' s:group
        autocmd BufEnter * call s:Enter()
        autocmd BufLeave * call s:Leave()
        autocmd CmdlineEnter * call s:CheckEntered(0)
      augroup END
      call s:idle.On('entered', function('s:CheckEntered'), 0)
    endif
  elseif !empty(s:placed) || exists('#' . s:group)
    call s:core.RemoveGroup(s:group)
    call s:idle.Off('entered')
    call s:Leave()
    for buffer in map(keys(s:placed), 'str2nr(v:val)')
      if bufexists(buffer)
        execute printf('autocmd BufEnter <buffer=%d> ++once call s:Enter()', buffer)
      else
        call s:Forget(buffer)
      endif
    endfor
  endif
endfunction

" After :noautocmd, or inside another autocommand, a buffer is entered with no BufEnter.
function s:CheckEntered(after_keys) abort
  if s:entered != bufnr()
    call s:Enter()
  endif
endfunction

" Defines the commands again if they have all gone, as after :comclear.
function s:Recover(after_keys) abort
  let names = keys(get(s:named, 0, {})) + keys(get(s:named, bufnr(), {}))
  for name in names
    if exists(':' . name) == 2
      return
    endif
  endfor
  call map(keys(get(s:named, 0, {})), 's:DefineGlobal(v:val)')
  call map(names, 's:PlaceName(v:val)')
endfunction

" Running

" The Ex command that runs one, given the other arguments of Run().
function s:Running(id, args) abort
  let run = printf('call %sRun(%d, %s)', s:sid, a:id, a:args)
  return get(s:commands, a:id, {'seconds': 0}).seconds < 0 ? run . ' | ' . s:turn.HoldCommand() : run
endfunction

" What a mapping types. Visual mode ends first, as it does for a typed command.
function s:Keys(id, mode) abort
  let [first, last] = [line('.'), line('.')]
  if a:mode ==# 'x'
    let [first, last] = sort([line('v'), line('.')], 'n')
  elseif a:mode ==# 'n' && v:count > 0
    let last = min([first + v:count - 1, line('$')])
  elseif get(get(s:commands, a:id, {}), 'range', '') ==# 'buffer'
    let [first, last] = [1, line('$')]
  endif
  return (a:mode ==# 'x' ? "\<Esc>" : '') . "\<Cmd>" . s:Running(a:id, printf("%d, %d, '', 0", first, last)) . "\<CR>"
endfunction

function s:Run(id, first, last, args, bang) abort
  let command = get(s:commands, a:id, {})
  if empty(command)
    return
  endif
  " See Invocation in commands.ts.
  let invocation = [bufnr('%')] + (command.range ==# '' ? [line('.'), line('.')] : [a:first, a:last])
        \ + [a:args, a:bang, line('.'), strpart(getline('.'), 0, col('.') - 1)]
  if command.seconds < 0
    call s:unsent.SendChanges()
    call s:core.Deliver(command.client, command.token, s:values.Encode(invocation + [s:turn.Begin(command)]))
    return
  endif
  try
    call s:ask.Ask(command, s:values.Encode(invocation + [0]))
  catch /^vimbridge:/
    " Node has not answered in time, or has ended. What the handler throws is shown by Node.
    call s:notice.Attach(command.client, 0, 'message', [substitute(v:exception, '^vimbridge: ', '', '')],
          \ {'duration': 6000, 'is_error': 1})
  endtry
endfunction
