" Tells what Vim is still doing, for settle() and toBeIdle().

let s:busy = g:vimbridge_imports.busy
let s:run = g:vimbridge_imports.run

" By process: what to call its job, or '' for one of ours.
let s:job_names = {}

" job_status() and job_info(job) run the exit callback of a job that has just ended, and this call would catch its error.
" So a timer names the jobs, and this gives v:null until it has, unless told `now`.
function s:PendingWork(now) abort
  call s:run.KeepScreen()
  let jobs = filter(job_info(), 'string(v:val) =~# " run$" || ch_status(v:val) ==# "open"')
  let unnamed = filter(copy(jobs), '!has_key(s:job_names, s:Process(v:val))')
  if !empty(unnamed) && !a:now && !s:run.IsPluginWaiting()
    call timer_start(0, function('s:NameJobs', [unnamed]))
    return v:null
  endif
  call s:NameJobs(unnamed, 0)
  let timers = filter(timer_info(), {_, timer -> index([0, 1], timer.repeat) >= 0 && !timer.paused})
  return filter(map(jobs, 's:job_names[s:Process(v:val)]') + map(timers, 's:DescribeTimer(v:val)'), 'v:val !=# ""')
endfunction

function s:Process(job) abort
  return matchstr(string(a:job), '\d\+')
endfunction

function s:NameJobs(jobs, timer)
  for job in a:jobs
    let s:job_names[s:Process(job)] = s:IsOurs(job) ? '' : printf('the job `%s`', join(job_info(job).cmd))
  endfor
endfunction

" The plugin's job is a shell script that goes by our name. Before 8.2.4684 there is also a relay to our socket.
function s:IsOurs(job) abort
  let command = job_info(a:job).cmd
  return get(command, 3, '') ==# 'vimbridge' || get(command, -2, '') =~# '^import("node:net").*process\.stdin\.pipe(socket)'
endfunction

" Gives '' for a timer of our own.
function s:DescribeTimer(timer) abort
  let name = substitute(get(a:timer.callback, 'name'), '^\W\+R\ze\d', '<SNR>', '')
  let listing = execute('verbose function ' . (name =~# '^<lambda>\|^\d' ? '{' . string(name) . '}' : name), 'silent!')
  let [path, line] = (matchlist(listing, '^\n[^\n]*\n\t[^\n]\{-}\(\~\=/[^\n]*\) \S\+ \(\d\+\)\n') + ['', '', ''])[1 : 2]
  if name =~# '^<SNR>' && path =~# '/\d\+-vimbridge-[^/]*\.vim$'
    return ''
  endif
  let place = path ==# '' || path =~# '/\d\+-vimbridge-' ? '' : printf(' (%s:%d)', fnamemodify(path, ':p'), line)
  return printf('a timer of %d ms for %s%s', a:timer.time, name, place)
endfunction

" The modes in which a user can rest between two commands.
let s:resting = '^\%(nt\=\|[vVsSt\x16\x13]\|[iR]v\=c\=\)$'

function s:WhyBusy() abort
  call s:run.KeepScreen()
  let [mode, running] = [mode(1), s:busy.Running()]
  if mode =~# '^r'
    return 'waits at a prompt'
  elseif running !=# ''
    return running
  elseif mode =~# '^c'
    return 'has a command line open'
  endif
  " Vim is never safe, as state() has it, during a completion or in a terminal window.
  let is_unsafe = mode !~# 't$\|c$' && !pumvisible() && state('S') !=# ''
  return mode !~# s:resting || is_unsafe || state('m') !=# '' ? 'is in the middle of a command' : ''
endfunction
