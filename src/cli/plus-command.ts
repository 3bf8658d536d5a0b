const ENTER = /<(?:CR|Enter|Return|NL|C-[JM])>|\r/i
const CHARACTERS: Record<string, string> = { space: ' ', tab: '\t', bar: '|', bslash: '\\', lt: '<' }

/** As for `vim +`, nothing means the last line. As for `vim +/pattern`, a search starts above the first line. */
const exCommand = (text: string): string => (text === '' ? '$' : text.startsWith('/') ? `0;${text}` : text)

/**
 * Reads what follows a `+`. `vim --remote` types it on the command line, so after an `<Enter>` come Normal mode keys,
 * and a command line that those leave open is run too.
 */
export function readPlusCommand(text: string): { command: string; keys: string } {
  const enter = ENTER.exec(text)
  if (!enter) return { command: exCommand(text), keys: '' }
  const typed = text.slice(0, enter.index).replace(/<(\w+)>/g, (key, name) => CHARACTERS[name.toLowerCase()] ?? key)
  const keys = text.slice(enter.index + enter[0].length)
  return { command: exCommand(typed), keys: /^[:/?]/.test(keys.split(ENTER).at(-1) ?? '') ? `${keys}<CR>` : keys }
}
