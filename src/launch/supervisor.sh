# Usage: sh supervisor.sh DIRECTORY COMMAND [ARGUMENT...]
#
# Runs a command for as long as Node wants it, then removes the directory. Descriptor 3 is a socket to Node, which the
# kernel closes however Node ends. Being the command's parent, the supervisor reaps it even where process 1 would not.
# It leads its own process group. `command -p` finds tools whatever the command's PATH is.
#
# $VIMBRIDGE_TERMINAL may name a pseudo-terminal to run the command on. Standard input is then its other side, to
# which the keys from descriptor 4 are copied, and from which the output is copied to files: see terminal/output.ts.

supervisor_directory=$1
supervisor_terminal=$VIMBRIDGE_TERMINAL
unset VIMBRIDGE_TERMINAL
shift

if [ -n "$supervisor_terminal" ]; then
  # Opening it makes it our controlling terminal.
  exec 6<&0 7<&4 4<&- <>"$supervisor_terminal" >&0 2>&0
else
  exec 2>"$supervisor_directory/stderr"
fi
# A command in the background would get /dev/null as its input.
exec 5<&0
"$@" <&5 3<&- 5<&- 6<&- 7<&- &
supervisor_child=$!
exec <>/dev/null >&0 2>&0 4<&- 5<&-
trap '' HUP INT QUIT PIPE TERM

# These two outlast the command, whose last words Node may want. The traps make each wait for its child.
# A child that is just starting can miss the signal. It then ends with its input, as Node closes keyboard and terminal.
if [ -n "$supervisor_terminal" ]; then
  (
    trap exit USR2
    command -p cat <&7 >&6
  ) 3<&- &
  (
    trap exit USR2
    cd "$supervisor_directory/output" || exit
    file=0
    while command -p dd bs=65536 count=1000 <&6 >>"$file" && [ -s "$file" ]; do file=$((file + 1)); done
  ) 3<&- &
fi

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
wait "$supervisor_watcher"
# This ends whatever the command left running in our process group.
kill -s TERM -- "-$$"
# A process that has left the group can write its id to the file `pid`. It has a second to end, or to remove the file.
tries=100
while read -r pid <"$supervisor_directory/pid" && kill -0 "$pid" && [ $((tries -= 1)) -gt -10 ]; do
  [ "$tries" -gt 0 ] || kill -s KILL "$pid"
  command -p sleep 0.01
done

# Node may still read the files, until it closes the socket.
read -r _ <&3
trap '' USR2
kill -s USR2 -- "-$$"
wait
command -p rm -rf -- "$supervisor_directory" || {
  command -p chmod -R u+rwx -- "$supervisor_directory"
  command -p rm -rf -- "$supervisor_directory"
}
