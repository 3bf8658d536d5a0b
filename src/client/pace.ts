// Calls that share a message get their results together. So a call that may take long must not follow others in one,
// or they would wait for it, and might time out. This guesses which calls those are, and which may open a window.

const WAITING =
  /^(?:system|input|getchar|confirm|browse|remote_|ch_|term_wait|glob|find|readdir|libcall|feedkeys|bufload)/
const RUNS_CODE = /^(?:execute|win_execute|call|map|mapnew|filter|reduce|sort|\w*eval)$/

function mayTakeLong(name: string): boolean {
  return !/^[a-z][a-z\d_]*$/.test(name) || WAITING.test(name) || RUNS_CODE.test(name)
}

const SEARCH = /^(?:noh[a-z]*|(?:\d+;)?([/?])(?:\\.|(?!\1)[^\\])*\1?)$/
const EDIT = /^[%\d,.$+-]*(?:s(?:ubstitute)?[^\w\s](?:\\.|[^\\|])*|norm(?:al)?! [^:@\cW]*)$/

/** Whether a command opens no window, and sets what a function would take back: the last search, or what `.` repeats. */
function setsRepeats(line: unknown): boolean {
  const command = String(line).replace(/^[\s:]*(?:silent!? +)?/, '')
  return command.length < 1000 && (SEARCH.test(command) || EDIT.test(command))
}

/** Whether a pace, or an expression, may run Ex commands that need the shield of a function. See exchange.ts. */
export const runsCommands = (text: string): boolean => text.includes('execute')

/** What a call's time depends on: `''` if it only uses quick built-in functions. Calls of one pace take alike. */
export function paceOf(name: string, args: readonly unknown[]): string {
  const [first] = args
  if (name === 'eval' && typeof first === 'string') {
    return first.includes('(') ? (first.slice(0, 1000).match(/[\w#:.]+(?=\()/g) ?? []).filter(mayTakeLong).join() : ''
  }
  if (name === 'execute') {
    const lines = Array.isArray(first) ? first : [first]
    const line = String(lines[0])
    return `${lines.every(setsRepeats) ? 'repeat' : 'execute'} ${/[a-z]+|!/i.exec(line)?.[0]} ${paceOf('eval', [line])}`
  }
  return mayTakeLong(name) ? name : ''
}
