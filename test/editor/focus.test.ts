// Where the user's keys go when a daemon asks something, or opens a file.
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { defineCommand, input, jump, pick, popup, say, selection } from '../../src/editor/index.js'
import type { VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { collector } from '../support/vim.js'
import { ctrl, desks, ESC, popups, sharedDesk, shows, until } from './support.js'

const at = (line: number, index: number) => ({ line, index })
const HERE = '[expand("%:t"), line("."), col("."), mode(1)]'

/** Vim itself types, so that a busy machine cannot make a pause: its timers fire in the order in which they are due. */
async function typeSteadily(vim: VimClient, keys: string) {
  await vim.command(`let g:keys = ${JSON.stringify([...keys]).replaceAll('\\u001b', '\\e')}`)
  await vim.eval(`timer_start(40, {-> feedkeys(remove(g:keys, 0), 't')}, {'repeat': ${keys.length}})`)
}

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  test.each([
    ['at once', 0],
    ['a moment later', 150],
  ])('a question that the user asked for gets the keys that they type %s', async (_, delayMs) => {
    const { vim, buffer } = await desk.start(['one two'])
    const answers = collector()
    const wrap = async () => answers.add([(await selection(vim))?.text, await input(vim, 'Tag: ')])
    await defineCommand(vim, 'Wrap', wrap, { range: 'line', keys: { x: '<Leader>w' } })
    desk.press('ve\\w')
    if (delayMs) await setTimeout(delayMs)
    await desk.finish('strong\r$x')
    expect(await answers.until(1)).toEqual([['one', 'strong']])
    expect(await buffer.getLines()).toEqual(['one tw'])
  })

  test.each([false, true])('questions in a row get their keys, and the rest is for Vim, with wait %s', async (wait) => {
    const { vim, buffer } = await desk.start(['text'])
    const answers = collector()
    const ask = async () => answers.add([await pick(vim, ['a', 'b']), await input(vim, '1'), await input(vim, '2')])
    await defineCommand(vim, 'Ask', ask, { wait, keys: { i: '<C-F>' } })
    await desk.finish(`A${ctrl('F')}xj\rdd\r${ESC}!${ESC}`)
    expect(await answers.until(1)).toEqual([['b', 'dd', undefined]])
    expect(await buffer.getLines()).toEqual(['text!'])
  })

  test("a function and an event may ask, and the user's time is not the handler's", async () => {
    const { vim, buffer } = await desk.start(['text'])
    const errors = collector()
    await vim.define('Name', () => input(vim, 'Name: '))
    const beforeSave = async () => buffer.setLines([`${await input(vim, 'Header: ')}`], 1, 0)
    await vim.subscribe('BufWritePre', beforeSave, { wait: true, vimTimeoutMs: 500, onError: errors.add })
    const file = write(scratch(), 'saved', '')
    desk.press(`A${ctrl('R')}=Name()\r`)
    await shows(vim, 'Name:')
    desk.press(`!\r?${ESC}:write! ${file}\rto`)
    await shows(vim, 'Header: to')
    await setTimeout(600)
    await desk.finish('p\r')
    expect([await vim.fn.readfile(file), errors.items]).toEqual([['top', 'text!?'], []])

    const called = vim.call('Name')
    await until(vim, '!empty(popup_list())')
    desk.press('called\r')
    expect(await called).toBe('called')
  })

  test('CTRL-C and popup_clear() end a question that Vim waits for', async () => {
    const { vim } = await desk.start()
    const answers = collector()
    await defineCommand(vim, 'Ask', async () => answers.add(await input(vim, 'Name: ')), { wait: true })
    for (const [count, end] of [() => desk.press(ctrl('C')), () => vim.call('popup_clear')].entries()) {
      desk.press(':Ask\r')
      await until(vim, '!empty(popup_list())')
      await end()
      expect((await answers.until(count + 1))[count]).toBeUndefined()
      await desk.finish('')
    }
    expect(await popups(vim)).toEqual([])
  })

  test.each([
    ['open', true],
    ['open', false],
    ['jump', true],
    ['jump', false],
  ])('keys typed ahead of a command that calls %s go to the new file, with wait %s', async (how, wait) => {
    const { vim, buffer } = await desk.start(['old'])
    const file = write(scratch(), 'new', 'first\nthe word\n')
    const go = () => (how === 'open' ? vim.open(file, { line: 2, column: 5 }) : jump(vim, { file, position: at(2, 4) }))
    // The scripts are loaded now, so that a busy machine does not outlast the hold.
    await go()
    await vim.command(`buffer ${buffer.number}`)
    await defineCommand(vim, 'Go', go, { wait, keys: { n: 'gd', i: '<C-F>', x: 'gd' } })
    for (const [count, keys] of ['gd', `A${ctrl('F')}`, 'vgd'].entries()) {
      await desk.finish(`${keys}cwNEW${count}${ESC}`)
      expect([await vim.fn.getline(2), await buffer.getLines()]).toEqual([`the NEW${count}`, ['old']])
      await desk.finish(`:buffer ${buffer.number}\r`)
    }
  })

  test.each([
    ['open', 'iwe add more and more\x1b', ['we add more and moretext']],
    ['open', 'yyppppddkddkddkddxxx', ['t']],
    ['jump', 'iwe add more and more\x1b', ['we add more and moretext']],
  ])('an unasked %s leaves the keys %j to their file', async (how, keys, expected) => {
    const { vim, buffer } = await desk.start(['text'])
    const file = write(scratch(), 'other', 'kept\n')
    await typeSteadily(vim, keys)
    await (how === 'open' ? vim.open(file) : jump(vim, { file, position: at(1, 0) }))
    expect(await vim.eval('[g:keys, getline(1, "$")]')).toEqual([[], ['kept']])
    expect(await buffer.getLines()).toEqual(expected)
  })
})

