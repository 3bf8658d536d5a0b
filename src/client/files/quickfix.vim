" Makes a quickfix list of a tool's output.

let s:windows = g:vimbridge_imports.windows

" How tsc writes an error. Vim's default 'errorformat' does not know it.
let s:tsc_format = '%f(%l\,%c): %m'

" Adds a list of `lines`, whose file names are relative to `directory`. Gives the index of its first error, or -1.
function s:Add(errors) abort
  " `:compiler` sets a buffer's format, and the user may be in a terminal or the quickfix window beside that buffer.
  let beside = getbufvar(winbufnr(s:windows.ForEditing()), '&errorformat')
  let formats = uniq(filter([&l:errorformat, beside, &g:errorformat, s:tsc_format], 'v:val !=# ""'))
  noautocmd let previous = chdir(a:errors.directory)
  try
    call setqflist([], ' ', {'title': a:errors.title})
    " The lines may be from another tool than that compiler. The right format is the first to find a file that exists.
    let fallback = ''
    for format in formats
      let errors = s:Parse(a:errors, format)
      if !empty(filter(uniq(map(copy(errors), 'v:val.bufnr')), 'filereadable(bufname(v:val))'))
        return errors[0].index
      elseif fallback ==# '' && !empty(errors)
        let fallback = format
      endif
    endfor
    return get(s:Parse(a:errors, fallback ==# '' ? formats[0] : fallback), 0, {'index': -1}).index
  finally
    noautocmd call chdir(previous)
  endtry
endfunction

" Fills the current list, and gives those of its entries that lead to a file.
function s:Parse(errors, format) abort
  call setqflist([], 'r', {'lines': a:errors.lines, 'title': a:errors.title, 'efm': a:format})
  return filter(map(getqflist(), 'extend(v:val, {"index": v:key})'), 'v:val.valid && v:val.bufnr')
endfunction

" Has the entries for one buffer lead to another. `items` are from before the old buffer was wiped out.
function s:Redirect(items, old, new) abort
  for item in filter(copy(a:items), 'v:val.bufnr == a:old')
    let item.bufnr = a:new
  endfor
  call setqflist([], 'r', {'items': a:items, 'title': getqflist({'title': 1}).title})
endfunction
