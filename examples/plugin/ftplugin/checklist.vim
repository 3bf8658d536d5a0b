nmap <buffer> <LocalLeader>x <Plug>(checklist-toggle)
xmap <buffer> <LocalLeader>x <Plug>(checklist-toggle)
let b:undo_ftplugin = 'execute "nunmap <buffer> <LocalLeader>x" | execute "xunmap <buffer> <LocalLeader>x"'
