/var/tmp/team/wt/terminal//src/launch/supervisor.sh: line 22: -c: command not found
