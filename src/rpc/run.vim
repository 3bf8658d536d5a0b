" Runs one call for a client, and replies with its result or its exception. See calls.ts.
"
" The caller's code runs under a legacy function, for two reasons. Vim hides the errors of a request unless a legacy :try
" is open. And Vim does not draw during such a function: gvim handles GTK's events half way through a :split, and crashes
" if one of them makes it draw the window that has no buffer yet. All else is compiled, as Vim parses a legacy line each
" time it runs.

let s:core = g:vimbridge_imports.core
let s:load = g:vimbridge_imports.load
let s:scope = g:vimbridge_imports.scope
let s:values = g:vimbridge_imports.values

" A request is [client, name, args, is_quick, wants_text]. A quick function is one of quick-functions.ts.
" The :try needs no :catch. While it is open, an error is thrown, and CallAndReply() catches that.
function s:Call(request)
  try
    return s:CallAndReply(a:request)
  endtry
endfunction

def s:CallAndReply(request: any): any
  var reply: any
  try
    if !request[3]
      s:Before()
    endif
    reply = s:Reply(request[0], s:scope.call_function(request[1], request[2]), request[4])
  catch
    reply = s:ReplyWithError(request[0])
  endtry
  return reply
enddef

" For a function of one of our own scripts. What it does shows no message, unless it says :unsilent.
function s:CallScript(client, script_id, name, args)
  try
    call s:NoteInsertion()
    silent return s:Reply(a:client, [call(s:load.scripts[a:script_id][a:name], a:args)], 0)
  catch
    return s:ReplyWithError(a:client)
  endtry
endfunction

" For our other scripts

" The reply that sendExpr() would get.
function s:EvaluateToText(client, expr) abort
  let reply = s:Call([a:client, 'eval', [a:expr], 0, 1])
  return type(reply) == v:t_number && reply > 0 ? "\x02" . reply : reply
endfunction

" Calls a built-in function as if no function were running.
def s:InGlobalScope(name: string, args: any): any
  return s:Unbox(s:scope.call_function(name, args))
enddef

" The value of a caller's expression. It throws what the expression throws.
function s:Evaluate(expr) abort
  try
    silent return s:InGlobalScope('eval', [a:expr])
  endtry
endfunction

" For a function that CallScript() has called: what was running when the request came, as in expand('<stack>'), or ''.
function s:OuterStack() abort
  let stack = expand('<stack>')
  let outer = strpart(stack, 0, strridx(stack, expand('<SID>') . 'CallScript['))
  let outer = substitute(outer, '\%(\.\.\)\=\%(function \)\=\%(<SNR>\d\+_InUtf8\[\d\+\]\.\.\)\=$', '', '')
  return outer ==# '' && s:command_running ? "a client's command" : outer
endfunction

" Replies

" The value in a List of one. A Vim9 function that returns nothing leaves something there that cannot be taken out.
def s:Unbox(box: any): any
  try
    return type(box[0]) >= 0 ? box[0] : 0
  catch /:E\%(1031\|685\):/
  endtry
  return v:null
enddef

" A Number above 0 is its own reply. A function that a CTRL-C has stopped gives 0 or -1, so those need a tag.
def s:Reply(client: string, box: any, wants_text: number): any
  s:After()
  var value: any = s:Unbox(box)
  if type(value) == v:t_number && value > 0
    return value
  elseif wants_text
    return s:core.Pack(client, type(value) == v:t_string ? value : s:ToText(value))
  endif
  var text: string = s:values.EncodeResult(value)
  # JSON holds nothing that a transport could damage.
  return strlen(text) < 2000 && stridx('jJ', strpart(text, 0, 1)) >= 0 ? "\x02" .. text : s:core.Pack(client, text)
enddef

" Not compiled: under Vim9's rules these two give other text, such as `null` for `v:null`.
function s:ToText(value) abort
  return type(a:value) == v:t_list ? join(a:value, "\n") : string(a:value)
endfunction

function s:ReplyWithError(client) abort
  call s:After()
  return s:core.PackTagged(a:client, "\x15" . s:Exception())
endfunction

" The frames up to the last of ours: a function here, in scope.vim or in batch.vim, or the file of a command's lines.
let s:own_frames = '^.*\%(<SNR>\d\+_\%(Call\%(Script\|AndReply\|Each\)\|call_function\)\|-vimbridge-command\)'
      \ . '\%(\[\d\+\]\.\.\|,.*\)'

" The exception that was just caught, and where the caller's code threw it. values/decode.ts reads this.
function s:Exception() abort
  let ours = matchstr(v:throwpoint, s:own_frames)
  let frames = v:throwpoint[len(ours) :]
  " Vim names a frame's kind only where it differs from the one before.
  let kind = ours =~# '<SNR>\w\+\[\d\+\]\.\.$' && frames !~# '^\w\+ ' ? 'function ' : ''
  return v:exception . "\x1f" . kind . substitute(frames, '^script ', '', '')
