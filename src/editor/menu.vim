" Shows items in Vim's completion menu, so that no key of the user's means anything else than it did without it.
"
" A group is [from, items]: items for complete() that replace the line's text from that byte up to the cursor. The
" `user_data` of each has the `rest` of its lines, which a menu cannot insert.

" While our menu is open: its buffer, and the user's 'completeopt'.
let s:open = {}

function s:IsOpen() abort
  return !empty(s:open)
endfunction

" The groups with the items that match `before`, the line up to the cursor. Case does not count. If it is `loose`, nor
" does punctuation in front of a word, so that `.na` matches `?.name`.
function s:Matching(groups, before, loose) abort
  let [found, skipped] = [[], a:loose ? '^\%(\k\@!.\)*' : '^']
  for [from, items] in a:groups
    let typed = substitute(strpart(a:before, from), skipped, '', '')
    let pattern = '\c' . skipped . '\V' . escape(typed, '\')
    call add(found, [from, filter(copy(items), typed ==# '' ? '1' : 'v:val.word =~ pattern || v:val.abbr =~ pattern')])
  endfor
  return filter(found, '!empty(v:val[1])')
endfunction

function s:Show(groups, before) abort
  " A menu has one start, so an item that starts later takes the text in between along.
  let [start, shown] = [min(map(copy(a:groups), 'v:val[0]')), []]
  for [from, items] in a:groups
    let kept = strpart(a:before, start, from - start)
    let shown += kept ==# '' ? items : map(items, 'extend({"word": kept . v:val.word}, v:val, "keep")')
  endfor
  " Vim reads the option for as long as the menu is open. With "noinsert", Enter would only close the menu.
  let s:open = {'buffer': bufnr('%'), 'completeopt': &l:completeopt}
  noautocmd let &l:completeopt = 'menuone,noselect,popup'
  silent call complete(start + 1, shown)
endfunction

function s:RestoreOption() abort
  if s:IsOpen()
    if bufexists(s:open.buffer)
      noautocmd call setbufvar(s:open.buffer, '&completeopt', s:open.completeopt)
    endif
    let s:open = {}
  endif
endfunction

" For CompleteDone. Gives the `user_data` of the item of ours that the user has chosen, or {}.
function s:OnDone() abort
  let chosen = s:IsOpen() ? get(v:completed_item, 'user_data', {}) : {}
  call s:RestoreOption()
  if type(chosen) != v:t_dict || !has_key(chosen, 'rest')
    return {}
  elseif !empty(chosen.rest)
    let [line, text, byte] = [line('.'), getline('.'), col('.') - 1]
    call append(line, chosen.rest[: -2] + [chosen.rest[-1] . strpart(text, byte)])
    if byte < strlen(text)
      call setline(line, strpart(text, 0, byte))
    endif
    call cursor(line + len(chosen.rest), strlen(chosen.rest[-1]) + 1)
  endif
  return chosen
endfunction
