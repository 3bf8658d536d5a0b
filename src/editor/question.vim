" Asks the user to pick an item or to type a line, in a popup whose filter takes their keys.
"
" input() and inputlist() would hold up every request until they are answered.
"
" A popup that opened under a typing user would take the keys that they meant for their text. So a question waits until
" they pause. Vim has no event for a key, so a timer looks at all that a key can change.

let s:core = g:vimbridge_imports.core
let s:redraw = g:vimbridge_imports.redraw
let s:values = g:vimbridge_imports.values

" Only the first is shown. Each has `client`, `token` and `popup`, which is 0 while it waits. A menu also has `title`,
" `items` and `letters`. A line has `prompt`, and the text `before` and `after` its cursor.
let s:questions = []

let s:timer = 0
let s:ms_between_looks = 25
" People stop for longer between two words than between two commands.
let s:pause_seconds = {'commands': 0.25, 'text': 0.75}
" What the last look found, and since when it has been so.
let [s:activity, s:quiet_since] = [[], reltime()]

function s:Attach(client, token, question) abort
  call add(s:questions, extend(a:question, {'client': a:client, 'token': a:token, 'popup': 0}))
  if len(s:questions) == 1
    let s:activity = []
    let s:timer = timer_start(s:ms_between_looks, function('s:Look'), {'repeat': -1})
  endif
endfunction

function s:Detach(client, token) abort
  for question in filter(copy(s:questions), 'v:val.client ==# a:client && v:val.token == a:token')
    call s:Remove(question)
  endfor
endfunction

function s:Remove(question) abort
  call s:Hide(a:question)
  call filter(s:questions, 'v:val isnot a:question')
  if empty(s:questions)
    call timer_stop(s:timer)
  endif
endfunction

function s:Hide(question) abort
  let [popup, a:question.popup] = [a:question.popup, 0]
  if popup
    call popup_close(popup)
    let s:activity = []
  endif
  call s:redraw.OnCommandLine()
endfunction

" The answer is v:null if the user has refused.
function s:Answer(question, answer) abort
  call s:Remove(a:question)
  call s:core.Deliver(a:question.client, a:question.token, s:values.Encode(a:answer))
endfunction

" Waiting for a pause

function s:IsTypingText() abort
  return mode() =~# "[iRctsS\<C-S>]"
endfunction

" Whether Vim waits for a key that a popup could take, rather than running a command or showing a prompt.
function s:IsAtRest() abort
  return mode() !~# '[r!]' && state('ms') ==# '' && (state('S') ==# '' || mode(1) =~# '^n[oi]' || pumvisible())
endfunction