endfunction

" What surrounds a call

let s:insertion = []
let s:keeps_screen = 0
" The newest redraw timer, and a time just before it fires.
let [s:redraw_timer, s:redraw_due] = [-1, 0.0]

def s:Before()
  if s:redraw_owed
    s:Redraw()
  endif
  s:NoteInsertion()
enddef

" Notes where the user is inserting, if that is past the end of the line.
def s:NoteInsertion()
  var mode = mode()
  if (mode == 'i' || mode == 'R') && col('.') == col('$')
    s:insertion = [win_getid(), getline('.'), getcurpos()]
  endif
enddef

def s:After()
  if !empty(s:insertion)
    s:RestoreInsertion()
  endif
  if s:keeps_screen
    s:keeps_screen = 0
  elseif reltimefloat(reltime()) > s:redraw_due
    s:RequestRedraw()
  endif
enddef

" Vim shows no change that a request made until the next key. But it redraws after any timer, as suits its mode.
"
" A request that outlasts the timer needs a new one. gvim's wait for keys has then lost its time limit, so it would run no
" timer and no further message until the next event. Only a new timer makes it start that wait afresh.
function s:RequestRedraw() abort
  if has('gui_running') || !s:IsPluginWaiting()
    let s:redraw_due = reltimefloat(reltime()) + 0.028
    call s:StartRedrawTimer()
  endif
endfunction

" Whether a function or script that is not ours waits, as in getchar(). A timer would show what that has not drawn.
function s:IsPluginWaiting() abort
  let number = matchstr(expand('<stack>'), '^function <SNR>\zs\d\+')
  return !has_key(s:load.owned, number)
endfunction

" For a script's function that only reads: its request starts no redraw. gvim needs the timer all the same.
function s:KeepScreen() abort
  let s:keeps_screen = !has('gui_running')
endfunction

" Has a redraw that is still to come happen at once. Returns whether there is one.
function s:HurryRedraw() abort
  call s:KeepScreen()
  if empty(timer_info(s:redraw_timer))
    return 0
  endif
  call timer_stop(s:redraw_timer)
  let [s:redraw_timer, s:redraw_due] = [timer_start(0, function('s:OnRedrawTimer')), 0.0]
  return 1
endfunction

" For just before keys are fed: a redraw that is still to come must not show what those keys leave undrawn.
function s:DrawBeforeKeys() abort
  if !has('gui_running') && !empty(timer_info(s:redraw_timer))
    call timer_stop(s:redraw_timer)
    let s:redraw_due = 0.0
    if mode() !~# '[r!]' && state('s') ==# ''
      silent! redraw
    endif
  endif
endfunction

function s:StartRedrawTimer() abort
  let s:redraw_timer = timer_start(30, function('s:OnRedrawTimer'))
endfunction

function s:OnRedrawTimer(timer) abort
  let s:redraw_owed = 0
  " Timers run only while a command waits, and gvim must show what it waits for.
  if s:drawing_blocked
    call s:Redraw()
    if a:timer == s:redraw_timer
      call s:StartRedrawTimer()
    endif
  endif
  if mode() ==# '!' && has('gui_running')
    call s:EndWaitForKey()
  endif
endfunction

" While a shell command runs, gvim waits for keys 10 ms at a time. If a request outlasts that, the wait loses its limit,
" and gvim misses the command's end until the user presses a key. Any change to the typeahead ends the wait.
function s:EndWaitForKey() abort
  if state('m') ==# '' && empty(filter(popup_list(), 'has_key(popup_getoptions(v:val), "filter")'))
    noautocmd eval [feedkeys('x', 'ni'), getchar(0)]
  endif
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

" Ex commands outside any function. See command.vim.

let s:command_running = 0
let s:drawing_blocked = 0
let s:redraw_owed = 0

def s:IsCommandRunning(): number
  return s:command_running
enddef

" With no function to keep gvim from drawing, only test_override() can. It is meant for Vim's own tests, and cannot be read,
" so a user's own test_override('redraw', 1) ends with the command. It also blocks a :redraw of the caller's, so the screen
" is drawn before the next call that could read it.
def s:BeforeCommand()
  s:command_running = 1
  s:NoteInsertion()
  if &term == 'builtin_gui'
    s:drawing_blocked = 1
    test_override('redraw', 1)
    if reltimefloat(reltime()) > s:redraw_due
      s:RequestRedraw()
    endif
  endif
enddef

def s:AfterCommand()
  s:command_running = 0
  if s:drawing_blocked
    test_override('redraw', 0)
    s:redraw_owed = 1
    s:drawing_blocked = 0
  endif
  s:After()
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

defcompile
