// Calls that share a message get their results together. So a call that may take long must not follow others in one,
// or they would wait for it, and might time out. This guesses which calls those are.

const WAITING =
  /^(?:system|input|getchar|confirm|browse|remote_|ch_|term_wait|glob|find|readdir|libcall|feedkeys|bufload)/
const RUNS_CODE = /^(?:execute|win_execute|call|map|mapnew|filter|reduce|sort|\w*eval)$/

function mayTakeLong(name: string): boolean {
  return !/^[a-z][a-z\d_]*$/.test(name) || WAITING.test(name) || RUNS_CODE.test(name)
}

/** Whether a pace, or an expression, may run Ex commands outside any function. */
export const runsCommands = (text: string): boolean => text.includes('execute')

/** What a call's time depends on: `''` if it only uses quick built-in functions. Calls of one pace take alike. */
export function paceOf(name: string, args: readonly unknown[]): string {
  const [first] = args
  if (name === 'eval' && typeof first === 'string') {
    return first.includes('(') ? (first.slice(0, 1000).match(/[\w#:.]+(?=\()/g) ?? []).filter(mayTakeLong).join() : ''
  }
  if (name === 'execute') {
    const line = String(Array.isArray(first) ? first[0] : first)
    return `execute ${/[a-z]+|!/i.exec(line)?.[0]} ${paceOf('eval', [line])}`
  }
  return mayTakeLong(name) ? name : ''
}
