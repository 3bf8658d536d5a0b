" Reaches coverage/record.vim, which a launched Vim has sourced if vitest runs with --coverage.

" Returns whether Vim still profiles.
function s:CallRecorder(name, args) abort
  if !exists('s:recorder')
    let s:recorder = matchstr(execute('scriptnames'), '\d\+\ze: [^\n]*/vimbridge-coverage\.vim\%(\n\|$\)')
  endif
  call call('<SNR>' . s:recorder . '_' . a:name, a:args)
  return v:profiling
endfunction
