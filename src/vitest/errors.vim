" The errors that Vim has shown, and the assertions that have failed.

" The history does not say which messages are errors. Most have a number, and one from a script follows its place.
function s:Reported() abort
  let heading = split(gettext('Error detected while processing %s:'), '%s', 1)[0]
  let line_number = '^\V' . substitute(escape(gettext('line %4ld:'), '\'), '%\d*ld', '\\s\\*\\d\\+', '') . '\$'
  let [errors, place] = [[], []]
  for message in split(execute('messages'), "\n")
    if heading !=# '' && stridx(message, heading) == 0 || message =~# line_number
      call add(place, message)
    elseif !empty(place) || message =~# '^E\d\+:' || message ==# v:errmsg
      call add(errors, {'message': message, 'place': join(place)})
      let place = []
    endif
  endfor
  return errors + map(copy(v:errors), '{"message": v:val, "place": "Assertion failed:"}')
endfunction
