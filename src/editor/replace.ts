import type { NewText, Point } from '../client/internal.js'
import { BufferText, type Offsets, splitLines } from './positions.js'

/** New text for a span. */
export interface Replacement extends Offsets {
  text: string
}

/** A text with these spans replaced, which are in order and apart. `\r\n` in the new text is a line break. */
export function replaced(old: BufferText, replacements: readonly Replacement[]): NewText {
  const string = old.string.slice(0, Math.max(old.length, replacements.at(-1)?.end ?? 0))
  // From the end, to see what follows each: a tool that turns `\n` into `\r\n` may send only the `\r`.
  const pieces: string[] = []
  const lengths: number[] = []
  let [done, next] = [string.length, '']
  for (const { start, end, text } of replacements.toReversed()) {
    const kept = string.slice(end, done)
    next = kept[0] ?? next
    const added = text.replace(next === '\n' ? /\r(?=\n|$)/g : /\r(?=\n)/g, '')
    pieces.push(kept, added)
    lengths.push(added.length)
    ;[done, next] = [start, added[0] ?? next]
  }
  const result = string.slice(0, done) + pieces.reverse().join('')
  const lines = result === '' ? [] : splitLines(result)
  lengths.reverse()

  /** It goes behind new text that ends at it, or that replaces the word in which it is. */
  function followTyping({ line, column }: Point): Point | undefined {
    const index = [...(old.lines[line] as string)].slice(0, column).join('').length
    let [offset, growth] = [old.offsetOf({ line: line + 1, index }, 'cursor'), 0]
    for (const [at, { start, end }] of replacements.entries()) {
      if (start > offset) break
      if (end > offset && (start === offset || /\s/.test(string.slice(start, end)))) {
        // Text that is inserted before a replaced span is still before the point.
        if (start === offset && replacements[at - 1]?.end === offset) break
        return undefined
      }
      offset = Math.max(offset, end)
      growth += (lengths[at] as number) - (end - start)
    }
    if (lines.length === 0) return undefined
    const text = new BufferText(lines)
    const to = text.positionAt(Math.min(offset + growth, text.string.length - 1))
    return { line: to.line - 1, column: [...(lines[to.line - 1] as string).slice(0, to.index)].length }
  }
  return { lines, finalNewline: result.endsWith('\n'), followTyping }
}
