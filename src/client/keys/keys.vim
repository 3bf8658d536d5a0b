" Takes the runs of keys of all clients, one after another, and tells each client when Vim is done with its own.
"
" Only a request can tell a Vim that waits for a key from one that sleeps: eventhandler() is true in it. So a client keeps
" calling Poll(), and each call that finds Vim waiting takes the first run one step further.

let s:ask = g:vimbridge_imports.ask
let s:calls = g:vimbridge_imports.run
let s:core = g:vimbridge_imports.core
let s:mapped = g:vimbridge_imports.mapped
let s:marker = g:vimbridge_imports.marker
let s:typeahead = g:vimbridge_imports.typeahead
let s:typed = g:vimbridge_imports.typed

" What Poll() answers, unless it names a number of milliseconds. poller.ts reads these.
let s:poll_now = "\x02now"
let s:poll_later = "\x02later"
let s:no_runs = "\x02none"
let s:result_follows = '='

" A client that has not polled for so long is blocked or gone. Its run must not hold up the others.
let s:patience_ms = 200
" How many polls let Vim go on with what it has begun, before the next step is taken anyway.
let s:max_yields = 5

" The first is the one under way.
let s:runs = []
let s:watchdog = -1

let s:sid = expand('<SID>')
let s:group = ['augroup vimbridge_keys', 'augroup END']
let s:idle_hook = 'autocmd vimbridge_keys SafeState * ++once call ' . s:sid . 'OnIdle()'

" In restricted mode, as after `vim -Z`, Vim sends no notification over X11. Results then wait here for a poll, by client.
let s:results = {}
try
  " This makes no directory.
  call mkdir('')
  let s:is_restricted = 0
catch
  let s:is_restricted = v:exception =~# ':E145:'
endtry

" A run has `client`, `token`, `expr`, and the fields from notation.ts.
function s:Add(run)
  " A redraw hides a terminal's cursor until Vim has read a key.
  if !empty(a:run.typed ? a:run.presses : a:run.parts + a:run.tail)
    call s:calls.DrawBeforeKeys()
  endif
  if a:run.typed && !s:is_restricted
    call s:core.OnDetach(a:run.client, a:run.token, function('s:Withdraw'))
  endif
  return s:AddCompiled(a:run)
endfunction

function s:Poll(client)
  return s:PollCompiled(a:client)
endfunction

function s:Cancel(client, token)
  call s:Withdraw(a:client, a:token)
  return s:PollCompiled(a:client)
endfunction

def s:AddCompiled(run: dict<any>): string
  add(s:runs, extend(run, {polled: reltime(), yields: 0}))
  if len(s:runs) > 1
    return s:poll_now
  endif
  timer_stop(s:watchdog)
  s:KeepWatching()
  # Never replaced: see RemoveGroup() in core.vim.
  if !run.typed && run.expr == '' && !exists('#vimbridge_keys#SafeState')
    execute(s:group + [s:idle_hook])
  endif
  return s:Advance(run, s:WaitsForKey())
enddef

" Most runs end with Vim idle. Saying so from here saves waiting for a poll.
def s:OnIdle()
  if !empty(s:runs) && state('m') == '' && s:mapped.IsOver(s:runs[0]) && !s:HasWorkDue(s:runs[0])
    s:Finish(s:runs[0], false)
  endif
enddef

" Vim did not become idle during the run. See RemoveGroup() in core.vim for the test of 'verbose'.
function s:RemoveIdleHook() abort
  if &verbose < 9 && exists('#vimbridge_keys')
    autocmd! vimbridge_keys
  endif
endfunction

def s:PollCompiled(client: string): string
  if !empty(get(s:results, client, []))
    return s:core.Pack(client, s:result_follows .. remove(s:results[client], 0))
  elseif empty(s:runs)
    return s:no_runs
  endif
  s:KeepWatching()
  var run = s:runs[0]
  if run.client == client
    run.polled = reltime()
  elseif !s:IsLeftAlone(run)
    return s:poll_later
  endif
  return s:Advance(run, s:WaitsForKey())
enddef

" Keys in the typeahead cannot be taken back, but the others never follow, and nothing is evaluated.
function s:Withdraw(client, token) abort
  for run in filter(copy(s:runs), 'v:val.client ==# a:client && v:val.token == a:token')
    call extend(run, {'parts': [], 'tail': [], 'presses': [], 'delayMs': 0, 'expr': ''})
  endfor
endfunction

