" Runs one call for a client, and replies with its result or its exception. See calls.ts.
"
" The caller's code runs under a legacy function, for two reasons. Its :try catches errors, which Vim hides in a request.
" And Vim does not draw during one: gvim handles GTK's events half way through a :split, and crashes if one of them makes
" it draw the window that has no buffer yet. All else is compiled, as Vim parses a legacy line each time it runs.

let s:core = g:vimbridge_imports.core
let s:load = g:vimbridge_imports.load
let s:values = g:vimbridge_imports.values

" For a built-in function that is known to run no code and to read no variable.
function s:CallQuick(client, name, args)
  try
    return s:Reply(a:client, 0, [call(a:name, a:args)])
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" For a user's function, which has a scope of its own.
function s:CallFunction(client, name, args)
  try
    return s:Reply(a:client, s:Before(), [call(a:name, a:args)])
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" For any other built-in function. It may evaluate text, as eval() and map() do, in which `foo` must mean `g:foo`.
function s:CallBuiltIn(client, name, args)
  try
    return s:Reply(a:client, s:Before(), s:InGlobalScope(a:name, a:args))
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" For a function of one of our own scripts. What it does shows no message, unless it says :unsilent.
function s:CallScript(client, script_id, name, args)
  try
    silent return s:Reply(a:client, s:NoteInsertion(), [call(s:load.scripts[a:script_id][a:name], a:args)])
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" For sendExpr(), whose result is text.
function s:EvaluateToText(client, expr)
  try
    return s:ReplyWithText(a:client, s:Before(), s:InGlobalScope('eval', [a:expr]))
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" Global scope

" A compiled function has no local variables, so under one `foo` is `g:foo`. A user command that a legacy script has
" defined brings the legacy rules back, also for the functions and mappings that the code defines.
let s:legacy_command = 'Vimbridge' . matchstr(expand('<SID>'), '\d\+')
let s:handover = []

function s:DefineLegacyCommand() abort
  execute 'command! -nargs=+' s:legacy_command '<args>'
endfunction

call s:DefineLegacyCommand()

" The Ex command that runs `commands` as legacy script.
def s:AsLegacy(commands: string): string
  if exists(':' .. s:legacy_command) != 2
    s:DefineLegacyCommand()
  endif
  return s:legacy_command .. ' ' .. commands
enddef

" Calls a function as if no function were running. Gives the result in a List of one: see Unbox().
def s:InGlobalScope(name: string, args: any): any
  add(s:handover, args)
  add(s:handover, name)
  execute s:AsLegacy('call add(s:handover,[call(remove(s:handover,-1),remove(s:handover,-1))])')
  return remove(s:handover, -1)
enddef

" A Vim9 function that returns nothing leaves something in a List that cannot be taken out.
def s:Unbox(box: any): any
  try
    return type(box[0]) >= 0 ? box[0] : 0
  catch /:E\%(1031\|685\):/
  endtry
  return v:null
enddef

" For our other scripts: the value of a caller's expression. It throws what the expression throws.
function s:Evaluate(expr) abort
  try
    silent return s:Unbox(s:InGlobalScope('eval', [a:expr]))
  endtry
endfunction

" Replies

def s:Reply(client: string, before: number, box: any): string
  s:After()
  var value = s:Unbox(box)
  return type(value) == v:t_number ? "\x02n" .. value .. ':' : s:core.Pack(client, s:values.EncodeResult(value))
enddef

def s:ReplyWithText(client: string, before: number, box: any): string
  s:After()
  var value = s:Unbox(box)
  var kind = type(value)
  if kind == v:t_number
    return "\x02" .. value
  endif
  return s:core.Pack(client, kind == v:t_string ? value : s:ToText(value))
enddef

" Not compiled: under Vim9's rules these two give other text, such as `null` for `v:null`.
function s:ToText(value) abort
  return type(a:value) == v:t_list ? join(a:value, "\n") : string(a:value)
endfunction

function s:ReplyWithError(client) abort
  call s:After()
  return s:core.PackTagged(a:client, "\x15" . s:Exception())
endfunction

" The last of our own frames under the caller's code: a function here or in batch.vim, or the file of a command's lines.
let s:own_frames = '^.*\%(<SNR>\d\+_\%(Call\%(Quick\|Function\|Script\|QuickGroup\)\|InGlobalScope\)\|-vimbridge-command\)'
      \ . '\%(\[\d\+\]\.\.\|,.*\)'

" The exception that was just caught, and where the caller's code threw it. values/decode.ts reads this.
function s:Exception() abort
  let place = substitute(v:throwpoint, s:own_frames, '', '')
  return v:exception . "\x1f" . (place =~# '^[^ ]*\%(\[\d\+\]\.\.\|,\)' ? 'function ' : '') . place
endfunction

" What surrounds a call

let s:insertion = []
let s:redraw_requested = [0, 0]

def s:Before(): number
  if s:redraw_owed
    s:Redraw()
  endif
  return s:NoteInsertion()
enddef

" Notes where the user is inserting, if that is past the end of the line.
def s:NoteInsertion(): number
  var mode = mode()
  if (mode == 'i' || mode == 'R') && col('.') == col('$')
    s:insertion = [win_getid(), getline('.'), getcurpos()]
  endif
  return 0
enddef

" Vim shows no change that a request made until the next key. But it redraws after any timer, as suits its mode.
def s:After()
  if !empty(s:insertion)
    s:RestoreInsertion()
  endif
  if abs(reltimefloat(reltime(s:redraw_requested))) > 0.03
    s:redraw_requested = reltime()
    s:StartRedrawTimer()
  endif
enddef

function s:StartRedrawTimer() abort
  call timer_start(30, function('s:OnRedrawTimer'))
endfunction

function s:OnRedrawTimer(timer) abort
  let s:redraw_owed = s:drawing_blocked
endfunction

" :normal takes the cursor back onto the last character, and the user's next key would land before that.
function s:RestoreInsertion() abort
  let [window, line, position] = s:insertion
  let s:insertion = []
  let same = [win_getid(), getline('.'), line('.'), getcurpos()[4]] ==# [window, line, position[1], position[4]]
  if same && mode() =~# '[iR]' && charcol('.') == charcol('$') - 1
    call setpos('.', position)
  endif
endfunction

" Ex commands outside any function. See batch.vim.

let s:command_running = 0
let s:drawing_blocked = 0
let s:redraw_owed = 0

" With no function to keep gvim from drawing, only test_override() can. It also blocks a :redraw of the caller's, so the
" screen is drawn before the next call that could read it.
def s:SetCommandRunning(running: number)
  s:command_running = running
  if running != s:drawing_blocked && &term == 'builtin_gui'
    s:drawing_blocked = running
    s:redraw_owed = 1
    test_override('redraw', running)
  endif
enddef

" Draws now, unless that would wipe out a prompt or messages that wait to be read.
function s:Redraw() abort
  let s:redraw_owed = s:drawing_blocked
  if mode() =~# '[r!]' || state('s') !=# ''
    return
  endif
  call test_override('redraw', 0)
  try
    " An error in the user's 'statusline' is no fault of the call's.
    silent! redraw
  finally
    call test_override('redraw', s:drawing_blocked)
  endtry
endfunction

" For a function that CallScript() has called: what was running when the request came, as in expand('<stack>'), or ''.
function s:OuterStack() abort
  let stack = expand('<stack>')
  let outer = strpart(stack, 0, strridx(stack, expand('<SID>') . 'CallScript['))
  let outer = substitute(outer, '\%(\.\.\)\=\%(function \)\=$', '', '')
  return outer ==# '' && s:command_running ? "a client's command" : outer
endfunction
