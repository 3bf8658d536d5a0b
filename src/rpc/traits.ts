// What a call's name and arguments let us assume about it. Anything that is not known to be quick and harmless counts
// as slow, and as opening windows. So a wrong guess costs time, and never safety.

export interface Traits {
  /**
   * Whether it may take long. Calls in one request get their results together, so a slow call does not follow others in
   * one: they would wait for it, and might time out.
   */
  slow: boolean
  /** Whether it may open a window, and so needs the shield that `Code` in request.ts describes. */
  shielded: boolean
  /** The functions or the command that make it slow. A long run of calls of one kind may share a request all the same. */
  kind: string
}

const QUICK: Traits = { slow: false, shielded: false, kind: '' }

/** Built-in functions that wait for something outside Vim. */
const WAITS =
  /^(?:system|input|getchar|confirm|browse|remote_|ch_|term_wait|glob|find|readdir|libcall|feedkeys|bufload)/
/** Built-in functions that run code which they are given. */
const RUNS_CODE = /^(?:execute|win_execute|call|map|mapnew|filter|foreach|indexof|reduce|sort|uniq|\w*eval)$/
/** Built-in functions that make windows, or may run code that does. */
const OPENS_WINDOWS = /^(?:term_start|win_(?:split|goto)|popup_|set[qlc].*list|substitute|searchpair|expandcmd)/

// A user's function starts with a capital or has a `#` or `:`. One in a variable cannot have a name in lower case.
const isBuiltIn = (name: string): boolean => /^[a-z][a-z\d_]*$/.test(name)
const isSlow = (name: string): boolean => !isBuiltIn(name) || WAITS.test(name) || RUNS_CODE.test(name)

function traitsOfNames(names: readonly string[]): Traits {
  const slow = names.filter(isSlow)
  if (slow.length > 0) return { slow: true, shielded: true, kind: slow.join() }
  return names.some((name) => OPENS_WINDOWS.test(name)) ? { ...QUICK, shielded: true } : QUICK
}

/** Whatever stands before a parenthesis, as in `F (`, `d.f(` and `list[0](`. */
const CALLED = /(?<![\w#:.])[\w#:.]+(?=\s*\()|[)\]}](?=\s*\()/g
/** A longer expression is not looked through. */
const LONGEST_READ = 1000

export function traitsOfExpr(expr: string): Traits {
  if (!expr.includes('(')) return QUICK
  const traits = traitsOfNames(expr.slice(0, LONGEST_READ).match(CALLED) ?? [])
  return expr.length > LONGEST_READ ? { ...traits, shielded: true } : traits
}

const SEARCH = /^(?:noh[a-z]*|(?:\d+;)?([/?])(?:\\.|(?!\1)[^\\])*\1?)$/
const EDIT = /^[%\d,.$+-]*(?:s(?:ubstitute)?[^\w\s](?:\\.|[^\\|])*|norm(?:al)?! [^:@\cW]*)$/

/** Whether a command opens no window, and sets what the shield would take back: the last search, or what `.` repeats. */
function setsRepeats(line: unknown): boolean {
  const command = String(line).replace(/^[\s:]*(?:silent!? +)?/, '')
  return command.length < LONGEST_READ && (SEARCH.test(command) || EDIT.test(command))
}

function traitsOfCommands(lines: readonly unknown[]): Traits {
  const line = String(lines[0])
  return {
    slow: true,
    shielded: !lines.every(setsRepeats),
    kind: `:${/[a-z]+|!/i.exec(line)?.[0]} ${traitsOfExpr(line).kind}`,
  }
}

/** A long run of calls is mostly of one function. */
let last = { name: 'abs', traits: QUICK }

export function traitsOfCall(name: string, args: readonly unknown[]): Traits {
  const [first] = args
  if (name === 'eval' && typeof first === 'string') return traitsOfExpr(first)
  if (name === 'execute') return traitsOfCommands(Array.isArray(first) ? first : [first])
  if (name !== last.name) last = { name, traits: traitsOfNames([name]) }
  return last.traits
}
