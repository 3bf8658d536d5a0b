import { onTestFinished } from 'vitest'
import { createTest } from '../../src/vitest/index.js'
import { keptToX11 } from '../support/vim.js'

/** The quickest Vim that has this run's transport. */
export const QUICK = { x11: keptToX11, gui: false }
export const test = createTest(QUICK)

export const hex = (bytes) => Buffer.from(bytes).toString('hex')

/** Every entry of `:help encoding-values`, with a text and its bytes from the encoding's own chart. */
export const SAMPLES = [
  ['latin1', 'é\x80', 'e980'],
  ...[
    [2, 'ł', 'b3'],
    [3, 'ĝ', 'f8'],
    [4, 'ā', 'e0'],
    [5, 'Ж', 'b6'],
    [6, 'ش', 'd4'],
    [7, 'λ', 'eb'],
    [8, 'א', 'e0'],
    [9, 'ğ', 'f0'],
    [10, 'ŋ', 'bf'],
    [11, 'ก', 'a1'],
    [13, 'ą', 'e0'],
    [14, 'ŵ', 'f0'],
    [15, '€', 'a4'],
  ].map(([part, ...rest]) => [`iso-8859-${part}`, ...rest]),
  ['koi8-r', 'ж', 'd6'],
  ['koi8-u', 'ї', 'a7'],
  ['macroman', 'é', '8e'],
  ['8bit-cp1252', '€', '80'],
  ...[
    [437, 'é', '82'],
    [737, 'Α', '80'],
    [775, 'Ć', '80'],
    [850, 'ø', '9b'],
    [852, 'ů', '85'],
    [855, 'ђ', '80'],
    [857, 'ı', '8d'],
    [860, 'ã', '84'],
    [861, 'Ð', '8b'],
    [862, 'א', '80'],
    [863, 'Â', '84'],
    [865, 'ø', '9b'],
    [866, 'А', '80'],
    [869, 'Ά', '86'],
    [874, 'ก', 'a1'],
    [1250, 'ł', 'b3'],
    [1251, 'Привет', 'cff0e8e2e5f2'],
    [1253, 'λ', 'eb'],
    [1254, 'ğ', 'f0'],
    [1255, 'א', 'e0'],
    [1256, 'ش', 'd4'],
    [1257, 'ą', 'e0'],
    [1258, 'đ', 'f0'],
    [932, '表', '955c'],
    [936, '中', 'd6d0'],
    [949, '한', 'c7d1'],
  ].map(([page, ...rest]) => [`cp${page}`, ...rest]),
  ['cp950', '中', 'a4a4'],
  ['euc-jp', '日本語', 'c6fccbdcb8ec'],
  ['sjis', '表', '955c'],
  ['euc-kr', '한', 'c7d1'],
  ['euc-cn', '中', 'd6d0'],
  ['big5', '功', 'a55c'],
  ['euc-tw', '中', 'c4e3'],
  ['2byte-uhc', '한', 'c7d1'],
]

/** Sets the encoding of the kit's Vim until the test ends, so that the next test can have that Vim too. */
export async function setEncoding(vim, encoding) {
  onTestFinished(() => vim.command('set encoding=utf-8'))
  await vim.command(`set encoding=${encoding}`)
}