describe('in one Vim', () => {
  const desk = sharedDesk()

  test('a question waits for a pause, and a jump and a popup are dropped, once the user has moved on', async () => {
    const { vim, buffer } = await desk.start(['text'])
    const file = write(scratch(), 'other')
    const results = collector()
    await defineCommand(vim, 'Slow', async () => {
      await until(vim, 'getline(1) =~# "text.."')
      await popup(vim, ['late'])
      results.add([await popups(vim), await jump(vim, { file, position: at(1, 0) }), await input(vim, 'Name: ')])
    })
    desk.press(':Slow\rA')
    await until(vim, 'mode() ==# "i"')
    await typeSteadily(vim, ' goes on and on')
    await shows(vim, 'Name:')
    desk.press('me\r')
    expect(await results.until(1)).toEqual([[[], false, 'me']])
    expect(await buffer.getLines()).toEqual(['text goes on and on'])
  })

  test('a jump and a popup are dropped once Vim has stopped waiting for their handler', async () => {
    const { vim } = await desk.start(['text'])
    const file = write(scratch(), 'other')
    const results = collector()
    const slow = async () => {
      await until(vim, 'getline(1) ==# "ext"')
      await popup(vim, ['late'])
      results.add([(await popups(vim)).flat().includes('late'), await jump(vim, { file, position: at(1, 0) })])
    }
    await defineCommand(vim, 'Slow', slow, { wait: true, vimTimeoutMs: 50 })
    desk.press(':Slow\r0x')
    expect(await results.until(1)).toEqual([[false, false]])
  })

  test("a handler's own write and search do not count as moving on, and the search stays", async () => {
    const { vim, buffer } = await desk.start(['text'])
    const file = write(scratch(), 'other')
    const results = collector()
    await defineCommand(vim, 'Go', async () => {
      await vim.command('/ext')
      await buffer.setLines(['changed'])
      results.add(await jump(vim, { file, position: at(1, 0) }))
    })
    desk.press(':Go\r')
    expect([await results.until(1), await vim.eval('@/')]).toEqual([[true], 'ext'])
  })

  test('an asked question goes before one that waits for a pause', async () => {
    const { vim } = await desk.start()
    const answers = collector()
    await defineCommand(vim, 'Ask', async () => answers.add(await input(vim, 'Asked: ')), { wait: true })
    const unasked = pick(vim, ['unasked'])
    await shows(vim, 'unasked')
    desk.press(':Ask\ryes\r')
    expect(await answers.until(1)).toEqual(['yes'])
    await shows(vim, 'unasked')
    desk.press('\r')
    expect(await unasked).toBe('unasked')
  })

  test('a file that an event opens gets its autocommands, also in the middle of another open', async () => {
    const { vim } = await desk.start()
    const [header, source] = [write(scratch(), 'a.h'), write(scratch(), 'a.c')]
    await vim.command('autocmd BufReadPost a.h ++once let b:was_read = 1')
    const errors = collector()
    const openHeader = async () => {
      await vim.open(header, { layout: 'split' })
      await vim.command('wincmd p')
    }
    await vim.subscribe('BufReadPost', openHeader, { pattern: 'a.c', wait: true, onError: errors.add })
    await vim.open(source)
    expect([await vim.eval('[expand("%:t"), getbufvar("a.h", "was_read")]'), errors.items]).toEqual([['a.c', 1], []])
  })

  test('CTRL-O and CTRL-T lead back from a jump, which keeps the argument list and unsaved text', async () => {
    const { vim, buffer } = await desk.start(['one', 'two'])
    const file = write(scratch(), 'a %|b', 'first\né😀 word\n')
    await vim.command(['set nohidden', 'file unsaved', 'silent! %argdelete', 'argadd x y'])
    for (const back of ['O', 'T']) {
      await desk.finish('G$')
      expect(await jump(vim, { file, position: at(2, 4) })).toBe(true)
      expect(await vim.eval(`${HERE} + argv()`)).toEqual(['a %|b', 2, 8, 'n', 'x', 'y'])
      await desk.finish(ctrl(back))
      expect(await vim.eval(HERE)).toEqual(['unsaved', 2, 3, 'n'])
    }
    expect(await buffer.getLines()).toEqual(['one', 'two'])
  })

  test('a jump waits for Normal mode, holds up no call, and follows its text', async () => {
    const { vim } = await desk.start()
    const file = write(scratch(), 'a', 'one\nthe target\n')
    await desk.finish(`:edit ${file}\r`)
    desk.press('O')
    await until(vim, 'mode() ==# "i"')
    await expect(jump(vim, { file, position: at(1, 0) }, { timeoutMs: 900 })).rejects.toThrow('nothing was opened')
    const jumped = jump(vim, { file, position: at(3, 4) }, {})
    await until(vim, '!empty(filter(timer_info(), "v:val.repeat < 0 && v:val.time == 25"))')
    expect(await vim.eval('mode()')).toBe('i')
    desk.press(`new\rlines${ESC}GIall ${ESC}gg`)
    await jumped
    expect(await vim.eval(HERE)).toEqual(['a', 4, 9, 'n'])
  })

  test('a jump leaves the keys of a user in a terminal to its job', async () => {
    const { vim } = await desk.start()
    desk.press(':terminal ++kill=kill cat\r')
    await until(vim, 'mode() ==# "t"')
    await jump(vim, { file: write(scratch(), 'a', '1\n2\n'), position: at(2, 0) })
    desk.press('dd')
    await until(vim, 'term_getline("", 1) ==# "dd"')
    expect(await vim.eval('[line(".", bufwinid("/a$")), getbufline("/a$", 1, "$")]')).toEqual([2, ['1', '2']])
    desk.press(`${ctrl('W')}:bwipeout!\r`)
    await until(vim, 'mode() !=# "t"')
  })

  test('a popup shows text at the cursor, takes no key, and goes with a move, a close or the next', async () => {
    const { vim, buffer } = await desk.start(['one', 'two', 'three', 'four'])
    await desk.finish('G')
    await popup(vim, ['first'])
    await popup(vim, ['%s | "x" <CR>\r\n日本'], { filetype: 'markdown' })
    await shows(vim, '%s | "x" <CR>')
    const ABOUT = '[popup_getpos(v:val).line, getwinvar(v:val, "&filetype"), getbufline(winbufnr(v:val), 2)]'
    expect(await vim.eval(`map(popup_list(), '${ABOUT}')`)).toEqual([[2, 'markdown', ['日本']]])
    await desk.finish('kx')
    expect([await popups(vim), await buffer.getLines(3, 3)]).toEqual([[], ['hree']])

    await (await popup(vim, ['closed'])).close()
    expect(await popups(vim)).toEqual([])
    await desk.finish('gg0')
    await popup(vim, ['left'])
    await desk.finish(':enew\r')
    await until(vim, 'empty(popup_list())')
  })

  test('a popup goes when it is closed from another tab page', async () => {
    const { vim } = await desk.start(['one'])
    const handle = await popup(vim, ['here'])
    await vim.eval('execute("tabnew")')
    await handle.close()
    await vim.command('tabfirst')
    expect(await popups(vim)).toEqual([])
  })

  test('wrong arguments are named', async () => {
    const { vim } = await desk.start()
    await expect(jump(vim, { position: at(1, 0) })).rejects.toThrow('target.file must be a string')
    await expect(jump(vim, { file: 'a', position: at(0, 0) })).rejects.toThrow('target.position must be')
    await expect(popup(vim, 'text')).rejects.toThrow('lines must be an array')
    await expect(popup(vim, ['a', 1])).rejects.toThrow('lines[1] must be a string')
    await expect(popup(vim, ['a'], { filetype: 'a | quit' })).rejects.toThrow('filetype must be')
  })

  test('a question opens and a message goes, although a plugin stops all timers', async () => {
    const { vim } = await desk.start()
    await say(vim, 'brief', { durationMs: 300 })
    const answers = Promise.all([pick(vim, ['one']), pick(vim, ['two'])])
    await vim.call('timer_stopall')
    await shows(vim, 'one')
    desk.press('\r:call timer_stopall()\r')
    await shows(vim, 'two')
    desk.press('\r')
    expect(await answers).toEqual(['one', 'two'])
    await until(vim, 'empty(popup_list())')
  })
})
