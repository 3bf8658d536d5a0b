/**
 * The built-in functions that are known to run no Vim script of the caller's, to read no variable without its scope, to
 * open no window, and never to wait. Calls of these skip some care, and may travel behind any others. A function that is
 * missing here only costs a little time.
 */
const NAMES = `abs add and append appendbufline argc argidx argv bufexists buflisted bufloaded bufname bufnr bufwinid bufwinnr
byte2line byteidx ceil changenr char2nr charcol charidx col copy count cursor deepcopy deletebufline empty escape extend
flatten float2nr floor fmod fnameescape foldclosed foldclosedend foldlevel get getbufinfo getbufline getbufoneline
getbufvar getchangelist getcharpos getcmdline getcmdpos getcmdtype getcmdwintype getcurpos getcwd getenv getjumplist
getline getmarklist getmatches getpid getpos getregtype gettabinfo gettabvar gettabwinvar getwininfo getwinvar has has_key
hlID hlexists indent index insert invert items join json_decode json_encode keys len line line2byte list2str localtime
match matchend matchlist matchstr matchstrpos max min mode nextnonblank nr2char or pow prevnonblank printf prop_add
prop_list prop_remove pumvisible range reg_executing reg_recording reltime repeat reverse round setbufline setline setpos
setreg sha256 shellescape shiftwidth split sqrt str2float str2list str2nr strcharlen strcharpart strchars strdisplaywidth
strftime stridx string strlen strpart strridx strtrans strwidth synID synIDattr synIDtrans tabpagebuflist tabpagenr
tabpagewinnr tolower toupper tr trim trunc type undotree values virtcol visualmode win_findbuf win_getid win_id2tabwin
win_id2win winbufnr wincol winheight winlayout winline winnr winsaveview winwidth wordcount xor`

let names: Set<string> | undefined

export function isQuickFunction(name: string): boolean {
  names ??= new Set(NAMES.split(/\s/))
  return names.has(name)
}
