" Feeds keys, and finds out when they are done and whether they failed.
"
" Behind the keys goes a marker, which is mapped to tell us. When a key fails, Vim drops the marker with the rest. A
" command such as `f`, CTRL-V or a prompt reads its key without mappings, and would take a callback for its argument;
" so the marker is a kind of <Ignore>, which all of them skip. When it is gone unseen, more markers are sent as probes:
" if those are seen, the first was dropped; if not, Vim is waiting for the rest of a command.
"
" A script can see the marker with getchar(1), and then blocks for a key that never comes. So an Ex command at the end of
" the keys, or a mapping that is one, is fed bare. It is done when Vim waits for a key, and has failed if it showed an error.

let s:core = g:vimbridge_imports.core
let s:run = g:vimbridge_imports.run

let s:sid = expand('<SID>')
let s:marker_name = '<M-C-S-Ignore>'
let s:marker = eval('"\' . s:marker_name . '"')
" With <script>, :mksession leaves them out.
let s:map_lines = map(['nno', 'xno', 'snor', 'ono', 'no!', 'tno'],
      \ 'v:val . " <script> <special> <expr> " . s:marker_name . " <SID>Seen()"')
let s:unmap_lines = map(['unmap', 'unmap!', 'tunmap'], 'v:val . " <special> " . s:marker_name')
let s:between_commands = {'n': 1, 'v': 1, 'V': 1, "\<C-V>": 1}
let s:map_modes = {'n': 'n', 'v': 'x', 'V': 'x', "\<C-V>": 'x', 'i': 'i', 'r': 'n'}
let s:probes = 2
let s:first_wait = 4
let s:longest_wait = 40

" The jobs of all clients, one at a time. The first is the one under way.
let s:jobs = []
let s:timer = -1
let s:was_idle = 0
" Whether the last job left a command asking for input.
let s:script_waits = 0

augroup vimbridge_keys
augroup END

" A job has `client`, `token`, `expr`, and the fields from notation.ts.
function s:Add(job)
  return s:AddJob(a:job)
endfunction

def s:AddJob(job: any): string
  add(s:jobs, job)
  if len(s:jobs) == 1
    s:Check(0)
  elseif empty(timer_info(s:timer))
    s:CheckIn(0)
  endif
  return "\x02"
enddef

" Keys in the typeahead cannot be taken back, but the others never follow, and nothing is evaluated.
function s:Cancel(client, token) abort
  for job in filter(copy(s:jobs), 'v:val.client ==# a:client && v:val.token == a:token')
    call extend(job, {'parts': [], 'command': [], 'expr': ''})
  endfor
  return "\x02"
endfunction

def s:CheckIn(ms: number)
  timer_stop(s:timer)
  s:timer = timer_start(ms, s:sid .. 'Check')
enddef

" After an uncaught exception Vim runs no timer. A request ends that state, and a new timer makes Vim look again.
" And only a request, never a timer, can tell a Vim that waits for a key from one that sleeps.
function s:Revive() abort
  if !empty(s:jobs) && has_key(s:jobs[0], 'messages') && eventhandler() && mode() !=# '!'
    let job = s:jobs[0]
    if empty(state('m'))
      let job.waits = 1
      call s:CheckIn(0)
    elseif job.wait == s:longest_wait && !has_key(job, 'nudged')
      " Vim keeps waiting with the keys unread: they are also the start of a longer mapping.
      let job.nudged = 1
      call feedkeys("\<Ignore>", 'm')
    endif
  endif
  if !empty(filter(timer_info(s:timer), 'v:val.remaining <= 0'))
    call s:CheckIn(0)
  endif
  return "\x02"
endfunction

def s:Seen(): string
  if !empty(s:jobs) && has_key(s:jobs[0], 'unseen')
    extend(s:jobs[0], {unseen: s:jobs[0].unseen - 1})
    s:CheckIn(0)
  endif
  # <Ignore> makes Vim go round its loop, which triggers TextChangedI and the like. It would also end a count.
  return v:count > 0 && has_key(s:between_commands, mode()) ? '' : "\<Ignore>"
enddef

" Timers run only while Vim waits: for a key, or in a command that sleeps.
def s:Check(timer_id: number)
  # A job's expression may sleep, and so let us in again.
  if empty(s:jobs) || has_key(s:jobs[0], 'finishing')
    return
  endif
  var job = s:jobs[0]
  if !empty(state('m')) || mode(1) == 'rm'
    s:AwaitTypeahead(job)
  elseif !has_key(job, 'unseen')
    s:Start(job)
  elseif has_key(job, 'messages')
    if empty(state('S')) || mode(1) == 'r' || has_key(job, 'waits')
      s:Finish(job, !job.typed && s:ShowedError(job.messages))
    else
      s:CheckIn(s:longest_wait)
    endif
  elseif job.unseen > 0 && job.probes < s:probes
    s:Probe(job)
  elseif job.unseen == 1 && s:InsideNormal()
    job.probes = 0
    s:CheckIn(s:longest_wait)
  elseif job.unseen > 0 && s:Failed(job)
    s:Finish(job, true)
  elseif !empty(job.parts) || !empty(job.command)
    s:Feed(job)
  else
    s:Finish(job, false)
  endif
enddef

function s:AwaitTypeahead(job) abort
  " The more-prompt reads no typeahead. Go to the end of the message, where the hit-enter prompt does.
  if mode(1) ==# 'rm'
    call feedkeys('G', 'L')
  endif
  let a:job.wait = min([get(a:job, 'wait', 1) * 2, s:longest_wait])
  " The user may have typed half of a mapping, for whose rest Vim can wait for ever. Any key ends that.
  if a:job.wait == s:longest_wait && !has_key(a:job, 'unseen') && !has_key(a:job, 'prodded')
    let a:job.prodded = 1
    call execute(s:map_lines)
    call feedkeys(s:marker, 'm')
  endif
  call s:CheckIn(a:job.wait)
endfunction

function s:Probe(job) abort
  let a:job.probes += 1
  let a:job.unseen += 1
  call s:AwaitIdle()
  call feedkeys(s:marker, 'm')
  call s:CheckIn(s:first_wait)
endfunction

function s:AwaitIdle() abort
  let s:was_idle = 0
  " Never replaced: see Unhook() in core.vim.
  if !exists('#vimbridge_keys#SafeState')
    autocmd vimbridge_keys SafeState * ++once call s:OnIdle()
  endif
endfunction

function s:OnIdle() abort
  let s:was_idle = 1
  if !empty(s:jobs) && has_key(s:jobs[0], 'messages')
    call s:CheckIn(0)
  endif
endfunction

" :silent! sets v:errmsg too, but leaves no message. `before` is the history from before the keys.
function s:ShowedError(before) abort
  if v:errmsg ==# ''
    return 0
  endif
  let [old, new] = [split(a:before, "\n"), split(execute('messages'), "\n")]
  " The first line may name the maintainer, and a full history loses lines after that.
  while len(old) > 1 && new[1 : len(old) - 1] !=# old[1 :]
    call remove(old, 1)
  endwhile
  let added = join(new[len(old) :], "\n")
  return stridx(added, v:errmsg) >= 0 || added =~# '\%(^\|\n\)E\d\+:'
endfunction

def s:GoesToScript(job: any): bool
  if s:script_waits && (mode() == 'c' || !empty(state('S')) && mode(1) != 'r')
    return true
  elseif mode() == 'c'
    return job.name =~? '^\%(\%(<CR>\|<Esc>\)\@!.\)*<CR>$'
  endif
  var mode = get(s:map_modes, mode(1), '')
  return job.remap && job.name != '' && mode != '' && maparg(job.name, mode) != '' && s:MapsToCommand(job.name, mode)
enddef

" Whether those keys are mapped to nothing but an Ex command.
function s:MapsToCommand(name, mode) abort
  let keys = a:name
  for _ in range(5)
    let map = maparg(keys, a:mode, 0, 1)
    let keys = get(map, 'expr', 1) ? '' : map.rhs
    if keys !~? '^<Plug>\|^<SID>'
      break
    endif
    let keys = substitute(keys, '\c^<SID>', '<SNR>' . map.sid . '_', '')
  endfor
  return keys =~? '^\%(<C-O>\|<Esc>\)\=\%(:\|<\%(Script\)\=Cmd>\).*<CR>$'
endfunction

" A :normal command puts the typeahead aside, marker and all. If it sleeps, it gets to see the probes.
function s:InsideNormal() abort
  return !s:was_idle && has_key(s:between_commands, mode(1)) && &eventignore !~? 'all\|SafeState'
endfunction

function s:Failed(job) abort
  if a:job.typed
    return 0
  elseif a:job.unseen > 1
    " The probes went unseen too. An error message can end in a prompt.
    return mode() ==# 'r' && v:errmsg !=# ''
  endif
  " Around input(), inputsave() puts the marker aside.
  return mode() !=# 'c' || v:errmsg !=# ''
endfunction

def s:Start(job: any)
  execute(s:map_lines)
  # Vim starts a new undo step for typed keys only.
  if has_key(s:between_commands, mode(1))
    noautocmd &g:undolevels = &g:undolevels
  endif
  extend(job, {errmsg: v:errmsg, mode: mode()})
  v:errmsg = ''
  if empty(job.command) && s:GoesToScript(job)
    extend(job, {command: job.parts, parts: []})
  endif
  s:Feed(job)
enddef

" Keys must count as mapped, or a failure would not drop them. But on the command line a mapped <Esc> runs the command
" and a mapped <Tab> does not complete. So the keys come in parts that start at such keys, and wherever a command line
" or a prompt may be open we stop and look. notation.ts describes a part.
def s:Feed(job: any)
  var last = empty(job.parts)
  var parts = last ? job.command : job.parts
  # With no keys, a marker would only get in the way of a command that is still running.
  var bare = last && (!empty(parts) || !empty(state('S')))
  var typed: bool = job.typed
  var keys = ''
  var spacer = true
  var stop = mode() == 'c'
  var first: string = empty(parts) ? '' : parts[0].first
  if first == "\r" || first == ' ' ? mode(1) == 'r' : stop && first != ''
    keys = first
    typed = true
    extend(parts[0], {first: ''})
  else
    while !empty(parts)
      var part = remove(parts, 0)
      keys ..= part.first .. part.rest
      spacer = part.spacer
      if stop || part.stop
        break
      endif
    endwhile
  endif
  extend(job, {unseen: 1, probes: 0, wait: 1})
  feedkeys(keys, (job.remap ? 'm' : 'n') .. (typed ? 't' : ''))
  if bare && empty(parts)
    extend(job, {unseen: 0, messages: execute('messages')})
    s:AwaitIdle()
  else
    # After `fx` Vim peeks for a composing character, which would show us the marker before the command can fail. A
    # plain <Ignore> keeps them apart.
    feedkeys(spacer ? "\<Ignore>" .. s:marker : s:marker, typed ? 'mt' : 'm')
  endif
  s:CheckIn(s:first_wait)
enddef

def s:Finish(job: any, failed: bool)
  timer_stop(s:timer)
  job.finishing = 1
  var reason = v:errmsg
  s:script_waits = has_key(job, 'messages') && (has_key(job, 'waits') || mode() == 'c')
  # With our marker waiting, Vim has skipped the drawing that comes with a new mode.
  if mode() != job.mode && mode() !~ '[cr!]' && &statusline != ''
    s:RedrawStatus()
  endif
  # E31, if the keys have cleared the mappings.
  execute(s:unmap_lines, 'silent!')
  v:errmsg = failed || reason == '' ? job.errmsg : reason
  try
    var result = "\x02"
    if failed
      result = "\x15vimbridge(KEYS): " .. reason
    elseif job.expr != ''
      result = s:run.EvaluateToText(job.client, job.expr)
    endif
    s:core.Notify(job.client, job.token, result)
  finally
    remove(s:jobs, 0)
    s:Check(0)
  endtry
enddef

" Not compiled, for it evaluates the user's 'statusline'.
function s:RedrawStatus() abort
  redrawstatus
endfunction
