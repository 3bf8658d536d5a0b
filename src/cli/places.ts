// The ways in which people and tools name a place in a file.
import { existsSync } from 'node:fs'

/** A file as the user named it. `-` is standard input, and 0 is no position. */
export interface FileArgument {
  name: string
  line: number
  column: number
}

const NUMBER = /^\d{1,9}$/

const at = (name: string, line: string, column = '0'): FileArgument => ({
  name,
  line: Math.max(Number(line), 1),
  column: Number(column),
})

/** Reads `file:line` and `file:line:column`, with the colon that grep and compilers put after them. */
function locate(name: string): FileArgument {
  const whole = { name, line: 0, column: 0 }
  if (!/:\d+:?$/.test(name) || existsSync(name)) return whole
  // `log:1:20` is line 20 of `log:1`, if there is such a file.
  const readings = [/^(.+):(\d{1,9}):?$/s, /^(.+):(\d{1,9}):(\d{1,9}):?$/s].flatMap((pattern) => {
    const [, file, line = '', column] = pattern.exec(name) ?? []
    return file === undefined ? [] : [at(file, line, column)]
  })
  return readings.find((reading) => existsSync(reading.name)) ?? readings.at(-1) ?? whole
}

/** Also reads `file line` and `file line column`, which is what `$LAUNCH_EDITOR` gets from a dev server. */
export function locateFiles(names: readonly string[], mayBeNumbers: boolean): FileArgument[] {
  const [name = '', line, column, ...more] = names
  const isPlace = mayBeNumbers && names.slice(1).every((each) => NUMBER.test(each) && !existsSync(each))
  return isPlace && line !== undefined && more.length === 0 ? [at(name, line, column)] : names.map(locate)
}

const ENTER = /<(?:CR|Enter|Return|NL|C-[JM])>|\r/i
const CHARACTERS: Record<string, string> = { space: ' ', tab: '\t', bar: '|', bslash: '\\', lt: '<' }

/**
 * Reads what follows a `+`. `vim --remote` types it on the command line, so after an `<Enter>` come Normal mode keys,
 * and a command line that those leave open is run too.
 */
export function readPlus(text: string): { command: string; keys: string } {
  const enter = ENTER.exec(text)
  if (!enter) return { command: placeCommand(text), keys: '' }
  const typed = text.slice(0, enter.index).replace(/<(\w+)>/g, (key, name) => CHARACTERS[name.toLowerCase()] ?? key)
  const keys = text.slice(enter.index + enter[0].length)
  return { command: placeCommand(typed), keys: /^[:/?]/.test(keys.split(ENTER).at(-1) ?? '') ? `${keys}<CR>` : keys }
}

/** As for `vim +/pattern`, the search starts above the first line. */
const placeCommand = (text: string): string => (text === '' ? '$' : text.startsWith('/') ? `0;${text}` : text)
