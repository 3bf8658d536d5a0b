import { afterAll, beforeAll, beforeEach, expect } from 'vitest'
import type { Range } from '../../src/editor/index.js'
import type { ClientOptions, VimClient } from '../../src/index.js'
import { desks as allDesks, type Desk, ESC, type SpecialKey, until } from '../client/buffer/keyboard.js'
import { client } from '../support/vim.js'

export { ctrl, ESC, until } from '../client/buffer/keyboard.js'

type OpenDesk = () => Promise<Pick<Desk, 'vim' | 'press' | 'pressSpecial' | 'close'>>

/** The Vims to test, of which most tests take only the first. TEST_DESK=gvim puts gvim first. */
export const desks: [string, OpenDesk][] = process.env.TEST_DESK === 'gvim' ? allDesks.toReversed() : allDesks

export const range = (line: number, index: number, endLine: number, endIndex: number): Range => ({
  start: { line, index },
  end: { line: endLine, index: endIndex },
})

/** One Vim for the tests of a file or suite. Each test finds it in Normal mode, with one window on a new buffer. */
export function sharedDesk(open: OpenDesk = desks[0][1]) {
  let desk: Awaited<ReturnType<OpenDesk>>
  let address: ClientOptions
  let marks = 0
  beforeAll(async () => {
    desk = await open()
    const display = await desk.vim.eval<string>('$DISPLAY')
    // A client that is given a display looks only there, and not for the plugin.
    address = { serverName: desk.vim.serverName, display: display === process.env.DISPLAY ? undefined : display }
  })
  afterAll(() => desk.close())

  /** Presses keys that end in Normal mode, and waits until Vim has taken them all. */
  const finish = async (keys: string) => {
    desk.press(`${keys}:let g:mark = ${++marks}\r`)
    await until(desk.vim, `get(g:, 'mark') == ${marks}`)
  }
  beforeEach(async () => {
    await desk.vim.call('popup_clear')
    await finish(`${ESC}${ESC}`)
    await desk.vim.command(['silent! tabonly!', 'silent! only!', 'silent %bwipeout!', "call setloclist(0, [], 'f')"])
    await desk.vim.command('set hidden backspace=2 selection& virtualedit& linebreak& tabstop& encoding=utf-8')
  })
  return {
    press: (keys: string) => desk.press(keys),
    pressSpecial: (key: SpecialKey) => desk.pressSpecial(key),
    finish,
    /** A client of the test's own, and the current buffer with these lines, which cannot be undone. */
    async start(lines: readonly string[] = ['']) {
      const vim = client(address)
      await vim.batch([
        ['execute', ['set undolevels=-1']],
        ['setline', [1, lines]],
        ['execute', ['set undolevels&']],
      ])
      const buffer = await vim.buffer()
      return { vim, buffer, snapshot: await buffer.snapshot() }
    },
    /** The options with which another process finds this Vim. */
    get address() {
      return address
    },
    /** A client that outlives those of the tests. */
    get observer() {
      return desk.vim
    },
  }
}

const ROWS = `map(range(1, &lines), {_, row -> join(map(range(1, &columns), 'screenstring(row, v:val)'), '')})`

/** What Vim has drawn, without asking it to draw. */
export const screen = async (vim: VimClient) => (await vim.eval<string[]>(ROWS)).join('\n')

export const shows = (vim: VimClient, text: string) => expect.poll(() => screen(vim), { interval: 15 }).toContain(text)

/** The lines of each popup. */
export const popups = (vim: VimClient) =>
  vim.eval<string[][]>(`map(popup_list(), 'getbufline(winbufnr(v:val), 1, "$")')`)

/** The text under each text property of the current buffer. */
export const underlined = (vim: VimClient) =>
  vim.eval<string[]>(
    `flatten(map(getline(1, '$'), {at, line -> map(prop_list(at + 1), 'strpart(line, v:val.col - 1, v:val.length)')}))`,
  )
