" Asks the user to pick an item or to type a line, in a popup whose filter takes their keys.
"
" input() and inputlist() would hold up every request until they are answered.

let s:activity = g:vimbridge_imports.activity
let s:ask = g:vimbridge_imports.ask
let s:core = g:vimbridge_imports.core
let s:popups = g:vimbridge_imports.popups
let s:turn = g:vimbridge_imports.turn
let s:values = g:vimbridge_imports.values

" Each has `client`, `token`, `asking` and `popup`, which is 0 while it waits. A menu also has `title`, `items` and
" `letters`. A line has `prompt`, and the text `before` and `after` its cursor.
let s:questions = []
" The one that is shown, or {}.
let s:shown = {}

function s:Attach(client, token, question, asking) abort
  call add(s:questions, extend(a:question, {'client': a:client, 'token': a:token, 'asking': a:asking, 'popup': 0}))
  call s:Next()
endfunction

function s:Detach(client, token) abort
  for question in filter(copy(s:questions), 'v:val.client ==# a:client && v:val.token == a:token')
    call s:Remove(question)
  endfor
endfunction

function s:Remove(question) abort
  call filter(s:questions, 'v:val isnot a:question')
  call s:turn.Cancel(a:question.client, a:question.token)
  call s:Hide(a:question)
endfunction

function s:Hide(question) abort
  if s:shown is a:question
    call s:popups.Close(a:question.popup)
    let [s:shown, a:question.popup] = [{}, 0]
  endif
  call s:Next()
endfunction

" The oldest is next, unless the user has asked for another. Only then does one that is shown make way.
function s:Next() abort
  let asked = filter([s:shown] + s:questions, '!empty(v:val) && s:turn.IsExpected(v:val.asking)')
  let next = get(asked, 0, empty(s:shown) ? get(s:questions, 0, {}) : s:shown)
  for question in s:questions
    call s:turn.Cancel(question.client, question.token)
  endfor
  if !empty(next) && next isnot s:shown
    call s:turn.Await({'client': next.client, 'token': next.token, 'asking': next.asking, 'needs': 'keys',
          \ 'Go': function('s:Show', [next])})
  endif
endfunction

