// The two sources of conversion tables. Vim uses the C library's iconv, so that comes first.
import { createRequire } from 'node:module'
import type Iconv from 'iconv-lite'
import { systemIconv } from '../transport/iconv.js'
import { packageRoot } from '../util/root.js'
import { characterWidth } from './encodings.js'

/** Either conversion may fail, or put a stand-in for what it cannot convert. */
export interface Converter {
  decode(bytes: Buffer): string | undefined
  encode(text: string): Buffer | undefined
}

/** The C library's conversion, if the addon loads and iconv knows the name. */
export function systemConverter(name: string): Converter | undefined {
  const transcode = systemIconv()
  if (!transcode?.(Buffer.from('a'), 'utf-8', name)) return undefined
  const decode = (bytes: Buffer): string | undefined => transcode(bytes, name, 'utf-8')?.toString()
  const encode = (text: string): Buffer | undefined => transcode(Buffer.from(text), 'utf-8', name)
  if (decode(Buffer.from('\\~')) !== '¥‾') return { decode, encode }
  // So iconv reads these two bytes of Shift JIS. To Vim they are ASCII, in patterns and file names too.
  return { decode: (bytes) => decode(bytes)?.replaceAll('¥', '\\').replaceAll('‾', '~'), encode }
}

let lite: typeof Iconv | undefined

/** iconv-lite, which takes longer to load than a first call does, and which a UTF-8 Vim never needs. */
export function iconvLite(): typeof Iconv {
  if (lite) return lite
  // In an ES module bundle from esbuild, it can reach Node's built-in modules only through a global `require`.
  const lent = !('require' in globalThis) && Reflect.set(globalThis, 'require', process.getBuiltinModule)
  try {
    lite = createRequire(packageRoot)('iconv-lite') as typeof Iconv
    // The first question makes it load the rest of itself.
    lite.encodingExists('utf-8')
    return lite
  } finally {
    if (lent) Reflect.deleteProperty(globalThis, 'require')
  }
}

/** Where iconv-lite's name for a table is not Vim's. Its own big5 is that of Hong Kong. */
const LITE_NAMES: Record<string, string> = { macroman: 'macintosh', big5: 'cp950' }

const BIG5 = { a451: '十', a4ca: '卅' }

/** iconv-lite follows Windows and the web. These are the characters, by their bytes, where iconv differs. */
const CORRECTIONS: Record<string, Record<string, string>> = {
  big5: BIG5,
  cp950: BIG5,
  sjis: { '8160': '〜', '8161': '‖', '817c': '−', '8191': '¢', '8192': '£', '81ca': '¬' },
  'euc-jp': { a1c1: '〜', a1c2: '‖', a1dd: '−', a1f1: '¢', a1f2: '£', a2cc: '¬' },
  'euc-cn': { a1a4: '・', a1aa: '―' },
  'euc-kr': { a2e8: '㉾' },
}

/** iconv-lite's conversion, if it has one. */
export function liteConverter(name: string): Converter | undefined {
  const iconv = iconvLite()
  const table = LITE_NAMES[name] ?? name
  if (!iconv.encodingExists(table as string)) return undefined
  const converter = {
    decode: (bytes: Buffer) => iconv.decode(bytes, table),
    encode: (text: string) => iconv.encode(text, table),
  }
  const corrections = CORRECTIONS[name]
  return corrections ? corrected(converter, name, corrections) : converter
}

function corrected(
  { decode, encode }: { decode(bytes: Buffer): string; encode(text: string): Buffer },
  name: string,
  corrections: Record<string, string>,
): Converter {
  const entries = Object.entries(corrections)
  const characterOf = new Map(entries.map(([hex, character]) => [Number.parseInt(hex, 16), character]))
  const bytesOf = new Map(entries.map(([hex, character]) => [character, Buffer.from(hex, 'hex')]))
  const correctable = new RegExp(`([${[...bytesOf.keys()].join('')}])`)
  const width = characterWidth(name)
  return {
    decode(bytes) {
      let text = ''
      let start = 0
      for (let at = 0; at + 1 < bytes.length; at += width(bytes[at] as number)) {
        const character = characterOf.get(bytes.readUInt16BE(at))
        if (!character) continue
        text += decode(bytes.subarray(start, at)) + character
        start = at + 2
      }
      return text + decode(bytes.subarray(start))
    },
    encode: (text) => Buffer.concat(text.split(correctable).map((part) => bytesOf.get(part) ?? encode(part))),
  }
}
