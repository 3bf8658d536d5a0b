#!/usr/bin/env node
// vimbridge-wait, for programs that take $EDITOR as one word.
process.argv.splice(2, 0, '--remote-tab-wait-silent')
void import('./main.js')
