execute has('patch-8.2.2805') ? 'legacy scriptversion 1' : ''
" That line comes first because Vim reads this file as Vim9 script if a :vim9cmd is waiting.
"
" Sources the scripts that a client sends, and collects what is too large for one message. See script.ts.
" It travels in one message, so it must stay under 4,000 bytes.

let s:load_id = matchstr(expand('<sfile>'), 'load-\w\+')
" By script id: its number, and a Dict of its functions.
let s:numbers = {s:load_id: str2nr(expand('<SID>')[5 :])}
let s:functions = {}
let s:uploads = {}
" Has the number of each as a key.
let s:owned = {s:numbers[s:load_id]: 1}
let g:vimbridge_scripts = extend(get(g:, 'vimbridge_scripts', {}), s:numbers)

" Replies with the script's number. `names` are its functions. `imports` has the ids of the scripts that it uses, by name.
function s:Load(id, text, names, imports) abort
  let flags = &cpoptions
  try
    if !has_key(s:numbers, a:id)
      noautocmd set cpoptions&vim
      let g:vimbridge_imports = map(a:imports, 's:functions[v:val]')
      let g:vimbridge_imports.load = s:exports
      call s:Source(a:id, split(a:text, "\n", 1), a:names)
    endif
    let g:vimbridge_scripts = extend(get(g:, 'vimbridge_scripts', {}), s:numbers)
    return s:numbers[a:id]
  " A CTRL-C is meant for what the user runs, so it passes.
  catch /^\%(Vim:Interrupt\)\@!/
    return "\x15" . v:exception . "\x1f" . v:throwpoint
  finally
    noautocmd let &cpoptions = flags
    unlet! g:vimbridge_imports
  endtry
endfunction

" The file stays until Vim exits, for :profile and the debugger read it again.
function s:Source(id, lines, names) abort
  let path = s:Write(tempname() . '-vimbridge-' . a:id . '.vim', a:lines)
  silent noautocmd execute 'source' fnameescape(path)
  let number = matchstr(execute('scriptnames'), '.*\n *\zs\d\+\ze:[^\n]*\V' . fnamemodify(path, ':t'))
  let s:functions[a:id] = {}
  for name in a:names
    let s:functions[a:id][name] = function('<SNR>' . number . '_' . name)
  endfor
  let [s:numbers[a:id], s:owned[number]] = [str2nr(number), 1]
endfunction

function s:Write(path, lines) abort
  " After some weeks, a cleaner of /tmp may have removed Vim's directory.
  if !isdirectory(fnamemodify(a:path, ':h'))
    call mkdir(fnamemodify(a:path, ':h'), 'p', 0700)
  endif
  call writefile(a:lines, a:path, 'S')
  " Vim does not notice if its last write fails.
  if getfsize(a:path) != strlen(join(a:lines, "\n")) + 1
    throw 'Vim cannot write its temporary file ' . a:path . ': the disk may be full'
  endif
  return a:path
endfunction

function s:Put(client, token, index, piece) abort
  let key = a:client . a:token
  let s:uploads[key] = extend(get(s:uploads, key, {}), {a:index: a:piece})
  return "\x02"
endfunction

" Takes an upload's pieces, in order. Empty unless they are all there.
function s:Take(client, token, count) abort
  let key = a:client . a:token
  let pieces = has_key(s:uploads, key) ? remove(s:uploads, key) : {}
  return len(pieces) == a:count ? map(range(a:count), 'remove(pieces, v:val)') : []
endfunction

" The List whose literal came in pieces.
function s:TakeArguments(client, token, count) abort
  return eval(join(s:Take(a:client, a:token, a:count), ''))
endfunction

" No line here is continued, as 'cpoptions' may forbid that.
let s:exports = {'scripts': s:functions, 'owned': s:owned, 'Write': function('s:Write'), 'Put': function('s:Put'), 'Take': function('s:Take')}
