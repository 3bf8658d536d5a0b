" Autocommands that tell a client of an event, and may wait for its handler.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run
let s:unsent = g:vimbridge_imports.unsent
let s:values = g:vimbridge_imports.values

" By autocommand group: one for each subscription. One that waits is an asker of ask.vim.
let s:subscriptions = {}

function s:Group(client, token) abort
  return 'vimbridge_' . a:client . '_' . a:token
endfunction

" The caller has checked that an event is a word, and that the pattern is one line that ends in no backslash. `seconds` is
" how long to wait for the handler, or -1.
function s:Attach(client, token, events, pattern, expr, seconds) abort
  for event in a:events
    if !exists('##' . event)
      throw 'E216: No such event: ' . event
    endif
  endfor
  let group = s:Group(a:client, a:token)
  let s:subscriptions[group] = {'client': a:client, 'token': a:token, 'expr': a:expr, 'seconds': a:seconds,
        \ 'name': 'The handler for ' . join(a:events, ', ')}
  execute 'augroup' group
  augroup END
  " A blank would end the pattern, and a leading bar the command.
  let pattern = substitute(substitute(a:pattern, '\\\@<!\s', '\\&', 'g'), '^|', '[|]', '')
  for event in a:events
    execute 'autocmd' group event pattern printf('call s:Fire("%s", "%s")', group, event)
  endfor
endfunction

function s:Detach(client, token) abort
  let group = s:Group(a:client, a:token)
  if has_key(s:subscriptions, group)
    call extend(remove(s:subscriptions, group), {'closed': 1})
  endif
  call s:core.RemoveGroup(group)
endfunction

function s:Fire(group, event) abort
  " Any autocommand for this event replaces Vim's warning, unless it asks for it.
  if a:event ==? 'FileChangedShell' && v:fcs_choice ==# ''
    let v:fcs_choice = 'ask'
  endif
  if !has_key(s:subscriptions, a:group)
    return
  endif
  let [subscription, event] = [s:subscriptions[a:group], s:Describe(a:event)]
  " This :try does what CallInterruptibly() in core.vim does, and saves each event two calls.
  try
    let text = s:values.Encode(event) . (subscription.expr ==# '' ? '' : s:EncodeValue(subscription.expr))
    if subscription.seconds >= 0
      call s:WaitForHandler(subscription, text)
      return
    endif
    call s:unsent.SendChanges()
    if !s:core.Deliver(subscription.client, subscription.token, text)
      call s:core.Detach(subscription.client, subscription.token)
    endif
  catch /^Vim:Interrupt$/
    call interrupt()
  endtry
endfunction

function s:WaitForHandler(subscription, text) abort
  try
    call s:ask.Ask(a:subscription, a:text)
  catch /^vimbridge\|^Vim:Interrupt$/
    " An exception would stop the user's command, such as a save. Node reports what went wrong there, and a CTRL-C here
    " is meant for the wait.
  endtry
endfunction

function s:Describe(event) abort
  let buffer = str2nr(expand('<abuf>'))
  let buffer = buffer ? buffer : bufnr('%')
  let file = expand('<afile>', 1)
  if file !=# '' && file ==# bufname(buffer)
    let file = expand('#' . buffer . ':p', 1)
  elseif file !=# '' && a:event =~? 'Read\|Write\|Append'
    let file = expand('<afile>:p', 1)
  endif
  " An older Vim takes the name of a User event for that of a file.
  let match = expand(a:event ==? 'User' && !has('patch-8.2.4345') ? '<afile>' : '<amatch>', 1)
  return [a:event, file, buffer, match]
endfunction

function s:EncodeValue(expr) abort
  try
    return s:values.EncodeResult(s:run.Evaluate(a:expr))
  catch /^\%(Vim:Interrupt\)\@!/
    return s:values.EncodeError(s:run.Exception())
  endtry
endfunction
