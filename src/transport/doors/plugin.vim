" Lets your own programs find this Vim with vimbridge, without X11. From `vimbridge --print-plugin`; format 1.
" Its name is g:vimbridge_name, else v:servername, else VIM, with a number added if that is taken.
if exists('g:loaded_vimbridge') || !has('job') || !has('unix')
  finish
endif
let g:loaded_vimbridge = 1
" A later Vim that is still too old gets its door, so that the program which finds it can say so.
if !has('patch-8.1.1526')
  autocmd VimEnter * echomsg 'vimbridge needs Vim 8.2.2632 or later, and this is' v:version / 100 . '.' . v:version % 100
  finish
endif

" In a directory of yours alone, NAME.door names a FIFO, and what is written to that goes to Vim. Both end with Vim.
let s:door =<< trim END
  umask 077
  for dir in "$XDG_RUNTIME_DIR" "$TMPDIR" /tmp; do [ -n "$dir" ] && [ -w "$dir/." ] && break; done
  dir=${VIMBRIDGE_DOORS:-$dir/vimbridge-$(id -u)} name=$1 fifo=$2-$$.fifo n=
  [ -d "$dir" ] || mkdir "$dir" 2>/dev/null
  case $(ls -ld "$dir") in d????-??-?*) [ -O "$dir" ] && cd "$dir" ;; *) false ;; esac ||
    { echo "$dir must be a directory that only you own and can write to" >&2; exit; }
  clean_up() {
    # A Vim that quits both closes our pipes and sends SIGTERM. Whichever comes second must not stop this.
    trap '' EXIT HUP PIPE TERM
    kill $! 2>/dev/null
    [ "$name$n.door" -ef "$fifo.new" ] && rm -f -- "$name$n.door"
    rm -f -- "$fifo" "$fifo.new"
  }
  trap 'clean_up; exit' HUP PIPE TERM
  trap clean_up EXIT
  mkfifo "$fifo" && exec 3<>"$fifo" && printf '%s\n' 1 "$fifo" "$2" "$3" "$DISPLAY" >"$fifo.new" || exit
  cat <&3 &
  until ln -- "$fifo.new" "$name$n.door" 2>/dev/null; do
    { read -r _; read -r _; read -r pid; } <"$name$n.door" || pid=
    kill -0 "$pid" 2>/dev/null && n=$((n + 1)) || rm -- "$name$n.door" || exit
  done
  read -r _
END

function s:Open() abort
  let name = get(g:, 'vimbridge_name', v:servername ==# '' ? 'VIM' : fnamemodify(v:servername, ':t'))
  let name = substitute(substitute(name, '[a-z]', '\u&', 'g'), '[/[:cntrl:]]', '_', 'g')
  let command = ['/bin/sh', '-c', join(s:door, "\n"), 'vimbridge', name, string(getpid()), v:servername]
  let s:job = job_start(command, {'out_mode': 'json', 'err_cb': {_, text -> execute('echomsg "vimbridge:" text', '')}})
  " For the commands that run in this Vim.
  let $VIMBRIDGE_VIM = getpid()
  unlet $VIM_SERVERNAME
endfunction

" Not sooner, for gvim changes its process when its window opens.
augroup vimbridge_door
  execute v:vim_did_enter ? 'call s:Open()' : 'autocmd VimEnter * ++once call s:Open()'
augroup END
