" A launched Vim's vimrc: runs the caller's.

if Vimbridge_launch_Vimrc() !=# ''
  let s:known = globpath(&runtimepath, 'ftdetect/*.vim', 1, 1)
  let $MYVIMRC = Vimbridge_launch_Vimrc()
  execute 'source' fnameescape($MYVIMRC)
  " File type detection was on before the vimrc could add to 'runtimepath'.
  if exists('g:did_load_filetypes')
    augroup filetypedetect
    for s:script in filter(globpath(&runtimepath, 'ftdetect/*.vim', 1, 1), 'index(s:known, v:val) < 0')
      execute 'source' fnameescape(s:script)
    endfor
    augroup END
  endif
endif
call Vimbridge_launch_Check()
