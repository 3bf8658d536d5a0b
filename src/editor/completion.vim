" Asks clients for completions, and shows their answers for as long as the user is still at that word.
"
" Vim never waits for an answer. A round starts at a trigger or at CTRL-X CTRL-O, and each time that Vim is idle,
" Update() takes it a step further. completion.ts describes the messages.

let s:buffer = g:vimbridge_imports.buffer
let s:busy = g:vimbridge_imports.busy
let s:core = g:vimbridge_imports.core
let s:feed = g:vimbridge_imports.feed
let s:menu = g:vimbridge_imports.menu
let s:values = g:vimbridge_imports.values

" Each has `client`, `token`, `buffer`, an `id`, and a `pattern` for a trigger and the word behind it.
let s:sources = []
let s:last_id = 0
" By buffer: the 'omnifunc' that ours covers, and a reference that keeps it alive if it is a lambda.
let s:covered = {}

" Empty, or the round under way, as Start() makes it.
let s:round = {}
" When Insert mode was last idle: the cursor's line number, and the text before and after the cursor.
let s:seen = [0, '', '']

let s:omnifunc = expand('<SID>') . 'Omni'
let s:group = 'vimbridge_completion_' . matchstr(s:omnifunc, '\d\+')

function s:Attach(client, token, buffer, triggers) abort
  if !bufexists(a:buffer)
    throw 'vimbridge(NO_BUFFER): There is no buffer ' . a:buffer
  endif
  let s:last_id += 1
  let pattern = empty(a:triggers) ? '' : '\C\V\(' . join(map(a:triggers, 'escape(v:val, ''\'')'), '\|') . '\)\ze\k\*\$'
  call add(s:sources, {'client': a:client, 'token': a:token, 'buffer': a:buffer, 'id': s:last_id, 'pattern': pattern})
  call s:Cover(a:buffer)
  if a:buffer == bufnr('%')
    call s:NoteText()
  endif
  let [group, events] = [s:group . '_' . a:buffer, '<buffer=' . a:buffer . '>']
  call s:core.RemoveGroup(group)
  execute 'augroup' group
    " Not InsertCharPre, with which Vim inserts a run of keys many times more slowly.
    execute 'autocmd TextChangedI,TextChangedP' events 'call s:OnChange()'
    execute 'autocmd InsertEnter' events 'call s:NoteText()'
    " A filetype plugin sets the option anew each time that the file is read.
    execute 'autocmd FileType' events 'call s:Cover(' . a:buffer . ')'
    execute 'autocmd BufWipeout' events 'call s:OnWipeout(' . a:buffer . ')'
  augroup END
endfunction

function s:Detach(client, token) abort
  for source in filter(copy(s:sources), 'v:val.client ==# a:client && v:val.token == a:token')
    call filter(s:sources, 'v:val isnot source')
    if index(get(s:round, 'sources', []), source) >= 0
      " An item that the user has put in the text stays there.
      if s:menu.IsOpen() && empty(v:completed_item)
        call s:feed.EndCompletion()
      endif
      call s:End()
    endif
    if empty(s:SourcesOf(source.buffer))
      call s:core.RemoveGroup(s:group . '_' . source.buffer)
      if getbufvar(source.buffer, '&omnifunc') ==# s:omnifunc
        noautocmd call setbufvar(source.buffer, '&omnifunc', s:covered[source.buffer][0])
      endif
      unlet s:covered[source.buffer]
    endif
  endfor
endfunction

function s:SourcesOf(buffer) abort
  return filter(copy(s:sources), 'v:val.buffer == a:buffer')
endfunction

