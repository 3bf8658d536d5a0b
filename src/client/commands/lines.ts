import { checkString } from '../../values/check.js'

const HERE_DOCUMENT = /^\s*(?:(?:let|const?)\s.*=|(?:py|lua|perl|ruby|tcl)\w*\s*)<<\s*(?:(?:trim|eval)\s+)*(\S+)\s*$/

/**
 * Joins continuation lines, which `execute()` does not take. The body of a here-document stays as it is. `:source` would
 * take a backslash in its first line for a continuation, unless 'cpoptions' has `C`.
 */
function joinContinuations(lines: readonly string[]): string[] {
  const joined: string[] = []
  let endMarker: string | undefined
  let afterEnd: string[] = []
  for (const [at, line] of lines.entries()) {
    const rest = /^\s*\\(.*)/s.exec(line)?.[1]
    if (endMarker !== undefined) {
      joined.push(line)
      if (line.trim() !== endMarker) continue
      joined.push(...afterEnd)
      endMarker = undefined
    } else if (rest !== undefined && joined.length > 0) {
      joined[joined.length - 1] += rest
    } else if (!/^\s*"\\ /.test(line)) {
      endMarker = HERE_DOCUMENT.exec(line)?.[1]
      const looksContinued = endMarker !== undefined && /^\s*"?\\/.test(lines[at + 1] ?? '')
      if (looksContinued) joined.push('let s:cpoptions = &cpoptions', 'noautocmd set cpoptions+=C')
      afterEnd = looksContinued ? ['noautocmd let &cpoptions = s:cpoptions'] : []
      joined.push(line)
    }
  }
  return joined
}

const MAY_OPEN_BLOCK = /(?:^|\|)[\s:]*(?:if|for|wh(?:ile)?|try|fu\w*|def)\b/
/** A line break, a here-document, or a comment among continuation lines. */
const NEEDS_CARE = /\n|<<|"\\ /

/** The lines that run a user's commands. */
export function commandLines(commands: string | readonly string[]): string[] {
  if (typeof commands === 'string' && !NEEDS_CARE.test(commands) && !MAY_OPEN_BLOCK.test(commands)) return [commands]
  const list: readonly unknown[] = Array.isArray(commands) ? Array.from(commands) : [commands]
  const lines = joinContinuations(
    list.flatMap((command) => {
      checkString(command, 'A command')
      return command.split(/\r?\n/)
    }),
  )
  // Vim reports a block that is left open only if an outer one ends. Around any other lines these two change nothing.
  return lines.some((line) => MAY_OPEN_BLOCK.test(line)) ? ['try', ...lines, 'endtry'] : lines
}