function s:Show(question, how) abort
  if !empty(s:shown)
    call s:popups.Close(s:shown.popup)
    let s:shown.popup = 0
  endif
  let s:shown = extend(a:question, {'is_asked': a:how ==# 'asked', 'is_read': 0})
  call call(has_key(a:question, 'items') ? 's:ShowMenu' : 's:ShowLine', [a:question])
  call s:turn.ReleaseKeys(a:question.asking.run)
  if s:ask.IsOpen(a:question.asking.question)
    call s:ask.WhileReadingKeys(function('s:ReadKeys', [a:question]))
  endif
endfunction

" Vim reads no keys while it waits for a handler. getchar() does, and passes them to the popup's filter.
function s:ReadKeys(question) abort
  let a:question.is_read = 1
  try
    redraw
    while s:shown is a:question && s:ask.IsOpen(a:question.asking.question)
      if getchar(1) isnot 0
        let key = getchar(0)
        " No filter gets the keys of :normal, nor the <Esc> that follows them.
        if key isnot 0 && s:shown is a:question
          call s:OnKey(a:question, a:question.popup, type(key) == v:t_number ? nr2char(key) : key)
        endif
        redraw
      else
        sleep 5m
        call s:popups.Check(0)
      endif
    endwhile
  catch /^Vim:Interrupt$/
    call s:Answer(a:question, v:null)
  finally
    let a:question.is_read = 0
  endtry
endfunction

function s:Popup(question, lines, options) abort
  let a:question.popup = s:popups.Open(a:lines, extend(a:options, {'filter': function('s:OnKey', [a:question]),
        \ 'mapping': 0, 'tabpage': -1, 'zindex': 200, 'border': [], 'maxwidth': &columns - 6,
        \ 'maxheight': max([&lines - 6, 1])}), function('s:OnClosed', [a:question]))
endfunction

" The result is the number of the chosen item. It is less than 1 after CTRL-C, or if a plugin closed the popup.
function s:OnClosed(question, result) abort
  call s:Answer(a:question, has_key(a:question, 'items') && type(a:result) == v:t_number && a:result > 0
        \ ? a:result - 1 : v:null)
endfunction

" The answer is v:null if the user has refused.
function s:Answer(question, answer) abort
  call s:Remove(a:question)
  call s:core.Deliver(a:question.client, a:question.token, s:values.Encode(a:answer))
endfunction

" Keys

" Vim passes its own events through a filter too: menus, scrollbars and tab labels, and of the keys that start with
" <80><fd> the mouse, <Ignore>, a drop, CursorHold, focus and <Cmd>. keymap.h has the numbers, which never change.
let s:event_kinds = ["\xef", "\xf0", "\xf5", "\xf8", "\xf9", "\xfa"]
let s:event_codes = range(43, 53) + [69, 70] + range(75, 78) + range(89, 104) + range(108, 110)
let [s:shift, s:ctrl] = [2, 4]

function s:OnKey(question, popup, key) abort
  let [modifiers, key] = a:key[: 1] ==# "\x80\xfc" ? [char2nr(a:key[2]), a:key[3 :]] : [0, a:key]
  if key[0] ==# "\x80" && (key[1] ==# "\xfd" ? index(s:event_codes, char2nr(key[2])) : index(s:event_kinds, key[1])) >= 0
    return 0
  endif
  " Shift is already in a character, and some terminals send CTRL-W as CTRL and w.
  let key = modifiers == s:shift ? key : modifiers == s:ctrl && key =~# '^\a$' ? nr2char(char2nr(key) % 32) : a:key
  call call(has_key(a:question, 'items') ? 's:OnMenuKey' : 's:OnLineKey', [a:question, key])
  call s:popups.Redraw()
  if index(map(copy(s:questions), 'v:val is a:question'), 1) < 0
    call s:turn.Resume(a:question.asking)
    " getchar() would go on to the next key, which is not ours.
    return !a:question.is_read
  endif
  return 1
endfunction

" A menu

let s:menu_keys = {'j': 'j', "\<Down>": 'j', "\<C-N>": 'j', 'k': 'k', "\<Up>": 'k', "\<C-P>": 'k',
      \ "\<CR>": "\<CR>", "\<kEnter>": "\<CR>", "\<Esc>": "\<Esc>"}

function s:ShowMenu(question) abort
  let a:question.letters = ''
  call s:Popup(a:question, a:question.items,
        \ {'title': a:question.title ==# '' ? '' : ' ' . a:question.title . ' ', 'cursorline': 1, 'wrap': 0})
endfunction

function s:OnMenuKey(question, key) abort
  if has_key(s:menu_keys, a:key)
    let a:question.letters = a:key =~# '^[jk]$' && s:activity.IsTypingText() ? a:question.letters . a:key : ''
    call popup_filter_menu(a:question.popup, s:menu_keys[a:key])
  elseif !a:question.is_asked
    " The user is going on with their work, perhaps with a word that starts with j or k. The keys are fed again because
    " Vim has read them without mappings.
    call s:Hide(a:question)
    call feedkeys(a:question.letters . a:key, 'i')
  endif
endfunction

" A line of text

function s:ShowLine(question) abort
  call s:Popup(a:question, '', {'minwidth': min([40, &columns - 6])})
  call s:DrawLine(a:question)
  call s:popups.Redraw()
endfunction

function s:DrawLine(question) abort
  let head = a:question.prompt . a:question.before
  call popup_settext(a:question.popup, [head . a:question.after . ' '])
  call clearmatches(a:question.popup)
  call matchaddpos('IncSearch', [[1, strlen(head) + 1]], 10, -1, {'window': a:question.popup})
endfunction

" For each editing key: what it takes from the text before the cursor and after it, and whether that is moved across the
" cursor rather than deleted. <80><fd>i is Shift+Backspace, which an older Vim has no name for. A terminal
" sends Backspace as CTRL-H or as 127, also behind the code for CTRL.
let s:editing_keys = {}
for [s:keys, s:effect] in [
      \ [["\<BS>", "\<C-H>", "\x7f", "\x80\xfdi"], ['.$', '', 0]],
      \ [["\<Del>", "\<kDel>"], ['', '^.', 0]],
      \ [["\<C-W>", "\<C-BS>", "\x80\xfc\x04\b", "\x80\xfc\x04\x7f"], ['\%(\k\+\|\S\)\=\s*$', '', 0]],
      \ [["\<C-U>"], ['.*', '', 0]],
      \ [["\<Left>"], ['.$', '', 1]],
      \ [["\<Right>"], ['', '^.', 1]],
      \ [["\<C-Left>", "\<S-Left>"], ['\S*\s*$', '', 1]],
      \ [["\<C-Right>", "\<S-Right>"], ['', '^\s*\S*', 1]],
      \ [["\<Home>", "\<kHome>", "\<S-Home>", "\<C-Home>", "\<C-B>"], ['.*', '', 1]],
      \ [["\<End>", "\<kEnd>", "\<S-End>", "\<C-End>", "\<C-E>"], ['', '.*', 1]]]
  for s:key in s:keys
    let s:editing_keys[s:key] = s:effect
  endfor
endfor

function s:OnLineKey(question, key) abort
  let question = a:question
  if a:key ==# "\<PasteStart>" || a:key ==# "\<PasteEnd>"
    let question.is_pasting = a:key ==# "\<PasteStart>"
  elseif get(question, 'is_pasting') && a:key =~# "^[\r\n]$"
    " As an answer, it would leave the rest of the paste to be run as commands.
    let question.before .= ' '
  elseif index(["\<CR>", "\<kEnter>", "\<NL>", "\<Esc>"], a:key) >= 0
    return s:Answer(question, a:key ==# "\<Esc>" ? v:null : question.before . question.after)
  elseif has_key(s:editing_keys, a:key)
    let [before, after, moves] = s:editing_keys[a:key]
    let [left, right] = [matchstr(question.before, before), matchstr(question.after, after)]
    let question.before = strpart(question.before, 0, strlen(question.before) - strlen(left)) . (moves ? right : '')
    let question.after = (moves ? left : '') . strpart(question.after, strlen(right))
  elseif a:key[0] !=# "\x80" && (char2nr(a:key) >= 32 || a:key ==# "\t")
    let question.before .= a:key
  endif
  call s:DrawLine(question)
endfunction
