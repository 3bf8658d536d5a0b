" Runs the caller's code as if no function of ours were running: in global scope, and by the rules of legacy script.
"
" That code shares this script's `s:` names, so the script is kept small. Its functions are in lower case because a
" compiled call('Name') looks for an s:Name first, and must find the user's global function.

" A compiled function has no local variables, so under one `foo` is `g:foo`. A user command that a legacy script has
" defined brings the legacy rules back, also for the functions and mappings that the code defines.
let s:vimbridge_command = 'Vimbridge' . matchstr(expand('<SID>'), '\d\+')
let s:vimbridge_lookup = ':' . s:vimbridge_command
let s:vimbridge_call = s:vimbridge_command . ' let s:vimbridge_box=[call(s:vimbridge_name,s:vimbridge_args)]'
let [s:vimbridge_name, s:vimbridge_args, s:vimbridge_box] = ['', 0, 0]

function s:define_command() abort
  execute 'command! -nargs=+' s:vimbridge_command '<args>'
endfunction

call s:define_command()

" The Ex command that runs `commands` as legacy script.
def s:as_legacy(commands: string): string
  if exists(s:vimbridge_lookup) != 2
    s:define_command()
  endif
  return s:vimbridge_command .. ' ' .. commands
enddef

" Calls a function. A built-in one may evaluate text, as eval() and map() do, so it needs the global scope.
" The result comes in a List of one, because a Vim9 function that returns nothing gives what no variable can hold.
def s:call_function(name: string, args: any, is_built_in: number): any
  if is_built_in == 0
    return [call(name, args)]
  elseif exists(s:vimbridge_lookup) != 2
    s:define_command()
  endif
  s:vimbridge_name = name
  s:vimbridge_args = args
  execute s:vimbridge_call
  var box: any = s:vimbridge_box
  s:vimbridge_args = 0
  s:vimbridge_box = 0
  return box
enddef
