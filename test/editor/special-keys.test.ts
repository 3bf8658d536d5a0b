// A file of its own, for once a terminal has sent Shift+Space, Vim reads control keys in another way.
import { describe, expect, test } from 'vitest'
import { defineCommand, input } from '../../src/editor/index.js'
import { collector } from '../support/vim.js'
import { desks, sharedDesk, shows } from './support.js'

const [SHIFT, CONTROL, ALT] = [0xffe1, 0xffe3, 0xffe9]
const [LEFT, UP, RIGHT, DOWN] = [0xff51, 0xff52, 0xff53, 0xff54]
const KEYS = {
  'S-Space': ['\x1b[27;2;32~', SHIFT, 0x20],
  'S-BS': ['\x1b[27;2;127~', SHIFT, 0xff08],
  'C-BS': ['\x1b[27;5;8~', CONTROL, 0xff08],
  'C-Left': ['\x1b[1;5D', CONTROL, LEFT],
  'S-Left': ['\x1b[1;2D', SHIFT, LEFT],
  'C-Right': ['\x1b[1;5C', CONTROL, RIGHT],
  'S-Right': ['\x1b[1;2C', SHIFT, RIGHT],
  'M-Right': ['\x1b[1;3C', ALT, RIGHT],
  'S-Up': ['\x1b[1;2A', SHIFT, UP],
  'S-Down': ['\x1b[1;2B', SHIFT, DOWN],
  'C-Down': ['\x1b[1;5B', CONTROL, DOWN],
  kHome: ['\x1b[1~', 0xff95],
  kEnd: ['\x1b[4~', 0xff9c],
  kDel: ['\x1b[3~', 0xff9f],
  kInsert: ['\x1b[2~', 0xff9e],
  Insert: ['\x1b[2~', 0xff63],
  PageDown: ['\x1b[6~', 0xff56],
  F1: ['\x1bOP', 0xffbe],
  'S-F5': ['\x1b[15;2~', SHIFT, 0xffc2],
  F5: ['\x1b[15~', 0xffc2],
}
const STATE = '[mode(1), getcurpos(), getline(1, "$"), winnr("$")]'

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  describe.each([false, true])('with wait %s', (wait) => {
    test.each([
      ['a<S-Space>b<S-BS>c', 'one twoa c'],
      ['<C-Left>1<S-Left><S-Left><C-Right>2<S-Right>3', 'one2 1two3'],
      ['<kHome><kDel><kEnd><C-BS>', 'ne '],
      ['<S-Down><S-Up><kInsert><Insert><C-Down><S-F5><F5><F1><PageDown><M-Right>', 'one two'],
    ])('%s edits the answer of input, or does nothing', async (keys, expected) => {
      const { vim } = await desk.start(['a b', 'c d', 'e f'])
      const before = await vim.eval(STATE)
      const answers = collector()
      const ask = async () => answers.add(await input(vim, 'Name: ', { text: 'one two' }))
      await defineCommand(vim, 'Ask', ask, { wait })
      desk.press(':Ask\r')
      await shows(vim, 'Name:')
      for (const [key, name] of keys.matchAll(/<(.+?)>|./g)) {
        if (name) desk.pressSpecial(KEYS[name])
        else desk.press(key)
      }
      await desk.finish('\r')
      expect([await answers.until(1), await vim.eval(STATE)]).toEqual([[expected], before])
    })
  })
})
