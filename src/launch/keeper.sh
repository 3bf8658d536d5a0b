# Usage: sh keeper.sh DIRECTORY COMMAND [ARGUMENT...]
#
# Runs a command for as long as Node wants it, then removes the directory. Descriptor 3 is a socket to Node, which the
# kernel closes however Node ends. Being the command's parent, the keeper reaps it even where process 1 would not.
# It leads its own process group. `command -p` finds tools whatever the command's PATH is.

keeper_directory=$1
shift

# A command in the background would get /dev/null, and a terminal Vim needs the terminal.
exec 5<&0 2>"$keeper_directory/stderr"
"$@" <&5 3<&- 5<&- &
keeper_child=$!
exec 2>/dev/null 4<&- 5<&-
trap '' HUP INT QUIT PIPE TERM

(
  read -r _ <&3
  trap '' USR1
  kill -s TERM -- "-$$"
  kill -s CONT -- "-$$"
  tries=100
  while kill -0 "$keeper_child"; do
    [ $((tries -= 1)) -gt 0 ] || kill -s KILL "$keeper_child"
    command -p sleep 0.01
  done
) &
keeper_watcher=$!

wait "$keeper_child"
echo "$?" >&3
kill -s USR1 "$keeper_watcher"
wait
# Whatever the command left running in our group.
kill -s TERM -- "-$$"

# Node may still want the files.
read -r _ <&3
command -p rm -rf -- "$keeper_directory" || {
  command -p chmod -R u+rwx -- "$keeper_directory"
  command -p rm -rf -- "$keeper_directory"
}
