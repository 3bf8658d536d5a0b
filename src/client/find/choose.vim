" Says how well this Vim suits a file.

" Whether it has the file loaded, and the length of the longest of its working directories that holds the file.
function s:Suitability(path) abort
  let directories = [getcwd(-1)] + map(getwininfo(), 'getcwd(v:val.winnr, v:val.tabnr)')
  call map(filter(directories, 'v:val !=# ""'), 'substitute(resolve(v:val), "/*$", "/", "")')
  let paths = [resolve(a:path) . '/', resolve(fnamemodify(a:path, ':h')) . '/']
  if &fileignorecase
    " As on macOS, where a shell's directory has the letter case that the user typed.
    call map(paths, 'tolower(v:val)')
    call map(directories, 'tolower(v:val)')
  endif
  call filter(directories, 'stridx(paths[0], v:val) == 0 || stridx(paths[1], v:val) == 0')
  return [bufloaded(a:path), max(map(directories, 'strlen(v:val)'))]
endfunction
