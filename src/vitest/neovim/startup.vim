" The first thing that a launched Neovim runs: gives it the defaults of a launched Vim, and connects to Node.

let s:directory = expand('<sfile>:p:h')
let s:plugins = split($VIMBRIDGE_PLUGINS, "\n")
if $VIMBRIDGE_VIMRC !=# ''
  let $MYVIMRC = $VIMBRIDGE_VIMRC
endif
unlet $VIMBRIDGE_STARTUP $VIMBRIDGE_PLUGINS $VIMBRIDGE_VIMRC

" From 0.9 on, this process is not in the supervisor's group. The supervisor ends it by this file.
call writefile([getpid()], s:directory . '/pid', 'S')

" Even with --clean, Neovim loads what the system has added. Its own parsers are in lib/.
let s:own = [escape($VIMRUNTIME, ',')] + filter(split(&runtimepath, ','), 'v:val =~# "/lib[^/]*/\\%([^/]*/\\)\\=nvim$"')
let s:after = filter(map(reverse(copy(s:plugins)), 'v:val . "/after"'), 'isdirectory(v:val)')
let &runtimepath = join(s:plugins + s:own + s:after, ',')
let &packpath = s:own[0]

set noswapfile noruler noshowcmd ttimeoutlen=0
" Where Neovim differs from every Vim that the kit supports. Two of them would otherwise follow the terminal's answers.
set noautoindent noautoread nohidden nohlsearch noincsearch nosmarttab notermguicolors joinspaces startofline
set background=light complete+=i completeopt=menu,preview display= formatoptions=tcq inccommand= jumpoptions=
set laststatus=1 mouse= nrformats=bin,octal,hex shortmess=filnxtToOSI sidescroll=0 switchbuf= wildoptions=
set fillchars=vert:\|,fold:- listchars=eol:$ commentstring=/*%s*/ path=.,/usr/include,, sessionoptions+=options
set belloff= cpoptions-=_ keywordprg=man langremap mousemodel=extend shelltemp tabpagemax=10 viewoptions+=options
set tags=./tags,./TAGS,tags,TAGS
let [&define, &include] = ['^\s*#\s*define', '^\s*#\s*include']
mapclear
mapclear!
filetype indent off
syntax off
let v:errmsg = ''
let g:editorconfig = v:false
if has('nvim-0.10')
  colorscheme vim
endif

execute 'source' fnameescape(s:directory . '/0-vimbridge-calls.vim')
call luaeval('loadfile(_A .. "/0-vimbridge-bridge.lua")(_A)', s:directory)
