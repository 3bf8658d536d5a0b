" Shows a proposal beside the text that it was made from, in a tab page of its own.
"
" Both sides are buffers of ours. Vim would remember the diff options for the user's buffer, and a :w there would save it.

let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run
let s:turn = g:vimbridge_imports.turn
let s:values = g:vimbridge_imports.values

" Only the first is shown, so that a :w never accepts another than the one that the user has read. Each has the fields
" from review.ts, and is an asker of ask.vim. One that is shown also has the buffers `left` and `right`, and the window
" `origin`. `result` says that the user has decided, and `closed` that its client has left.
let s:reviews = []

let s:sid = expand('<SID>')
let s:group = 'vimbridge_review_' . matchstr(s:sid, '\d\+')
let s:seconds_to_accept = 30
let s:copied_options = ['&syntax', '&tabstop', '&shiftwidth', '&softtabstop', '&expandtab', '&autoindent']

function s:Attach(client, token, asking, review) abort
  if !bufexists(a:review.buffer)
    throw 'vimbridge(NO_BUFFER): There is no buffer ' . a:review.buffer
  elseif !has('diff')
    throw 'vimbridge(UNSUPPORTED): A review needs a Vim with +diff'
  elseif !getbufvar(a:review.buffer, '&modifiable')
    throw "E21: Cannot make changes, 'modifiable' is off"
  endif
  call add(s:reviews, extend(a:review, {'client': a:client, 'token': a:token, 'asking': a:asking, 'left': 0, 'right': 0,
        \ 'has_quit': 0, 'name': 'The review', 'seconds': s:seconds_to_accept}))
  if len(s:reviews) == 1
    call s:AwaitTurn(a:review, 's:Show')
  endif
endfunction

" The user may be at work in the tab page, so it goes only when they pause.
function s:Detach(client, token) abort
  for review in filter(copy(s:reviews), 'v:val.client ==# a:client && v:val.token == a:token')
    let review.closed = 1
    if review.right
      call s:AwaitTurn(review, 's:Withdraw')
    else
      call s:Remove(review)
    endif
  endfor
endfunction

function s:AwaitTurn(review, name) abort
  call s:turn.Await({'client': a:review.client, 'token': a:review.token, 'asking': a:review.asking, 'needs': 'normal',
        \ 'Go': function(a:name, [a:review])})
endfunction

function s:Remove(review) abort
  call s:turn.Cancel(a:review.client, a:review.token)
  let was_first = s:reviews[0] is a:review
  call filter(s:reviews, 'v:val isnot a:review')
  if was_first && !empty(s:reviews)
    call s:AwaitTurn(s:reviews[0], 's:Show')
  endif
endfunction

" Showing

