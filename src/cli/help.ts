export const HELP = `Usage: vimbridge [options] [+command] [file[:line[:column]] ...]
       vimbridge [options] file line [column]
       vimbridge-wait file ...   (vimbridge --wait, for $EDITOR)

Opens files in a running Vim, or starts one. The file - is standard input.
A place may also be written as tools do: a.ts(10,3), a.ts:10:3:text, a.ts#L10.

Files:
  --remote                 open like :drop; say so if a Vim must be started
  --remote-wait            and wait until you are done with every file
  --remote-tab             a tab page for each file
  --remote-tab-wait        both
  --remote-silent, --remote-wait-silent, --remote-tab-silent,
  --remote-tab-wait-silent the same, with no notice; bare files are --remote-silent
  -w, --wait               in a tab page, and wait until you are done
  -g, --goto               file:line:column follows, as for VS Code
  -n, --new-window         in a tab page; -r, --reuse-window changes nothing
  -o, -O, -p               in splits, vertical splits, tab pages
  -d, --diff               as a diff, side by side or with -o stacked; waits
  -l                       go to the previous window first
  -q FILE                  read errors into the quickfix list, and go to the first
  -t TAG                   jump to a tag
  +10, +/pattern, +command after opening, go there or run that
  -cc COMMAND, -c COMMAND  run before, or after, all else; repeatable; - reads stdin
  --encoding NAME          of standard input, pipes and -q, with no byte-order mark

Keys and expressions:
  --remote-send KEYS       send keys, such as '<C-\\><C-N>:wall<CR>'
  --remote-expr EXPR       print the value of an expression; - reads stdin
  --whitespaste            paste standard input at the cursor, and fix the blank lines
  --whitespaste-attach     have p and P do that, until interrupted

Servers:
  --servername NAME        the Vim to talk to
  --serverlist             print the names of the servers
  --json                   print --remote-expr and --serverlist as JSON
  --nostart                never start a Vim
  -s                       say nothing when there is no server
  --timeout SECONDS        give up after that long (also 500ms, 2m; 0 is never)
  --print-plugin           print the plugin that makes a Vim without X11 findable
  --build-addon            build the native addon where the package is installed
                           (needs g++ and libxcb1-dev)
  -h, --help, --version

Environment:
  VIM_SERVERNAME           the Vim to talk to; Vim sets it in :terminal
  VIMBRIDGE_CMD            the Vim to start (default: gvim)

Exit status: 0 done, 1 failed, 2 wrong usage, 124 timed out. After a wait, what :cquit
gave, or 1 for :VimbridgeAbort, which leaves Vim running.

Examples:
  vimbridge src/main.ts:10:3
  git log -p | vimbridge -o -
  make 2>&1 | vimbridge -q -
  vimbridge --json --remote-expr 'getline(1, 3)'
  git config --global core.editor vimbridge-wait
  git difftool -y -x 'vimbridge -s -d'
  mkdir -p ~/.vim/plugin && vimbridge --print-plugin > ~/.vim/plugin/vimbridge.vim
`
