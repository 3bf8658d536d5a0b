import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { input, pick, say } from '../../src/editor/index.js'
import { failure } from '../support/vim.js'
import { ctrl, desks, ESC, popups, screen, sharedDesk, shows, until } from './support.js'

const ODD = '%s | "x" <CR>'

const MODES = [
  ['Normal', '', 'n'],
  ['Insert', 'A', 'i'],
  ['Visual', 'v', 'v'],
  ['Operator-pending', 'd', 'no'],
  ['Command-line', ':ec', 'c'],
  ['Terminal', ':terminal ++kill=kill cat\r', 't'],
]

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  test.each(MODES)('say, pick and input work in %s mode, and leave it as it was', async (_, keys, mode) => {
    const { vim } = await desk.start(['text'])
    desk.press(keys)
    await until(vim, `mode(1) ==# '${mode}' && getcmdline() ==# '${mode === 'c' ? 'ec' : ''}'`)
    const STATE = '[mode(1), getline(1, "$"), getcurpos(), getcmdline()]'
    const before = await vim.eval(STATE)

    await say(vim, `${ODD} ${'long '.repeat(40)}end\nsecond line`)
    for (const text of [ODD, 'end', 'second line']) await shows(vim, text)

    // Both at once: the second has its turn after the first.
    const answers = Promise.all([pick(vim, ['one', 'two', 'three'], { title: 'Which?' }), input(vim, 'Name: ')])
    await shows(vim, 'Which?')
    desk.press('jjk\r')
    await shows(vim, 'Name:')
    desk.press('a b')
    await shows(vim, 'Name: a b')
    desk.press('\r')
    expect(await answers).toEqual(['two', 'a b'])
    expect(await vim.eval(STATE)).toEqual(before)
    await expect.poll(() => screen(vim), { interval: 15 }).not.toContain('Name:')
    if (mode === 'c') await shows(vim, ':ec')
    if (mode === 't') desk.press(`${ctrl('W')}:bwipeout!\r`)
    await until(vim, 'mode() !=# "t"')
  })
})

describe('in one Vim', () => {
  const desk = sharedDesk()

  test('a message takes the place of the one before, and goes by itself', async () => {
    const { vim } = await desk.start()
    await say(vim, 'first', { durationMs: Infinity })
    await say(vim, 'second', { durationMs: Infinity })
    expect(await popups(vim)).toEqual([['second']])
    await say(vim, '')
    expect(await popups(vim)).toEqual([])
    await say(vim, 'brief', { durationMs: 1 })
    await until(vim, 'empty(popup_list())')
  })

  test('at the hit-enter prompt a message and a menu wait, and leave the key to the prompt', async () => {
    const { vim } = await desk.start()
    desk.press(':echo "a\\nb"\r')
    await until(vim, 'mode() ==# "r"')
    await say(vim, 'afterwards')
    const answer = pick(vim, ['item'])
    await setTimeout(400)
    desk.press('\r')
    await shows(vim, 'afterwards')
    await shows(vim, 'item')
    desk.press(ESC)
    expect(await answer).toBeUndefined()
  })

  test.each([
    ['\r', ODD],
    [`${ctrl('U')}\r`, ''],
    [ESC, undefined],
    [`\b\b x${ctrl('W')}\by\r`, '%s | "x" <Cy'],
    [`${ctrl('B')}<${ctrl('E')}>\r`, `<${ODD}>`],
  ])('input gives what the keys %j make of its text', async (keys, expected) => {
    const { vim } = await desk.start()
    const answer = input(vim, `${ODD}: `, { text: ODD })
    await shows(vim, `${ODD}: ${ODD}`)
    desk.press(keys)
    expect(await answer).toBe(expected)
  })

  test('input takes and deletes whole characters', async () => {
    const { vim } = await desk.start()
    const answer = input(vim, 'Name: ')
    await shows(vim, 'Name:')
    // The test's X keyboard has no such keys. The last byte of 😀 is the one that starts a special key in Vim.
    await vim.fn.feedkeys('😀日😀\b\r', 't')
    expect(await answer).toBe('😀日')
  })

  test('pick gives the very item, and undefined if there is none', async () => {
    const { vim } = await desk.start()
    const items = [{ name: ODD }, { name: ODD }]
    const answer = pick(vim, items, { label: ({ name }) => name })
    await shows(vim, ODD)
    desk.press(`${ctrl('N')}\r`)
    expect(await answer).toBe(items[1])
    expect(await pick(vim, [])).toBeUndefined()
    await expect(pick(vim, items)).rejects.toThrow('Without the option label, items[0] must be a string')
  })

  test.each([
    ['pick', (vim) => pick(vim, ['question']), 'question'],
    ['input', (vim) => input(vim, 'question'), ''],
  ])('%s leaves the keys of a typing user to their text', async (_, ask, expected) => {
    const { vim, buffer } = await desk.start()
    // Vim itself types, so that a busy machine cannot make a pause: its timers fire in the order in which they are due.
    const TEXT = 'just keep\r typing jk on and on'
    await vim.call('execute', ['let g:keys = []'])
    await vim.call('eval', [`extend(g:keys, split("${TEXT.replace('\r', '\\r')}", '\\zs'))`])
    desk.press('i')
    await until(vim, 'mode() ==# "i"')
    await vim.eval(`timer_start(35, {-> feedkeys(remove(g:keys, 0), 't')}, {'repeat': ${TEXT.length}})`)
    const answer = ask(vim)
    await until(vim, 'empty(g:keys)')
    await shows(vim, 'question')
    desk.press('\r')
    expect(await answer).toBe(expected)
    expect(await buffer.getLines()).toEqual(TEXT.split('\r'))
  })

  test('a menu steps aside for a user who types on after a pause, and their mappings work', async () => {
    const { vim, buffer } = await desk.start()
    await vim.command('inoremap <buffer> u U')
    desk.press('i')
    const answer = pick(vim, ['one', 'two'])
    await until(vim, 'mode() ==# "i" && !empty(popup_list())')
    desk.press('just so\r')
    await until(vim, 'line("$") == 2 && !empty(popup_list())')
    desk.press('\r')
    expect(await answer).toBe('one')
    expect(await buffer.getLines()).toEqual(['jUst so', ''])
  })

  test('an abort, a timeout, CTRL-C, popup_clear() and the end of the client each close a question', async () => {
    const { vim } = await desk.start()
    const controller = new AbortController()
    const aborted = failure(pick(vim, ['aborted'], { signal: controller.signal }))
    await shows(vim, 'aborted')
    controller.abort('enough')
    expect(await aborted).toBe('enough')
    expect(await popups(vim)).toEqual([])

    await expect(input(vim, 'late', { timeoutMs: 10 })).rejects.toMatchObject({ code: 'ERR_VIM_TIMEOUT' })

    for (const end of [() => desk.press(ctrl('C')), () => vim.call('popup_clear')]) {
      const answer = input(vim, 'ended')
      await until(vim, '!empty(popup_list())')
      await end()
      expect(await answer).toBeUndefined()
    }

    const closed = failure(input(vim, 'closed'))
    await shows(vim, 'closed')
    vim.close()
    expect(await closed).toMatchObject({ code: 'ERR_VIM_CLOSED' })
    await expect.poll(() => screen(desk.observer), { interval: 15 }).not.toContain('closed')
  })
})
