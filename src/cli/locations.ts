// The ways in which people and tools name a line and a column in a file.
import { exists, isFile, type Location, NO_LOCATION, pathOfUrl, URL_START } from '../client/internal.js'

/** A file as the user named it, and where the cursor goes. `-` is standard input. */
export interface FileArgument extends Location {
  name: string
}

/** What may follow a file's name. Each pattern captures the line and the column. */
interface Suffix {
  pattern: RegExp
  /** Nobody would end a new file's name so. Any other suffix counts only after the name of a file that exists. */
  certain?: true
  /** The tools that write it count a column as JavaScript does, and not in bytes. */
  utf16?: true
}

const SUFFIXES: Suffix[] = [
  // Compilers and grep: `:10`, `:10:3:`, `:10:3:text`.
  { pattern: /^:(\d{1,9})(?::(\d{1,9}))?:?$/, certain: true },
  { pattern: /^:(\d{1,9}):(\d{1,9}):\D/, certain: true },
  // tsc --pretty: `:10:3 - error`.
  { pattern: /^:(\d{1,9}):(\d{1,9}) - (?:error|warning) /, utf16: true },
  // GNU's `:10.3` and `:10.3-7`, a range, a stack trace's `:10:3)`, grep's `:10:text`, the end of a sentence.
  { pattern: /^:(\d{1,9})(?:[:.](\d{1,9}))?(?:-[\d.:]+)?(?:[:,;)\s]|\.?$)/ },
  // tsc and MSBuild: `(10,3)`, `(10,3): error`, `(10,3,12,5)`, `(10)`.
  { pattern: /^\((\d{1,9}),(\d{1,9})(?:[,-]\d+)*\)(?: ?:|$)/, certain: true, utf16: true },
  { pattern: /^ ?\((\d{1,9})[,:] ?(\d{1,9})\)(?: ?:|$)/, utf16: true },
  { pattern: /^\((\d{1,9})(?:-\d+)?\)(?: ?:|$)/ },
  // GitHub and GitLab: `#L10`, `#L10C3`, `#L10-L12`.
  { pattern: /^(?:\?plain=1)?#L(\d{1,9})(?:[C,:](\d{1,9}))?(?:-L?\d+(?:[C,:]\d+)?)?$/, certain: true, utf16: true },
  // Python's `", line 10`, a shell's `: line 10:`, Perl's ` line 10.`, PHP's ` on line 10`.
  { pattern: /^(?:"?,|:| on)? line (\d{1,9})(?:, col(?:umn)? (\d{1,9}))?(?:[:,]|\.?$)/ },
  // What a double click takes of `a.ts: error`.
  { pattern: /^:$/ },
]

/** What a stack trace has before a file's name: `at f (`, `(`, `File "`. */
const STACK_FRAME_START = /^\s*(?:at (?:[^(]* \()?|\(|(?:File )?")/

/** No path is longer, so no suffix starts later. */
const LONGEST_PATH = 4096

const NUMBER = /^\d{1,9}$/

function located(name: string, line: string | undefined, column = '0'): FileArgument {
  return { name, line: line === undefined ? 0 : Math.max(Number(line), 1), column: Number(column) }
}

/** Every way to read the text as a name and a suffix, the shortest name first. */
function readings(text: string): { file: FileArgument; certain: boolean }[] {
  // The colon before a URL's port starts no suffix.
  const earliest = URL_START.exec(text)?.[0].length ?? 1
  return [...text.slice(0, LONGEST_PATH).matchAll(/[:(#?", ]/g)].flatMap(({ index }) => {
    const rest = text.slice(index)
    const suffix = index >= earliest ? SUFFIXES.find(({ pattern }) => pattern.test(rest)) : undefined
    if (!suffix) return []
    const [, line, column] = suffix.pattern.exec(rest) ?? []
    const file = { ...located(text.slice(0, index), line, column), ...(suffix.utf16 && { utf16: true }) }
    return [{ file, certain: suffix.certain === true }]
  })
}

/** The reading whose file exists. `log:1:20` is line 20 of `log:1`, if there is such a file. */
function existingFile(text: string): FileArgument | undefined {
  return readings(text).findLast(({ file, certain }) => (certain ? exists : isFile)(file.name))?.file
}

/** Splits an argument into a name and a location, unless a file has that very name. */
function locate(argument: string): FileArgument {
  const text = pathOfUrl(argument)
  const whole = { name: text, ...NO_LOCATION }
  if (exists(text)) return whole
  const inFrame = STACK_FRAME_START.test(text) ? pathOfUrl(text.replace(STACK_FRAME_START, '')) : ''
  return existingFile(text) ?? existingFile(inFrame) ?? readings(text).find(({ certain }) => certain)?.file ?? whole
}

/** Also reads `file line` and `file line column`, which is what `$LAUNCH_EDITOR` gets from a dev server. */
export function locateFiles(names: readonly string[], mayBeNumbers: boolean): FileArgument[] {
  const [name = '', line, column, ...more] = names
  const areNumbers = mayBeNumbers && names.slice(1).every((each) => NUMBER.test(each) && !exists(each))
  if (areNumbers && line !== undefined && more.length === 0) return [located(pathOfUrl(name), line, column)]
  return names.map(locate)
}
