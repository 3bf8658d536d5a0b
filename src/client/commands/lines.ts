import { checkString } from '../../values/check.js'

/** Joins continuation lines, which `execute()` does not take. The body of a here-document stays as it is. */
function joinContinuations(lines: readonly string[]): string[] {
  const joined: string[] = []
  let endMarker: string | undefined
  for (const line of lines) {
    const rest = /^\s*\\(.*)/s.exec(line)?.[1]
    if (endMarker !== undefined) {
      joined.push(line)
      if (line.trim() === endMarker) endMarker = undefined
    } else if (rest !== undefined && joined.length > 0) {
      joined[joined.length - 1] += rest
    } else if (!/^\s*"\\ /.test(line)) {
      joined.push(line)
      endMarker = /^\s*(?:(?:let|const?)\s.*=|(?:py|lua|perl|ruby|tcl)\w*\s*)<<\s*(?:(?:trim|eval)\s+)*(\S+)\s*$/.exec(
        line,
      )?.[1]
    }
  }
  return joined
}

const MAY_OPEN_BLOCK = /(?:^|\|)[\s:]*(?:if|for|wh(?:ile)?)\b/

/** The lines for `execute()` that run a user's commands. */
export function commandLines(commands: string | readonly string[]): string[] {
  const list: readonly unknown[] = Array.isArray(commands) ? commands : [commands]
  const lines = joinContinuations(
    list.flatMap((command) => {
      checkString(command, 'A command')
      return command.split(/\r?\n/)
    }),
  )
  // By itself execute() says nothing about a block that is left open.
  return lines.some((line) => MAY_OPEN_BLOCK.test(line)) ? ['try', ...lines, 'endtry'] : lines
}
