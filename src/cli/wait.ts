#!/usr/bin/env node
// vimbridge-wait, for programs that take $EDITOR as one word.
process.argv.splice(2, 0, '--remote-silent', '--wait')
void import('./main.js')
