// How a highlight group looks, in Vim or Neovim.
import { type Color, type Look, STYLES, type Style } from './terminal/frame.js'

/** The attributes of `synIDattr()`, and what each is drawn as. */
const STYLE_OF: Record<string, Style> = {
  bold: 'bold',
  italic: 'italic',
  underline: 'underline',
  undercurl: 'underline',
  strike: 'strikethrough',
  strikethrough: 'strikethrough',
  reverse: 'inverse',
  standout: 'inverse',
}

/** For `map()` over the names of groups. It gives a `Group` for each. */
export const GROUP_EXPRESSION: string = `{
  'exists': hlexists(v:val),
  'guiColors': has('gui_running') || exists('+termguicolors') && &termguicolors,
  'guiStyles': has('gui_running') || has('nvim') && &termguicolors,
  'attributes': map([synIDtrans(hlID(v:val))], {_, id -> map(['cterm', 'gui'], {_, mode ->
    map(${JSON.stringify(['fg#', 'bg#', ...Object.keys(STYLE_OF)])}, {_, what -> synIDattr(id, what, mode)})})})[0]
}`.replace(/\n */g, ' ')

type Attributes = [foreground: string, background: string, ...styles: string[]]

export interface Group {
  exists: number
  guiColors: number
  guiStyles: number
  attributes: [cterm: Attributes, gui: Attributes]
}

function colorOf(text: string): Color | undefined {
  if (/^\d+$/.test(text)) return Number(text)
  return text.startsWith('#') ? text.toLowerCase() : undefined
}

/** What the group itself sets. */
export function lookOf({ guiColors, guiStyles, attributes: [cterm, gui] }: Group): Look {
  // With 'termguicolors', Vim keeps to the cterm colours of a group that has no others.
  const [foreground, background] = guiStyles || (guiColors && (gui[0] || gui[1])) ? gui : cterm
  const [, , ...flags] = guiStyles ? gui : cterm
  const styles = Object.values(STYLE_OF).filter((_, at) => flags[at] === '1')
  return {
    foreground: colorOf(foreground),
    background: colorOf(background),
    styles: STYLES.filter((style) => styles.includes(style)),
  }
}
