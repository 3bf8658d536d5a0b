" Starts :profile in a launched Vim, and dumps its counts before they would be lost. recording.ts reads the dumps.

if !has('profile')
  echoerr 'Coverage of Vim script needs a Vim with +profile, and' v:progpath 'has none.'
        \ 'Install a "huge" build (Debian, Ubuntu: vim), or run without --coverage.'
  finish
endif

let s:directory = expand('<sfile>:p:h')
let s:settings = json_decode(join(readfile(s:directory . '/settings.json')))
" The time tells two Vims apart that had the same process id.
let s:id = getpid() . '-' . localtime()
let s:dumps = 0
let s:counted = 1
" An older Vim writes its profile only when it quits.
let s:can_dump = has('patch-8.2.4712') || has('nvim')

" The name of a dump says whether what ran since the one before it counts.
function s:NameNextDump() abort
  let s:dumps += 1
  let path = printf('%s/%s.%d.%s', s:directory, s:id, s:dumps, s:counted ? 'counted' : 'ignored')
  execute 'profile start' escape(path, '|"')
endfunction

" Says whether what runs from now on counts. The kit's reset does not. :profile pause is no way to leave that out, for
" a script that is loaded during a pause is never profiled.
function s:Count(counted) abort
  if !v:profiling
    return
  elseif s:can_dump
    profile dump
    let s:counted = a:counted
    call s:NameNextDump()
  else
    execute 'profile' a:counted ? 'continue' : 'pause'
  endif
endfunction

" Nothing counts after this, such as what plugins do when Vim quits.
function s:Stop() abort
  if v:profiling
    execute 'profile' s:can_dump ? 'stop' : 'pause'
  endif
endfunction

" Sourcing a script again clears the counts of its functions. `endings` are the ends of the paths that may be next.
function s:DumpIfLoaded(endings) abort
  let loaded = execute('scriptnames') . "\n"
  if !empty(filter(copy(a:endings), 'stridx(loaded, v:val . "\n") >= 0'))
    call s:Count(s:counted)
  endif
endfunction

call s:NameNextDump()
for s:pattern in s:settings.patterns
  execute 'profile! file' s:pattern
endfor

if s:can_dump
  augroup vimbridge_coverage
    execute 'autocmd SourcePre' join(s:settings.patterns, ',')
          \ 'call s:DumpIfLoaded([matchstr(expand("<afile>"), ''[^/]*/[^/]*$'')])'
    " SourcePre does not fire inside another autocommand, which is where these two source their scripts.
    if !empty(s:settings.reloadable)
      autocmd FileType,Syntax * call s:DumpIfLoaded(s:settings.reloadable)
    endif
  augroup END
endif
