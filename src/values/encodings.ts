// Vim's names for encodings, from `:help encoding-values`, and the aliases that Vim or its users know them by.

const UNICODE = ['utf-8', 'ucs-2', 'ucs-2le', 'utf-16', 'utf-16le', 'ucs-4', 'ucs-4le']
const OTHERS = ['latin1', 'koi8-r', 'koi8-u', 'macroman', 'dec-mcs', 'hp-roman8']
const DOUBLE_BYTE = ['euc-jp', 'sjis', 'euc-kr', 'euc-cn', 'euc-tw', 'big5']

/** Keyed by `squeeze`d name. */
const ALIASES: Record<string, string> = {
  ...Object.fromEntries([...UNICODE, ...OTHERS, ...DOUBLE_BYTE].map((name) => [squeeze(name), name])),
  ...{ ansi: 'latin1', ascii: 'latin1', usascii: 'latin1', iso8859: 'latin1', iso88591: 'latin1' },
  ...{ latin2: 'iso-8859-2', latin3: 'iso-8859-3', latin4: 'iso-8859-4', cyrillic: 'iso-8859-5' },
  ...{ arabic: 'iso-8859-6', greek: 'iso-8859-7', hebrew: 'iso-8859-8', latin5: 'iso-8859-9', turkish: 'iso-8859-9' },
  ...{ latin6: 'iso-8859-10', nordic: 'iso-8859-10', thai: 'iso-8859-11', latin7: 'iso-8859-13' },
  ...{ latin8: 'iso-8859-14', latin9: 'iso-8859-15', mac: 'macroman', macintosh: 'macroman' },
  ...{ unicode: 'ucs-2', ucs2be: 'ucs-2', utf16be: 'utf-16', ucs4be: 'ucs-4' },
  ...{ utf32: 'ucs-4', utf32be: 'ucs-4', utf32le: 'ucs-4le' },
  ...{ japan: 'euc-jp', ujis: 'euc-jp', unixjis: 'euc-jp', shiftjis: 'sjis', pck: 'sjis', windows31j: 'cp932' },
  ...{ korea: 'euc-kr', 5601: 'euc-kr', prc: 'euc-cn', chinese: 'euc-cn', gb2312: 'euc-cn', gbk: 'cp936' },
  ...{ taiwan: 'euc-tw' },
}

function squeeze(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, '')
}

/** Vim's name for an encoding, or undefined if Vim has none. `8bit-x` and `2byte-x` stand for any that iconv knows. */
export function vimEncodingName(name: string): string | undefined {
  const generic = /^(?:8bit|2byte)-([\w.:-]+)$/i.exec(name)?.[1]
  if (generic) return vimEncodingName(generic) ?? name.toLowerCase()
  const key = squeeze(name)
  if (Object.hasOwn(ALIASES, key)) return ALIASES[key]
  const part = /^iso8859([2-9]|1[01345])$/.exec(key)?.[1]
  if (part) return `iso-8859-${part}`
  const page = /^(?:cp|windows|microsoftcp|ibm)?(\d{3,5})$/.exec(key)?.[1]
  return page && `cp${page}`
}

/** Whatever Unicode encoding Vim is set to, it holds and sends UTF-8. */
export const isUnicode = (vimName: string): boolean => UNICODE.includes(vimName)

/** Whether it is among Vim's own single-byte encodings, other than latin1, which Node knows. */
export const isSingleByte = (vimName: string): boolean =>
  vimName !== 'latin1' && (OTHERS.includes(vimName) || /^(?:iso-8859-\d+|cp(?:437|[78]\d\d|125\d))$/.test(vimName))

/**
 * Whether iconv joins a letter and the accent after it, which to Vim are two characters. It holds each letter back to see
 * what follows, so Vim's `iconv()` loses the last one.
 */
export const joinsAccents = (vimName: string): boolean => vimName === 'cp1255' || vimName === 'cp1258'

/** How many bytes a character has, by its first. */
export function characterWidth(vimName: string): (first: number) => number {
  if (vimName === 'sjis' || vimName === 'cp932') {
    return (first) => ((first > 0x80 && first < 0xa0) || (first >= 0xe0 && first <= 0xfc) ? 2 : 1)
  }
  const euc = (first: number): number => (first > 0xa0 && first < 0xff ? 2 : 1)
  if (vimName === 'euc-jp') return (first) => (first === 0x8e ? 2 : first === 0x8f ? 3 : euc(first))
  if (vimName === 'euc-tw') return (first) => (first === 0x8e ? 4 : euc(first))
  if (vimName.startsWith('euc-')) return euc
  const isDoubleByte = /^(?:big5$|cp9(?:36|49|50)$|2byte-)/.test(vimName)
  return (first) => (isDoubleByte && first > 0x80 && first < 0xff ? 2 : 1)
}
