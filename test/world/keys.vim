" The vimrc of both Vims in keys.check.ts: small plugins of the kinds that depend on when keys come, and a log.

set nocompatible encoding=utf-8 noswapfile viminfo= hidden backspace=indent,eol,start laststatus=2 shortmess+=Ic
" A mapping waits for ever, so that the speed of the machine decides nothing.
set notimeout ttimeout ttimeoutlen=5 updatetime=1000000 showcmd incsearch wildmenu belloff=all
set guioptions=c winaltkeys=no clipboard= mouse=
let mapleader = ','
let g:UltiSnipsExpandTrigger = '<C-L>'
let g:UltiSnipsJumpForwardTrigger = '<C-J>'
let g:UltiSnipsJumpBackwardTrigger = '<C-B>'
let g:ctrlp_use_caching = 0
let g:ctrlp_map = '<F6>'
let g:airline_extensions = []
filetype plugin indent on

let g:log = []
function Log(what)
  call add(g:log, printf('%s %s %d:%d %s', a:what, mode(1), line('.'), col('.'), getline('.')))
  return ''
endfunction

augroup log
  for s:event in ['CursorMoved', 'CursorMovedI', 'TextChanged', 'TextChangedI', 'TextChangedP', 'InsertEnter',
        \ 'InsertLeave', 'InsertCharPre', 'CompleteChanged', 'CompleteDone', 'CmdlineEnter', 'CmdlineChanged',
        \ 'CmdlineLeave', 'TextYankPost', 'ModeChanged', 'WinEnter', 'SafeState']
    execute 'autocmd' s:event '* call Log("' . s:event . '")'
  endfor
augroup END

inoremap jk <Esc>
inoremap ( ()<C-G>U<Left>
inoremap <expr> ) getline('.')[col('.') - 1] ==# ')' ? '<C-G>U<Right>' : ')'
inoremap <C-X><F2>! <C-R>=Log('three keys in Insert mode')<CR>
iabbrev teh the
nnoremap <Leader><F2>x <Cmd>call Log('three keys')<CR>
nnoremap <F2><C-Left><C-P> <Cmd>call Log('three special keys')<CR>
noremap <M-p> <Cmd>call Log('meta')<CR>
nnoremap <F3> <Cmd>call Log('getchar ' . strtrans(getcharstr()) . ' then ' . getchar(1))<CR>
nnoremap <F4> <Cmd>call popup_menu(['one', 'two', 'three'], {'filter': 'Filter', 'callback': 'Chosen'})<CR>
nnoremap <F5> :call setline('.', input('Line: '))<CR>
nnoremap <F7> <Cmd>call Log('confirm ' . confirm('Sure?', "&Yes\n&No"))<CR>

nmap <expr> <F9> g:keys

function Filter(popup, key)
  call Log('filter ' . strtrans(a:key))
  return popup_filter_menu(a:popup, a:key)
endfunction

function Chosen(popup, index)
  call Log('chose ' . a:index)
endfunction

" Completes by itself after `be`, by way of a timer.
autocmd TextChangedI * if getline('.')[: col('.') - 2] =~# '\<be$' | call timer_start(0, 'Offer') | endif
function Offer(timer)
  if mode() ==# 'i'
    call complete(col('.') - 2, ['beta', 'better'])
  endif
endfunction

" Feeds keys of its own.
autocmd TextChangedI * if getline('.')[: col('.') - 2] =~# '\<ga$' | call feedkeys("\<C-X>\<C-N>", 'n') | endif

function Begin()
  call popup_clear(1)
  silent! only!
  enew!
  setlocal bufhidden=wipe
  call setline(1, ['alpha alphabet (beta) gamma', '  "one two" three', '', 'gable end'])
  let &l:undolevels = &l:undolevels
  setfiletype sh
  let g:log = []
endfunction

function Snapshot()
  let registers = {}
  for name in split('" 0 1 - a q . / :')
    let registers[name] = strtrans(getreg(name))
  endfor
  let undo = undotree()
  return json_encode({'text': getline(1, '$'), 'cursor': getcurpos(), 'mode': mode(1), 'visual': getpos('v'),
        \ 'commandLine': getcmdline(), 'menu': pumvisible(), 'popups': len(popup_list()), 'registers': registers,
        \ 'undo': [undo.seq_cur, undo.seq_last], 'log': remove(add(g:log, ''), 0, -1)})
endfunction

" Whether Vim waits for a key with nothing left to do. After <Esc> it first waits for the rest of a key's code.
function IsSettled(after_escape)
  let due = filter(timer_info(), 'v:val.remaining <= 0 && v:val.repeat == 1')
  return (eventhandler() || mode(1) =~# '^r[m?]') && empty(due) && !(a:after_escape && state('m') !=# '')
endfunction
