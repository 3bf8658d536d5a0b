" Reports what surrounds a paste to Node, and makes the edits that Node answers with.
"
" An `asker` is what Ask() of ask.vim takes. It also has `usesVariables`, and `patterns`: the Vim patterns of the
" caller's rules, as [field, pattern]. answer.ts answers.

let s:ask = g:vimbridge_imports.ask
let s:values = g:vimbridge_imports.values

let s:variable = 'whitespaste_linewise_definitions'

" The rules as far as Vim must know them. Throws if one is malformed.
function s:Rules(asker) abort
  let variables = {}
  for [name, scope] in a:asker.usesVariables ? [['g', g:], ['b', b:]] : []
    if has_key(scope, s:variable)
      let variables[name] = scope[s:variable]
    endif
  endfor
  " As text, because == takes 1.0 for 1, and the user may change a value in place.
  let fingerprint = string(variables)
  if get(a:asker, 'fingerprint', '') !=# fingerprint
    let patterns = empty(variables) ? a:asker.patterns : s:AskForPatterns(a:asker, variables)
    let a:asker.checked = uniq(sort(map(copy(patterns), 's:CheckPattern(v:val[0], v:val[1])')))
    let a:asker.fingerprint = fingerprint
  endif
  return {'variables': variables, 'patterns': a:asker.checked}
endfunction

function s:AskForPatterns(asker, variables) abort
  try
    return s:Ask(a:asker, {'variables': a:variables}).patterns
  catch /has no JavaScript form$/
    let names = join(map(sort(keys(a:variables)), 'v:val . ":" . s:variable'), ' or ')
    throw 'vimbridge(RULE): ' . names . ' may hold only numbers and patterns. ' . v:exception
  endtry
endfunction

function s:CheckPattern(field, pattern) abort
  try
    call match('', a:pattern)
  catch /^Vim\%((\a*)\)\=:E/
    throw 'vimbridge(RULE): ' . a:field . ' is not a valid Vim pattern: ' . matchstr(v:exception, ':\zs.*')
  endtry
  return a:pattern
endfunction

" Vim sleeps until the answer comes, and would run timers meanwhile: in the middle of what is one command to the user.
function s:Ask(asker, question) abort
  let timers = map(filter(timer_info(), '!v:val.paused'), 'v:val.id')
  call map(copy(timers), 'timer_pause(v:val, 1)')
  try
    let a:asker.name = 'whitespaste'
    let answer = s:ask.Ask(a:asker, s:values.Encode(extend({'filetype': &filetype}, a:question)))
  finally
    call map(timers, 'timer_pause(v:val, 0)')
  endtry
  if has_key(answer, 'refusal')
    throw 'vimbridge(RULE): ' . answer.refusal
  endif
  return answer
endfunction

function s:Line(number, patterns) abort
  let text = a:number > 0 ? getline(a:number) : ''
  return {'number': a:number, 'text': text, 'matches': filter(copy(a:patterns), 'text =~# v:val')}
endfunction

function s:Surroundings(first, last, patterns) abort
  let [above, below] = [prevnonblank(a:first - 1), nextnonblank(a:last + 1)]
  return {
        \ 'top': {
        \   'target': s:Line(above, a:patterns),
        \   'pasted': s:Line(a:first, a:patterns),
        \   'blankLines': a:first - above - 1},
        \ 'bottom': {
        \   'target': s:Line(below ? below : -1, a:patterns),
        \   'pasted': s:Line(a:last, a:patterns),
        \   'blankLines': (below ? below - 1 : line('$')) - a:last}}
endfunction

function s:State() abort
  return [win_getid(), bufnr('%'), b:changedtick, &modifiable]
endfunction

" `range` is the lines just pasted, or []. Returns whether the rules were applied.
function s:Adjust(asker, rules, range) abort
  let first = empty(a:range) ? 0 : nextnonblank(a:range[0])
  if first == 0 || first > a:range[1]
    return 0
  endif
  let last = prevnonblank(a:range[1])
  " A paste over a selection leaves the pasted text as the one that gv selects.
  let selected = [line("'<"), line("'>")] == a:range
  let state = s:State()
  let surroundings = s:Surroundings(first, last, a:rules.patterns)
  let edits = s:Ask(a:asker, {'variables': a:rules.variables, 'surroundings': surroundings}).edits
  " Keys have waited, but other clients and channels have not.
  if s:State() != state
    return 0
  endif
  for edit in edits
    " Unlike :delete, these heed no fold and fill no register.
    if edit.change > 0
      keepjumps call append(edit.after, repeat([''], edit.change))
    else
      keepjumps call deletebufline('%', edit.after + 1, edit.after - edit.change)
    endif
    if edit.after < first
      let [first, last] = [first + edit.change, last + edit.change]
    endif
  endfor
  call s:Mark(selected ? ['[]', '<>'] : ['[]'], first, last)
  return 1
endfunction

function s:Mark(pairs, first, last) abort
  " From the last byte, the cursor settles on the start of the last character.
  call cursor(a:last, col([a:last, '$']) - 1)
  for pair in a:pairs
    call setpos("'" . pair[0], [0, a:first, 1, 0])
    call setpos("'" . pair[1], [0, a:last, col('.'), 0])
  endfor
  call cursor(a:first, match(getline(a:first), '[^ \t]') + 1)
endfunction
