" A launched gvim's gvimrc. It runs after the plugins, and before their errors would open a dialog.

call Vimbridge_launch_BeforeWindow()
