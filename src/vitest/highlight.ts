// Finds a text on the screen, and judges whether it looks as a highlight group does.
import { describeLook, type Frame, type Look, PLAIN, textOfRow } from '../launch/terminal/frame.js'

function patternFor(text: string | RegExp): RegExp {
  // The lookahead finds occurrences that overlap too.
  if (typeof text === 'string') return new RegExp(`(?=(${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}))`, 'g')
  return new RegExp(text.source, `${text.flags.replace(/[gy]/g, '')}g`)
}

/** For each place where a row has the text, the looks of its cells. */
export function occurrences({ rows }: Frame, text: string | RegExp): Look[][] {
  const pattern = patternFor(text)
  return rows.flatMap((row) => {
    const looks = row.flatMap((cell) => Array<Look>(cell.text.length).fill(cell.look))
    const isString = typeof text === 'string'
    // As in screen(), a pattern's `$` comes after the last character.
    const line = isString ? textOfRow(row) : textOfRow(row).replace(/ +$/, '')
    return [...line.matchAll(pattern)]
      .map((match) => looks.slice(match.index, match.index + (isString ? text : match[0]).length))
      .filter((found) => found.length > 0)
  })
}

/**
 * A colour that the group leaves open may come from what is below it, such as a popup or the syntax. So may an
 * underline, which is the cursor line's. `Normal` is what has nothing else on it.
 */
export function looksAs(seen: Look, group: Look, normal: Look): boolean {
  if (describeLook(group) === describeLook(normal)) return [PLAIN, describeLook(normal)].includes(describeLook(seen))
  const { foreground = seen.foreground, background = seen.background } = group
  const styles = seen.styles.filter((style) => style !== 'underline' || group.styles.includes(style))
  return describeLook({ ...seen, styles }) === describeLook({ foreground, background, styles: group.styles })
}
