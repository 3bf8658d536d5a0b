// The emulator's own table is that of Unicode 6, in which an emoji takes one cell. Editors give it two.
import type { IUnicodeVersionProvider } from '@xterm/headless'

const COMPOSING = /[\p{Mn}\p{Me}\u200d]/u
const EMOJI = /\p{Emoji_Presentation}|(?=\p{Emoji})[\u{1f1e6}-\u{1faff}]/u
const EAST_ASIAN_WIDE =
  /[\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\u3247\u3250-\u4dbf\u4e00-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f265}\u{20000}-\u{3fffd}]/u

function wcwidth(code: number): 0 | 1 | 2 {
  if (code < 0x300) return 1
  const character = String.fromCodePoint(code)
  if (COMPOSING.test(character)) return 0
  return EMOJI.test(character) || EAST_ASIAN_WIDE.test(character) ? 2 : 1
}

export const widths: IUnicodeVersionProvider = {
  version: 'editor',
  wcwidth,
  // Bit 0 says that the character joins the cell before it, and the next two bits are the width of its cell.
  charProperties(code, preceding) {
    const width = wcwidth(code)
    const widthBefore = (preceding >> 1) & 3
    return width === 0 && widthBefore > 0 ? (widthBefore << 1) | 1 : width << 1
  },
}
