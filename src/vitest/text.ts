// Text as a test writes it: indented like the code around it, with a marker for the cursor.
import { inspect } from 'node:util'
import { checkString } from '../values/check.js'

/** Where the cursor is: its line, from 1, and the text before it on that line. */
export interface Cursor {
  line: number
  before: string
}

const isBlank = (line: string): boolean => /^[ \t]*$/.test(line)

function sharedIndent(lines: readonly string[]): string {
  const [first = '', ...others] = lines.filter((line) => !isBlank(line))
  let indent = /^[ \t]*/.exec(first)?.[0] ?? ''
  for (const line of others) while (!line.startsWith(indent)) indent = indent.slice(0, -1)
  return indent
}

function dedent(text: string): string[] {
  const lines = text.split(/\r?\n/)
  if (isBlank(lines[0] as string)) lines.shift()
  if (isBlank(lines.at(-1) ?? '')) lines.pop()
  const indent = sharedIndent(lines)
  return lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : ''))
}

/** The content of a file. A string is dedented, and lines are taken as they are. */
export function contentOf(text: unknown): string {
  if (typeof text !== 'string' && !Array.isArray(text))
    throw new TypeError('text must be a string or an array of lines')
  const lines: unknown[] = typeof text === 'string' ? dedent(text) : text
  for (const line of lines) checkString(line, 'Each line')
  return lines.map((line) => `${line}\n`).join('')
}

/**
 * The text that an assertion compares with. Only a string that starts with a line break is dedented, because the indent
 * of any other may be just what the test is about.
 */
export function expectedText(text: unknown, marker: string | undefined): string {
  const expected = typeof text === 'string' && !/^\r?\n/.test(text) ? text : contentOf(text).slice(0, -1)
  if (marker && !expected.includes(marker)) {
    throw new TypeError(`The text must hold the cursor marker ${inspect(marker)}`)
  }
  return expected
}

export function checkMarker(marker: string | undefined): void {
  if (marker !== undefined && !/^[^\r\n]+$/.test(marker)) {
    throw new TypeError(`cursor must be a marker within one line, such as '|', not ${inspect(marker)}`)
  }
}

/** Takes the marker out of a file's content, and says where it was. */
export function takeCursor(content: string, marker: string): { content: string; cursor: Cursor } {
  const parts = content.split(marker)
  if (parts.length !== 2) {
    const advice = parts.length > 2 ? ': choose one that the text does not use' : ''
    throw new TypeError(
      `The text must hold the cursor marker ${inspect(marker)} once, not ${parts.length - 1} times${advice}`,
    )
  }
  // Vim keeps a byte order mark out of the first line.
  const above = (parts[0] as string).replace(/^\ufeff/, '').split('\n')
  return { content: parts.join(''), cursor: { line: above.length, before: above.at(-1) as string } }
}