function s:Show(review, how) abort
  call s:turn.Leave()
  call extend(a:review, {'origin': win_getid(), 'layout': s:Layout(), 'sizes': winrestcmd(), 'scrollopt': &scrollopt})
  try
    let name = fnamemodify(bufname(a:review.buffer), ':t')
    let a:review.left = s:NewBuffer(a:review, 'now/' . name, a:review.base, name . ' now')
    let a:review.right = s:NewBuffer(a:review, 'proposed/' . name, a:review.proposal,
          \ (a:review.title ==# '' ? name : a:review.title) . '   :w accepts, :q rejects')
    call setbufvar(a:review.left, '&modifiable', 0)
    execute 'silent keepalt tab sbuffer' a:review.left
    call s:Dress()
    execute 'silent keepalt vertical rightbelow sbuffer' a:review.right
    call s:Dress()
    " To the first change. From within one, ]c would go to the second.
    if !diff_hlID(1, 1) && !diff_filler(1)
      silent! keepjumps normal! ]c
    endif
    execute 'augroup' s:group
      for buffer in [a:review.left, a:review.right]
        execute printf('autocmd BufWriteCmd <buffer=%d> ++nested call s:Accept(s:reviews[0])', buffer)
        execute printf('autocmd QuitPre <buffer=%d> call s:Quit(s:reviews[0])', buffer)
        execute printf('autocmd BufReadCmd <buffer=%d> ++nested call s:Refill(s:reviews[0])', buffer)
      endfor
      " :qall is no :q, and may yet fail. Nor is `:w | qall!` a :wqall.
      autocmd ExitPre * call extend(s:reviews[0], {'has_quit': 0, 'was_just_accepted': 0})
      autocmd VimLeavePre * ++nested call s:BeforeExit(s:reviews[0])
      execute printf('autocmd BufWinLeave <buffer=%d> call s:Decide(s:reviews[0], v:false)', a:review.right)
      " :tabclose closes this window first, and the last one only after it has gone to another tab page.
      execute printf('autocmd BufWinLeave <buffer=%d> let s:reviews[0].was_closing = s:IsHere(s:reviews[0])', a:review.left)
    augroup END
  catch
    call s:core.Deliver(a:review.client, a:review.token, s:values.EncodeError(s:run.Exception()))
    call s:Close(a:review)
  finally
    call s:turn.Done()
  endtry
endfunction

" It gets the syntax, and not the filetype, for which plugins would start their tools.
function s:NewBuffer(review, name, lines, label) abort
  noautocmd let buffer = bufadd(printf('review://%s/%s', matchstr(s:sid, '\d\+'), a:name))
  noautocmd call map({'&buftype': 'acwrite', '&bufhidden': 'hide', '&swapfile': 0, '&undofile': 0, '&undolevels': -1,
        \ '&modifiable': 1, '&readonly': 0, 'vimbridge_label': strtrans(a:label)}, 'setbufvar(buffer, v:key, v:val)')
  noautocmd silent call bufload(buffer)
  call setbufline(buffer, 1, a:lines)
  noautocmd call map({'&undolevels': &g:undolevels, '&modified': 0}, 'setbufvar(buffer, v:key, v:val)')
  call map(copy(s:copied_options), 'setbufvar(buffer, v:val, getbufvar(a:review.buffer, v:val))')
  return buffer
endfunction

" :edit! takes a side back to the text that it was given.
function s:Refill(review) abort
  setlocal modifiable
  call setline(1, bufnr() == a:review.left ? a:review.base : a:review.proposal)
  let [&l:modifiable, &l:modified, &l:syntax] = [bufnr() == a:review.right, 0, &l:syntax]
endfunction

function s:Dress() abort
  diffthis
  setlocal statusline=%{b:vimbridge_label}
  " ZZ would write only after an edit.
  nnoremap <buffer> ZZ <Cmd>write<CR>
endfunction

function s:Layout() abort
  return [winlayout(), &lines, &columns]
endfunction

" Deciding

function s:IsHere(review) abort
  return index(tabpagebuflist(), a:review.left) >= 0 || index(tabpagebuflist(), a:review.right) >= 0
endfunction

" A proposal that stays modified stops a :wq.
function s:Accept(review) abort
  " A :wall in another tab page is no answer, and neither is `:w file`.
  if get(a:review, 'result', {'accepted': 0}).accepted || win_gettype() ==# 'autocmd' || bufwinid(a:review.right) < 0
    return
  elseif expand('<amatch>') !=# bufname()
    return s:Warn('Only a plain :w accepts the proposal')
  endif
  " Before 8.2.2900 the QuitPre of :wq comes first, and has passed for a rejection.
  if has_key(a:review, 'result')
    unlet a:review.result a:review.was_here
    let a:review.has_quit = 0
  endif
  try
    let conflicting = s:ask.Ask(a:review, s:values.Encode(getbufline(a:review.right, 1, '$')))
  catch /^vimbridge:/
    setlocal modified
    return s:Warn(substitute(v:exception, '^vimbridge: ', '', ''))
  endtry
  if conflicting is v:null
    setlocal nomodified
    let a:review.was_just_accepted = 1
    return s:Decide(a:review, v:true)
  endif
  let a:review.base = conflicting
  call setbufvar(a:review.left, '&modifiable', 1)
  silent call deletebufline(a:review.left, 1, '$')
  call setbufline(a:review.left, 1, conflicting)
  call map({'&modifiable': 0, '&modified': 0}, 'setbufvar(a:review.left, v:key, v:val)')
  setlocal modified
  diffupdate
  call s:Warn('The file has changed: see the left side. :w again replaces that')
endfunction

" :wqall has passed the user's buffer by the time that it accepts the proposal.
function s:BeforeExit(review) abort
  if get(a:review, 'was_just_accepted')
    call s:core.Deliver(a:review.client, a:review.token, s:values.Encode(a:review.result))
    " :wall would start to quit once more.
    execute 'silent buffer' a:review.buffer
    update
  endif
endfunction

" To close one of two windows on the same side is no answer.
function s:Quit(review) abort
  if len(win_findbuf(bufnr())) == 1
    let a:review.has_quit = 1
    call s:Decide(a:review, v:false)
  endif
endfunction

function s:Warn(text) abort
  redraw
  echohl WarningMsg
  " A longer message would end in a prompt.
  echomsg strcharpart(strtrans(a:text), 0, v:echospace)
  echohl None
endfunction

" The user's command has yet to close its window, as :wq does. So the rest goes right after it, before their next key. The
" timer is for when an error has Vim drop those keys.
function s:Decide(review, accepted) abort
  if !has_key(a:review, 'result')
    let a:review.result = {'accepted': a:accepted, 'lines': getbufline(a:review.right, 1, '$')}
    let a:review.was_here = s:IsHere(a:review) || get(a:review, 'was_closing')
    call feedkeys("\<Cmd>call " . s:sid . "Finish()\<CR>", 'in')
    call timer_start(0, {-> s:Finish()})
  endif
endfunction

function s:Finish() abort
  let review = get(s:reviews, 0, {})
  if has_key(review, 'result')
    " Only :q discards what the user has edited. The window may have gone by the way, as with :edit or :tabonly.
    if !review.result.accepted && !review.has_quit && getbufvar(review.right, '&modified')
      let kept = bufadd('')
      call bufload(kept)
      call setbufline(kept, 1, review.result.lines)
      call setbufvar(kept, '&buflisted', 1)
    endif
    call s:Close(review)
    call s:core.Deliver(review.client, review.token, s:values.Encode(review.result))
  endif
endfunction

" A proposal that the user has edited stays, as an ordinary buffer with no name.
function s:Withdraw(review, how) abort
  let [window, name] = [get(win_findbuf(a:review.right), 0), bufname(a:review.right)]
  if getbufvar(a:review.right, '&modified') && window
    call s:core.RemoveGroup(s:group)
    call win_execute(window, ['diffoff', 'nunmap <buffer> ZZ', 'keepalt 0file',
          \ 'setlocal buftype= bufhidden= buflisted statusline<'], 'silent!')
    " Vim has made a new buffer for the old name, and that goes in its place.
    let [a:review.right, a:review.was_here] = [bufadd(name), 0]
  endif
  call s:Close(a:review)
  call s:turn.Done()
endfunction

function s:Close(review) abort
  call s:Remove(a:review)
  call s:core.RemoveGroup(s:group)
  let [errmsg, was_here] = [v:errmsg, get(a:review, 'was_here', s:IsHere(a:review))]
  " After :edit in the proposal's window, the user stays with that file.
  if was_here && (!s:IsHere(a:review) || bufnr() == a:review.left || bufnr() == a:review.right)
    silent! call win_gotoid(a:review.origin)
  endif
  for buffer in filter([a:review.left, a:review.right], 'v:val && bufexists(v:val)')
    execute 'silent! bwipeout!' buffer
  endfor
  " :diffthis adds to this option, and the line of tab pages takes a row from one of the windows.
  let &scrollopt = a:review.scrollopt
  if s:Layout() ==# a:review.layout
    execute a:review.sizes
  endif
  let v:errmsg = errmsg
endfunction
