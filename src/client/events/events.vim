" Autocommands that tell a client, without waiting for it.

" By autocommand group: one for each subscription.
let s:subscriptions = {}

function s:Group(client, token) abort
  return 'vimbridge_' . a:client . '_' . a:token
endfunction

" The caller has checked that an event is a word, and that the pattern is one line that ends in no backslash.
function s:Attach(client, token, events, pattern, expr) abort
  for event in a:events
    if !exists('##' . event)
      throw 'E216: No such event: ' . event
    endif
  endfor
  for old in values(s:subscriptions)
    if !core#Alive(old.client)
      call s:Detach(old.client, old.token)
    endif
  endfor

  let group = s:Group(a:client, a:token)
  let s:subscriptions[group] = {'client': a:client, 'token': a:token, 'expr': a:expr}
  execute 'augroup' group
  augroup END
  " A blank would end the pattern, and a leading bar the command.
  let pattern = substitute(substitute(a:pattern, '\\\@<!\s', '\\&', 'g'), '^|', '[|]', '')
  let value = a:expr ==# '' ? '""' : '[execute(s:Evaluation("' . group . '")), s:value][1]'
  " The user may have removed our variables. Then there is nobody to tell.
  let command = printf('if exists("s:subscriptions.%s") | call s:Fire("%s", "%%s", %s) | endif', group, group, value)
  for event in a:events
    execute 'autocmd' group event pattern printf(command, event)
  endfor
endfunction

" Lines for the autocommand to run itself, where the expression has global scope.
function s:Evaluation(group) abort
  return ['try', 'let s:value = core#Encode(eval(s:subscriptions.' . a:group . '.expr), [])',
        \ 'catch', 'let s:value = core#EncodeError(v:exception)', 'endtry']
endfunction

function s:Detach(client, token) abort
  let group = s:Group(a:client, a:token)
  if has_key(s:subscriptions, group)
    unlet s:subscriptions[group]
  endif
  call core#Unhook(group)
endfunction

" `value` is already encoded.
function s:Fire(group, event, value) abort
  " Any autocommand for this event replaces Vim's warning, unless it asks for it.
  if a:event ==? 'FileChangedShell' && v:fcs_choice ==# ''
    let v:fcs_choice = 'ask'
  endif
  let subscription = get(s:subscriptions, a:group, {})
  let buffer = str2nr(expand('<abuf>'))
  let buffer = buffer ? buffer : bufnr('%')
  let file = expand('<afile>', 1)
  if file !=# '' && file ==# bufname(buffer)
    let file = expand('#' . buffer . ':p', 1)
  elseif file !=# '' && a:event =~? 'Read\|Write\|Append'
    let file = expand('<afile>:p', 1)
  endif
  let match = expand('<amatch>', 1)
  " An older Vim takes the name of a User event for that of a file.
  if a:event ==? 'User' && !has('patch-8.2.4345')
    let match = expand('<afile>', 1)
  endif
  let text = core#Encode([a:event, file, buffer, match], []) . a:value
  if !empty(subscription) && !core#Deliver(subscription.client, subscription.token, text)
    call s:Detach(subscription.client, subscription.token)
  endif
endfunction
