# Usage: sh supervisor.sh DIRECTORY COMMAND [ARGUMENT...]
#
# Runs a command for as long as Node wants it, then removes the directory. Descriptor 3 is a socket to Node, which the
# kernel closes however Node ends. Being the command's parent, the supervisor reaps it even where process 1 would not.
# It leads its own process group. `command -p` finds tools whatever the command's PATH is.

supervisor_directory=$1
shift

# A command in the background would get /dev/null, and a terminal Vim needs the terminal.
exec 5<&0 2>"$supervisor_directory/stderr"
"$@" <&5 3<&- 5<&- &
supervisor_child=$!
exec 2>/dev/null 4<&- 5<&-
trap '' HUP INT QUIT PIPE TERM

# When Node closes the socket, this ends the command: with SIGTERM, and a second later with SIGKILL.
(
  read -r _ <&3
  trap '' USR1
  kill -s TERM -- "-$$"
  kill -s CONT -- "-$$"
  tries=100
  while kill -0 "$supervisor_child"; do
    [ $((tries -= 1)) -gt 0 ] || kill -s KILL "$supervisor_child"
    command -p sleep 0.01
  done
) &
supervisor_watcher=$!

wait "$supervisor_child"
echo "$?" >&3
kill -s USR1 "$supervisor_watcher"
wait
# This ends whatever the command left running in our process group.
kill -s TERM -- "-$$"

# Node may still read the files, until it closes the socket.
read -r _ <&3
command -p rm -rf -- "$supervisor_directory" || {
  command -p chmod -R u+rwx -- "$supervisor_directory"
  command -p rm -rf -- "$supervisor_directory"
}
