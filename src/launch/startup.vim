" The first thing that a launched Vim runs: sets the defaults, and follows the start-up to its end or its first error.
" Unlike our other scripts it is sourced as a file.

let s:directory = $VIMBRIDGE_DIRECTORY
let s:plugins = split($VIMBRIDGE_PLUGINS, "\n")
let s:vimrc = $VIMBRIDGE_VIMRC
if $VIMBRIDGE_ENCODING !=# ''
  let &encoding = $VIMBRIDGE_ENCODING
endif
unlet $VIMBRIDGE_STARTUP $VIMBRIDGE_DIRECTORY $VIMBRIDGE_PLUGINS $VIMBRIDGE_VIMRC $VIMBRIDGE_ENCODING

" The launcher then finds out why from --version, and tries the next Vim.
if !has('clientserver') || !has('gui_running') && !has('xterm_clipboard')
  cquit
endif

set noswapfile shortmess+=I
if has('gui_running')
  " Keys can answer a console dialog, while a GUI one blocks everything.
  set guioptions+=c
else
  " No key code comes from this terminal, so <Esc> need not wait for the rest of one.
  set ttimeout ttimeoutlen=0
endif
let s:after = filter(map(reverse(copy(s:plugins)), 'v:val . "/after"'), 'isdirectory(v:val)')
let &runtimepath = join(s:plugins + [&runtimepath] + s:after, ',')
filetype plugin on

function Vimbridge_launch_Vimrc() abort
  return s:vimrc
endfunction

" Ends Vim if it has shown an error. :silent! sets v:errmsg too, but leaves no message.
function Vimbridge_launch_Check() abort
  let messages = execute('messages')
  if v:errmsg !=# '' && stridx(messages, v:errmsg) >= 0 || messages =~# '\nE\d\+: '
    call s:Record()
    noautocmd cquit
  endif
endfunction

function s:Record() abort
  " The first line of a translated Vim names the translator.
  let messages = filter(split(execute('messages'), "\n"), 'v:val !~# "^Messages maintainer"')
  call writefile(messages, s:directory . '/messages')
endfunction

let s:entered = 0
let s:started = 0
let s:client = ''

" Gives 0 to another launch that wanted the same name. Else 1, or 2 when the client must wait for a notification.
function Vimbridge_launch_Await(token, client) abort
  if a:token !=# fnamemodify(s:directory, ':t')
    return [0, 0]
  endif
  call s:Look(0)
  let s:client = a:client
  return [s:started ? 1 : 2, getpid()]
endfunction

" A timer runs only while Vim waits: at a prompt, in a :sleep, or at last for the first key.
function s:Look(timer) abort
  if s:started
    return
  endif
  call Vimbridge_launch_Check()
  if mode(1) ==# 'r' || mode(1) ==# 'rm'
    " A long message is no failure, and nobody is there to press Enter.
    call feedkeys(mode(1) ==# 'r' ? "\<CR>" : 'G', 'L')
  elseif s:entered
    let s:started = 1
    call timer_stop(s:timer)
    autocmd! vimbridge_launch
    if s:client !=# ''
      call server2client(s:client, 'started')
    endif
  endif
endfunction

let s:timer = timer_start(5, function('s:Look'), {'repeat': -1})
augroup vimbridge_launch
  autocmd VimLeavePre * call s:Record()
  " Vim is safe only once the autocommands of VimEnter are done, even those that sleep.
  autocmd SafeState,InsertEnter,CmdlineEnter,TerminalOpen * let s:entered = v:vim_did_enter
augroup END