" The more-prompt and a dialog read keys in a way of their own. A request that waits for a channel reads none. A
" handler's question sleeps between its looks for a key.
def s:WaitsForKey(): bool
  if s:ask.IsReadingKeys()
    return true
  endif
  return eventhandler() ? mode() != '!' && state('w') == '' : mode(1) == 'rm' || mode(1) == 'r?'
enddef

" A call that sleeps has come in the middle of Vim's wait, so eventhandler() is true, yet no key is read. It does read
" them if it asks a question.
function s:IsInsideCall() abort
  let frame = matchstr(get(s:calls.Evaluate, 'name'), '\d\+_')
  return mode() !~# '[cr]' && !s:ask.IsReadingKeys()
        \ && (stridx(expand('<stack>'), '<SNR>' . frame) >= 0 || s:calls.OuterStack() !=# '')
endfunction

def s:IsLeftAlone(run: dict<any>): bool
  return reltimefloat(reltime(run.polled)) * 1000 > s:patience_ms + get(run, 'delayMs', 0)
enddef

" A plugin may have stopped all timers.
def s:KeepWatching()
  if empty(timer_info(s:watchdog))
    s:watchdog = timer_start(s:patience_ms, s:sid .. 'Watch', {repeat: -1})
  endif
enddef

" Goes on where no client does. A timer knows that Vim waits for a key only if it is idle, or holds the marker.
def s:Watch(timer: number)
  var is_held: bool = s:marker.IsHeld()
  if !empty(s:runs)
    if s:IsLeftAlone(s:runs[0])
      s:Advance(s:runs[0], is_held || state('S') == '')
    endif
  elseif is_held
    s:marker.Release()
  else
    if state('S') == '' && mode() == 'n'
      s:marker.Forget()
    endif
    s:CleanUp()
  endif
enddef

def s:Advance(run: dict<any>, waits_for_key: bool): string
  # The run's expression may sleep, and so let us in again.
  if !waits_for_key || has_key(run, 'finishing')
    return s:poll_later
  elseif !run.typed && !eventhandler() && mode() == 'r'
    if mode(1) == 'rm'
      s:typeahead.SkipMorePrompt()
    endif
    return s:poll_later
  elseif run.typed && s:IsInsideCall()
    return s:poll_later
  elseif run.yields < s:max_yields && s:HasWorkDue(run)
    extend(run, {yields: run.yields + 1})
    return s:poll_now
  endif
  run.yields = 0
  var step: string = run.typed ? s:typed.Advance(run) : s:mapped.Advance(run)
  if step == 'pausing'
    return "\x02" .. run.delayMs
  elseif step == 'done' || step == 'failed'
    s:RemoveIdleHook()
    s:Finish(run, step == 'failed')
  endif
  return step == 'waiting' ? s:poll_later : s:poll_now
enddef

" Vim serves a request before the timers that are due, and before it gives up on the code that an <Esc> may start. After a
" timer, gvim also serves one before it reads the key that we last pressed, and nothing shows that the key is still there.
def s:HasWorkDue(run: dict<any>): bool
  for timer in timer_info()
    if timer.remaining <= 0 && timer.repeat == 1 && !timer.paused
      return true
    endif
  endfor
  return run.typed && (run.yields == 0 && has('gui_running') || run.yields < 2 && state('m') != '')
enddef

def s:Finish(run: dict<any>, failed: bool)
  try
    run.finishing = true
    var result = failed ? "\x15vimbridge(KEYS): " .. v:errmsg : "\x02"
    if has_key(run, 'errmsg') && (failed || v:errmsg == '')
      v:errmsg = run.errmsg
    endif
    s:CleanUp()
    if !failed && run.expr != ''
      result = s:calls.EvaluateToText(run.client, run.expr)
    endif
    if s:is_restricted
      s:results[run.client] = get(s:results, run.client, []) + [run.token .. ':' .. result]
    else
      s:core.Notify(run.client, run.token, result)
    endif
  finally
    # If a CTRL-C hits a compiled :finally, Vim starts it again.
    if !empty(s:runs) && s:runs[0].token == run.token && s:runs[0].client == run.client
      remove(s:runs, 0)
    endif
    if !empty(s:runs)
      extend(s:runs[0], {polled: reltime()})
    endif
    if run.typed
      s:core.Detach(run.client, run.token)
    endif
  endtry
enddef

" A marker that a script has put aside comes back when the script has its input, and needs its mapping then.
def s:CleanUp()
  s:marker.RestoreFilters()
  if s:marker.HasArrived()
    s:marker.Unmap()
    if len(s:runs) <= 1
      timer_stop(s:watchdog)
    endif
  endif
enddef

defcompile
