" The first thing that a launched Vim runs: sets the defaults, and follows the start-up to its end or its first error.
" Unlike our other scripts it is sourced before any client is there, so the others reach it by global names.

" Whenever Vim quits here, the launcher finds out why from --version, and tries the next Vim.
if !has('patch-8.2.2632')
  cquit
endif

let s:directory = $VIMBRIDGE_DIRECTORY
let s:plugins = split($VIMBRIDGE_PLUGINS, "\n")
let s:vimrc = $VIMBRIDGE_VIMRC
" The name of this Vim's door. It is empty for a Vim that is to be on a display.
let s:door_name = $VIMBRIDGE_DOOR_NAME
if $VIMBRIDGE_ENCODING !=# ''
  let &encoding = $VIMBRIDGE_ENCODING
endif
let s:gui_size = $VIMBRIDGE_SIZE
unlet $VIMBRIDGE_SIZE $VIMBRIDGE_STARTUP $VIMBRIDGE_DIRECTORY $VIMBRIDGE_PLUGINS $VIMBRIDGE_VIMRC $VIMBRIDGE_ENCODING $VIMBRIDGE_DOOR_NAME

if s:door_name !=# '' ? !has('job') || !has('timers') : !has('clientserver') || !has('gui_running') && !has('xterm_clipboard')
  cquit
endif

if s:door_name !=# ''
  " The door opens while the rest of the start-up runs.
  let g:vimbridge_name = s:door_name
  execute 'source' fnameescape(s:directory . '/door.vim')
  doautocmd <nomodeline> vimbridge_door VimEnter
endif

" Even with --clean, Vim loads what the system has added, and its defaults differ between versions.
let &runtimepath = escape($VIMRUNTIME, ',')
let &packpath = &runtimepath
set noruler noshowcmd

set noswapfile shortmess+=I
" By default Visual mode takes over the selection of whoever is using the display.
set clipboard=
if has('gui_running')
  " Vim serves requests during a console dialog, but not a GUI one. Scroll bars and a GUI tab line come and go, and
  " change the screen's size when they do. The menus would go on loading when Vim is idle.
  set guioptions=ciM
  execute 'set' s:gui_size
else
  " A key code comes whole from this terminal, so <Esc> need not wait for the rest of one.
  set ttimeout ttimeoutlen=0
  " The answers to these questions would come after the start-up, and change options in the middle of a test.
  set t_RV= t_RB= t_RF= t_u7=
  if exists('+t_RK')
    set t_RK=
  endif
endif
let s:after = filter(map(reverse(copy(s:plugins)), 'v:val . "/after"'), 'isdirectory(v:val)')
let &runtimepath = join(s:plugins + [&runtimepath] + s:after, ',')
filetype plugin on

" The terminal takes UTF-8, whatever Vim uses inside.
function s:SetTerminalEncoding() abort
  if has('ttyout') && !has('gui_running')
    let &termencoding = &encoding ==# 'utf-8' ? '' : 'utf-8'
  endif
endfunction

call s:SetTerminalEncoding()
augroup vimbridge_terminal
  autocmd EncodingChanged * call s:SetTerminalEncoding()
augroup END

function Vimbridge_launch_Vimrc() abort
  return s:vimrc
endfunction

function s:Messages() abort
  return filter(split(execute('messages'), "\n"), 'v:val !~# "^Messages maintainer"')
endfunction

" Ends Vim if it has shown an error. :silent! sets v:errmsg too, but leaves no message.
function Vimbridge_launch_Check() abort
  let messages = s:Messages()
  if v:errmsg !=# '' && stridx(join(messages), v:errmsg) >= 0 || match(messages, '^\CE\d\+: ') >= 0
    call s:Fail(messages)
  endif
endfunction

function s:Fail(lines) abort
  call writefile(a:lines, s:directory . '/errors', 'S')
  noautocmd cquit
endfunction

let s:added_console_flag = 0

" gvim shows what was said before its window opened in a dialog. Only the console kind can be dismissed from here.
function Vimbridge_launch_BeforeWindow() abort
  call Vimbridge_launch_Check()
  let s:added_console_flag = &guioptions !~# 'c'
  set guioptions+=c
endfunction

let s:saved_messages = []

" Saves Vim's messages for the launcher, which quotes them if Vim quits or never gets any further.
function s:SaveMessages() abort
  if s:Messages() !=# s:saved_messages
    let s:saved_messages = s:Messages()
    call writefile(s:saved_messages, s:directory . '/messages', 'S')
  endif
endfunction

let s:started = 0
let s:on_started = []

" Tells a launcher whether this is its Vim. If that is still starting, it calls `OnStarted` when it is done.
function Vimbridge_launch_Await(token, OnStarted) abort
  let ours = a:token ==# fnamemodify(s:directory, ':t')
  if ours
    let s:on_started = [a:OnStarted]
  endif
  if ours && !s:started
    call Vimbridge_launch_Check()
  endif
  return {'ours': ours, 'started': s:started, 'pid': getpid()}
endfunction

" A timer runs only while Vim waits: at a prompt, in a :sleep, or for the rest of a command that the start-up typed.
function s:OnTimer(timer) abort
  call Vimbridge_launch_Check()
  call s:SaveMessages()
  if mode() ==# 'r'
    " A long message is no failure, and nobody is there to press Enter.
    call feedkeys(mode(1) ==# 'rm' ? 'G' : "\<CR>", 'L')
  elseif v:vim_did_enter && state('x') ==# ''
    call s:Started()
  endif
endfunction

function s:Started() abort
  call Vimbridge_launch_Check()
  if s:door_name ==# '' && v:servername ==# ''
    call s:Fail(['It could not register as a server on display ' . $DISPLAY . '. Check XAUTHORITY, and leave out -X'])
  endif
  if s:added_console_flag
    set guioptions-=c
  endif
  let s:started = 1
  call timer_stop(s:timer)
  autocmd! vimbridge_launch
  for OnStarted in s:on_started
    call OnStarted()
  endfor
endfunction

let s:timer = timer_start(10, function('s:OnTimer'), {'repeat': -1})
augroup vimbridge_launch
  autocmd VimLeavePre * call s:SaveMessages()
  " This comes after every VimEnter.
  autocmd SafeState * if v:vim_did_enter && mode() !=# 'c' | call s:Started() | endif
augroup END
