" Runs the caller's code as if no function of ours were running: in global scope, and by the rules of legacy script.
"
" A compiled function has no local variables, so under one `foo` is `g:foo`. But it brings Vim9's rules, and two things
" take those away again. One is a user command that a legacy script has defined. The other is an accident, which is three
" times quicker: when one :def calls another, Vim switches to the rules of that one's script, and this script is legacy.
" No document promises that, and Vim 8.2.2632 does not do it, so this script tries it once.
"
" The caller's code shares this script's `s:` names, so the script is kept small. Its functions are in lower case because a
" compiled call('Name') looks for an s:Name first, and must find the user's global function.

" A user command makes each abbreviation of its name ambiguous. `:X` is Vim's own, so this name spoils only `:Xv`.
let s:vimbridge_command = 'Xvimbridge' . matchstr(expand('<SID>'), '\d\+')
let s:vimbridge_lookup = ':' . s:vimbridge_command
let [s:vimbridge_name, s:vimbridge_args, s:vimbridge_box] = ['', 0, 0]
let s:vimbridge_is_legacy = 1

function s:define_command() abort
  execute 'command! -nargs=+' s:vimbridge_command '<args>'
endfunction

" The Ex command that runs `commands` as legacy script.
def s:as_legacy(commands: string): string
  if exists(s:vimbridge_lookup) != 2
    s:define_command()
  endif
  return s:vimbridge_command .. ' ' .. commands
enddef

" Calls a function. Only a :def may call this one.
" The result comes in a List of one, because a Vim9 function that returns nothing gives what no variable can hold.
def s:call_function(name: string, args: any): any
  if s:vimbridge_is_legacy
    return [call(name, args)]
  endif
  s:vimbridge_name = name
  s:vimbridge_args = args
  execute s:as_legacy('let s:vimbridge_box=[call(s:vimbridge_name,s:vimbridge_args)]')
  var box: any = s:vimbridge_box
  s:vimbridge_args = 0
  s:vimbridge_box = 0
  return box
enddef

" Under Vim9's rules the text is `null`.
def s:try_accident(): number
  return s:call_function('string', [v:null])[0] == 'v:null' ? 1 : 0
enddef

defcompile
let s:vimbridge_is_legacy = s:try_accident()
