// Before 8.2.3081, Vim skips every error while it evaluates a channel's "expr" or "call", so that not even :try sees
// one. An "ex" command has no such fault, but also no reply. So there a request is a command that replies by itself.

const CATCHES_ERRORS = 8_02_3081

/** Whether a Vim of this `v:versionlong` needs its requests to be written by `asExCommand`. */
export const skipsErrors = (version: number): boolean => version < CATCHES_ERRORS

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`

/** The message that evaluates `expr`, and replies as Vim would to "expr". `id` is Vim's for the channel. */
export function asExCommand(expr: string, serial: number, id: number): string {
  // So old a Vim is always connected through a relay, and finding that job again takes no variable.
  // Not by job_info(job), which would run the exit callbacks of the user's jobs inside our :try.
  const channel = `filter(mapnew(job_info(), 'job_getchannel(v:val)'), 'stridx(string(v:val), "channel ${id} ") == 0')[0]`
  const reply = (value: string): string => `call ch_sendraw(${channel}, json_encode([${serial}, ${value}]) .. "\\n")`
  // An error half way through an expression drops the rest of its line, so :execute gives that a line of its own.
  const run = `execute ${quoted(reply(`eval(${quoted(expr)})`))}`
  const passInterrupt = 'eval v:exception ==# "Vim:Interrupt" && interrupt()'
  const command = ['try', run, 'catch', reply('"ERROR"'), passInterrupt, 'endtry']
  // After a CTRL-C no command runs. The reply to an "expr" is then cut short, which tells us so.
  return `["ex",${JSON.stringify(command.join(' | '))}]\n["expr","0",1]\n`
}
