// A screen as text, in which a change shows in a diff only at the rows that it touches.
import { type Cell, describeLook, type Frame, PLAIN, textOfRow, visibleLook } from '../launch/terminal/frame.js'

/** A line that points at some columns of the row above it, and says something of them. */
const pointer = (isMeant: boolean[], label: string): string =>
  ` ${isMeant
    .map((meant) => (meant ? '^' : ' '))
    .join('')
    .trimEnd()} ${label}`

function drawRow(row: readonly Cell[], cursor: number | undefined): string {
  const looks = row.map((cell) => describeLook(visibleLook(cell)))
  const pointers = [...new Set(looks)]
    .filter((look) => look !== PLAIN)
    .map((look) =>
      pointer(
        looks.map((each) => each === look),
        look,
      ),
    )
  const marks = cursor === undefined ? [] : [`${' '.repeat(cursor + 1)}^ cursor`]
  return [`|${textOfRow(row).replace(/ +$/, '')}`, ...pointers, ...marks].join('\n')
}

export function screenSnapshot({ rows, cursor }: Frame): string {
  const drawn = rows.map((row, at) => drawRow(row, at === cursor?.row ? cursor.column : undefined))
  const lines = [`${rows[0]?.length} columns, ${rows.length} rows`]
  for (let at = 0, next = 1; at < drawn.length; at = next++) {
    while (drawn[next] === drawn[at]) next++
    lines.push(drawn[at] as string)
    if (next - at > 1) lines.push(` (${next - at} such rows)`)
  }
  return `\n${lines.join('\n')}\n`
}