function s:Look(timer) abort
  let question = s:questions[0]
  if question.popup
    " popup_clear() calls no callback.
    if empty(popup_getpos(question.popup))
      call s:Answer(question, v:null)
    endif
    return
  endif
  let activity = [win_getid(), b:changedtick, getcurpos(), mode(1), getcmdline(), getcmdpos(),
        \ mode() ==# 't' ? term_getcursor('')[: 1] : []]
  if activity !=# s:activity || !s:IsAtRest()
    let [s:activity, s:quiet_since] = [activity, reltime()]
  elseif reltimefloat(reltime(s:quiet_since)) >= s:pause_seconds[s:IsTypingText() ? 'text' : 'commands']
    call call(has_key(question, 'items') ? 's:ShowMenu' : 's:ShowLine', [question])
  endif
endfunction

function s:Popup(question, lines, filter, options) abort
  let a:question.popup = popup_create(a:lines, extend(a:options, {'filter': function(a:filter, [a:question]),
        \ 'callback': function('s:OnClosed', [a:question]), 'mapping': 0, 'tabpage': -1, 'zindex': 200, 'border': [],
        \ 'padding': [0, 1, 0, 1], 'maxwidth': &columns - 6, 'maxheight': max([&lines - 6, 1])}))
endfunction

" The result is the number of the chosen item. It is less than 1 after CTRL-C, or if a plugin closed the popup.
function s:OnClosed(question, popup, result) abort
  if a:question.popup == a:popup
    let [a:question.popup, s:activity] = [0, []]
    call s:Answer(a:question, has_key(a:question, 'items') && type(a:result) == v:t_number && a:result > 0
          \ ? a:result - 1 : v:null)
  endif
endfunction

" Vim also passes its own events through a filter: the mouse, scrollbars, focus, CursorHold and <Cmd>.
function s:IsEvent(key) abort
  return strlen(a:key) == 3 && index(["\x80\xfd", "\x80\xf9", "\x80\xf8"], a:key[: 1]) >= 0
endfunction

" A menu

let s:menu_keys = {'j': 'j', "\<Down>": 'j', "\<C-N>": 'j', 'k': 'k', "\<Up>": 'k', "\<C-P>": 'k',
      \ "\<CR>": "\<CR>", "\<kEnter>": "\<CR>", "\<Esc>": "\<Esc>"}

function s:ShowMenu(question) abort
  let a:question.letters = ''
  call s:Popup(a:question, a:question.items, 's:OnMenuKey',
        \ {'title': a:question.title ==# '' ? '' : ' ' . a:question.title . ' ', 'cursorline': 1, 'wrap': 0})
  call s:redraw.OnCommandLine()
endfunction

function s:OnMenuKey(question, popup, key) abort
  if s:IsEvent(a:key)
    return 0
  elseif has_key(s:menu_keys, a:key)
    let a:question.letters = a:key =~# '^[jk]$' && s:IsTypingText() ? a:question.letters . a:key : ''
    call popup_filter_menu(a:popup, s:menu_keys[a:key])
    call s:redraw.OnCommandLine()
    return 1
  endif
  " The user is going on with their work, perhaps with a word that starts with j or k. The keys are fed again because
  " Vim has read them without mappings.
  call s:Hide(a:question)
  call feedkeys(a:question.letters . a:key, 'i')
  return 1
endfunction

" A line of text

function s:ShowLine(question) abort
  call s:Popup(a:question, '', 's:OnLineKey', {'minwidth': min([40, &columns - 6])})
  call s:DrawLine(a:question)
endfunction

function s:DrawLine(question) abort
  let head = a:question.prompt . a:question.before
  call popup_settext(a:question.popup, [head . a:question.after . ' '])
  call clearmatches(a:question.popup)
  call matchaddpos('IncSearch', [[1, strlen(head) + 1]], 10, -1, {'window': a:question.popup})
  call s:redraw.OnCommandLine()
endfunction

" For each editing key: what it takes from the text before the cursor and after it, and whether that is moved across the
" cursor rather than deleted.
let s:editing_keys = {"\<BS>": ['.$', '', 0], "\<C-H>": ['.$', '', 0], "\<Del>": ['', '^.', 0],
      \ "\<C-W>": ['\%(\k\+\|\S\)\=\s*$', '', 0], "\<C-U>": ['.*', '', 0],
      \ "\<Left>": ['.$', '', 1], "\<Right>": ['', '^.', 1],
      \ "\<Home>": ['.*', '', 1], "\<C-B>": ['.*', '', 1], "\<End>": ['', '.*', 1], "\<C-E>": ['', '.*', 1]}

function s:OnLineKey(question, popup, key) abort
  let question = a:question
  if s:IsEvent(a:key)
    return 0
  elseif a:key ==# "\<PasteStart>" || a:key ==# "\<PasteEnd>"
    let question.is_pasting = a:key ==# "\<PasteStart>"
  elseif get(question, 'is_pasting') && a:key =~# "^[\r\n]$"
    " As an answer, it would leave the rest of the paste to be run as commands.
    let question.before .= ' '
  elseif index(["\<CR>", "\<kEnter>", "\<NL>", "\<Esc>"], a:key) >= 0
    call s:Answer(question, a:key ==# "\<Esc>" ? v:null : question.before . question.after)
    return 1
  elseif has_key(s:editing_keys, a:key)
    let [before, after, moves] = s:editing_keys[a:key]
    let [left, right] = [matchstr(question.before, before), matchstr(question.after, after)]
    let question.before = strpart(question.before, 0, strlen(question.before) - strlen(left)) . (moves ? right : '')
    let question.after = (moves ? left : '') . strpart(question.after, strlen(right))
  elseif a:key[0] !=# "\x80" && (char2nr(a:key) >= 32 || a:key ==# "\t")
    let question.before .= a:key
  endif
  call s:DrawLine(question)
  return 1
endfunction