function s:Cover(buffer) abort
  let own = getbufvar(a:buffer, '&omnifunc')
  if own !=# s:omnifunc || !has_key(s:covered, a:buffer)
    let lambda = matchstr(own, '<lambda>\d\+')
    let s:covered[a:buffer] = [own ==# s:omnifunc ? '' : own, lambda ==# '' ? 0 : function(lambda)]
    noautocmd call setbufvar(a:buffer, '&omnifunc', s:omnifunc)
  endif
endfunction

function s:OnWipeout(buffer) abort
  for source in s:SourcesOf(a:buffer)
    call s:Tell(source, ['wiped'], '')
    call s:core.Detach(source.client, source.token)
  endfor
endfunction

function s:Tell(source, values, more) abort
  call s:core.Deliver(a:source.client, a:source.token, join(map(a:values, 's:values.Encode(v:val)'), '') . a:more)
endfunction

" Starting and ending a round

function s:Before() abort
  return strpart(getline('.'), 0, col('.') - 1)
endfunction

function s:After() abort
  return strpart(getline('.'), col('.') - 1)
endfunction

def s:NoteText()
  s:seen = [line('.'), strpart(getline('.'), 0, col('.') - 1), strpart(getline('.'), col('.') - 1)]
enddef

function s:Omni(is_first_call, base) abort
  call s:Start(s:SourcesOf(bufnr('%')), {})
  " This ends Vim's own completion with no message.
  return a:is_first_call ? -3 : []
endfunction

" Several keys may have come since Vim was last idle, so a trigger may have letters behind it by now. This runs for each
" key, and so is compiled.
def s:OnChange()
  var last: list<any> = s:seen
  s:NoteText()
  for source in s:sources
    var end = source.buffer == bufnr('%') && source.pattern != '' ? matchend(s:seen[1], source.pattern) : -1
    if end >= 0 && s:IsTyped(end, last)
      s:OnTrigger()
      return
    endif
  endfor
  if !empty(s:round)
    s:Update()
  endif
enddef

" Whether the user has typed the trigger that ends at this byte since the `last` look.
function s:IsTyped(end, last) abort
  let [line, before, after] = a:last
  if pumvisible() && !empty(v:completed_item)
    " It is part of an item that they are selecting.
    return 0
  endif
  " A higher number may also be the same line, with new ones above it.
  let is_new_line = line('.') > line && stridx(getline(line), before) == 0
  let has_moved = after !=# s:After() && a:end == col('.') - 1
  return is_new_line || has_moved || stridx(trim(before, " \t", 1), trim(strpart(s:Before(), 0, a:end), " \t", 1)) != 0
endfunction

function s:OnTrigger() abort
  let sources = filter(s:SourcesOf(bufnr('%')), 'v:val.pattern !=# "" && s:Before() =~# v:val.pattern')
  let triggers = {}
  for source in sources
    let triggers[source.id] = matchstr(s:Before(), source.pattern)
  endfor
  call s:Start(sources, triggers)
endfunction

" `triggers` is by source. A round's `answers` are too, and `shown` is the text before the cursor when its menu opened.
function s:Start(sources, triggers) abort
  call s:End()
  let s:last_id += 1
  let before = s:Before()
  let word = matchstr(before, '\k*$')
  let s:round = {'number': s:last_id, 'sources': a:sources, 'triggers': a:triggers, 'answers': {}, 'shown': 0,
        \ 'buffer': bufnr('%'), 'line': line('.'), 'lines_below': line('$') - line('.'),
        \ 'before': before, 'before_word': strpart(before, 0, strlen(before) - strlen(word)), 'after': s:After()}
  execute 'augroup' s:group
    autocmd SafeState * call s:Update()
    autocmd InsertLeave * call s:End()
    autocmd InsertCharPre * call s:OnCharacter()
    autocmd CompleteDone * call s:OnDone()
  augroup END
  let lines = s:values.EncodeStrings(getline(1, '$'))
  let ask = {'round': s:round.number, 'line': line('.'), 'before': before, 'word': word, 'tick': b:changedtick,
        \ 'finalNewline': s:buffer.HasFinalNewline(bufnr('%'))}
  for source in a:sources
    call s:Tell(source, ['ask', extend({'trigger': get(a:triggers, source.id, '')}, ask)], lines)
  endfor
endfunction

" `chosen` is the `user_data` of an item.
function s:End(chosen = {}) abort
  let [round, s:round] = [s:round, {}]
  call s:menu.RestoreOption()
  call s:core.RemoveGroup(s:group)
  for source in get(round, 'sources', [])
    call s:Tell(source, ['end', round.number, get(a:chosen, 'source') == source.id ? a:chosen.at : -1], '')
  endfor
endfunction

function s:OnDone() abort
  let chosen = s:menu.OnDone()
  if !empty(chosen)
    call s:NoteText()
    call s:End(chosen)
  endif
endfunction

" Showing the answers

" A group is [replaced, items], where `replaced` ends where the cursor was.
function s:Answer(client, token, number, groups) abort
  if get(s:round, 'number') != a:number
    return
  endif
  let id = filter(copy(s:round.sources), 'v:val.client ==# a:client && v:val.token == a:token')[0].id
  for group in a:groups
    let group[0] = strlen(s:round.before) - strlen(group[0])
    call map(group[1], 'extend(v:val, {"dup": 1, "equal": 1, "empty": 1, "user_data": extend(v:val.user_data, {"source": id})})')
  endfor
  let s:round.answers[id] = a:groups
  if s:busy.Running() !=# ''
    return
  elseif s:menu.IsOpen()
    if !empty(a:groups) && complete_info(['selected']).selected < 0
      let s:round.shown = 0
      call s:feed.EndCompletion()
    endif
  elseif state('mS') ==# '' || s:busy.IsCompleting()
    call s:Update()
  else
    call s:busy.Refresh()
  endif
endfunction

" The menu closes after each character, and Update() opens the next. If Vim narrowed it, it would miss items that match
" by their label, and before 9.1.1126 it would take the next Enter for a choice, and break no line.
function s:OnCharacter() abort
  if s:menu.IsOpen()
    call s:feed.EndCompletion()
  endif
endfunction

" Another client may have changed the lines above the word, or those below.
function s:IsAtWord(round) abort
  return mode() ==# 'i' && bufnr('%') == a:round.buffer
        \ && (line('.') == a:round.line || line('$') - line('.') == a:round.lines_below)
        \ && stridx(s:Before(), a:round.before_word) == 0 && s:After() ==# a:round.after
endfunction

function s:Update() abort
  let [round, before, is_completing] = [s:round, s:Before(), mode(1) ==# 'ic']
  if empty(round) || is_completing && s:menu.IsOpen()
    return
  endif
  " Our menu takes the place of one that 'autocomplete' has opened, but not of one that the user has.
  let is_taken = is_completing && !(exists('+autocomplete') && &autocomplete && empty(v:completed_item))
  " With the same text as when our menu opened, the user has closed it.
  if is_taken || !s:IsAtWord(round) || before is# round.shown
    return s:End()
  elseif stridx(before, round.before) != 0
    " Backspace has taken letters by which a source may have chosen its items.
    return s:Start(round.sources, round.triggers)
  endif
  let groups = []
  for source in round.sources
    let groups += get(round.answers, source.id, [])
  endfor
  let is_same_word = strpart(before, strlen(round.before)) =~# '^\k*$'
  let [groups, round.shown] = [s:menu.Matching(groups, before, is_same_word), 0]
  if empty(groups)
    return is_same_word ? 0 : s:End()
  elseif is_completing
    return s:feed.EndCompletion()
  endif
  let round.shown = before
  call s:menu.Show(groups, before)
endfunction

defcompile
