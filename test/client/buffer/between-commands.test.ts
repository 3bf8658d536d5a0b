import { existsSync, readFileSync } from 'node:fs'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { input, pick } from '../../../src/editor/index.js'
import type { VimBuffer, VimClient } from '../../../src/index.js'
import { paste } from '../../../src/whitespaste/index.js'
import { scratch, write } from '../../support/files.js'
import { needs, vimHas } from '../../support/patches.js'
import { BACKSPACE, ctrl, type Desk, desks, ESC, until } from './keyboard.js'
import { filled, numbered, timedOut } from './support.js'

const ABC = ['a', 'b', 'c']

const PLUGIN = [
  'function! Wait()',
  '  let g:waiting = 1 | while !g:go | sleep 2m | endwhile',
  'endfunction',
  'function! Slow(...)',
  '  let line = line(".") | call Wait() | call setline(line, toupper(getline(line)))',
  'endfunction',
  'function! Ask()',
  '  let line = line(".") | call setline(line, nr2char(getchar()))',
  'endfunction',
  'function! Scroll(...)',
  '  let view = winsaveview() | execute "normal! \\<Ignore>" | call winrestview(view) | let g:waiting = 1',
  'endfunction',
  'function! Spy(popup, key)',
  '  call add(g:seen, a:key)',
  'endfunction',
]

describe.for(desks)('with real keys in %s', ([name, open]) => {
  let desk: Desk
  let vim: VimClient
  let buffer: VimBuffer

  const addTop = (options?: object) => buffer.update((lines) => ['top', ...lines], options)
  const go = () => vim.sendExpr('execute("let g:go = 1")')

  /** A write must wait for that reason. Once `finish` has ended the user's command, it must go through. */
  async function addTopAfter(reason: RegExp, finish: () => unknown) {
    await timedOut(buffer, reason, addTop)
    const written = addTop()
    await finish()
    await written
  }

  beforeAll(async () => {
    desk = await open()
    vim = desk.vim
    await vim.command(PLUGIN)
  })
  afterAll(() => desk.close())
  beforeEach(async () => {
    await vim.command([
      'call popup_clear(1) | silent only! | enew! | setlocal bufhidden=wipe | mapclear | mapclear!',
      'set backspace=indent,eol,start nopaste noswapfile shell=/bin/sh | let [g:go, g:waiting, g:seen] = [0, 0, []]',
    ])
    buffer = await filled(vim, ABC)
  })
  afterEach(() => desk.finish(`${ESC}${ESC}`))

  describe('a write waits for', () => {
    test('a filter', async () => {
      await filled(vim, ['k1', 'k2', 'c', 'b', 'a', 'k3'])
      const directory = scratch()
      const script = write(directory, 'sort', `cd ${directory}; :>started; until [ -e go ]; do sleep 0.01; done; sort`)
      desk.press(`:3,5!sh ${script}\r`)
      await expect.poll(() => existsSync(`${directory}/started`), { interval: 5 }).toBe(true)
      // A terminal Vim answers nothing while a shell command runs.
      if (name === 'gvim') await timedOut(buffer, /shell command/, addTop)
      const written = addTop()
      write(directory, 'go')
      await written
      expect(await buffer.getLines()).toEqual(['top', 'k1', 'k2', 'a', 'b', 'c', 'k3'])
    })

    test('a command that waits for a function of the same client', async () => {
      let answer = () => {}
      await using _up = await vim.define('Up', async (text: string) => {
        await new Promise<void>((resolve) => {
          answer = resolve
          void vim.sendExpr('execute("let g:waiting = 1")')
        })
        return text.toUpperCase()
      })
      await desk.pressUntil(`G:call setline(line('.'), Up(getline('.')))\r`, 'g:waiting')
      await addTopAfter(/runs the function Up/, () => answer())
      expect(await buffer.getLines()).toEqual(['top', 'a', 'b', 'C'])
    })

    test.for([
      ["a plugin's function that sleeps", 'call Slow()'],
      ['a timer that sleeps', 'call timer_start(0, "Slow")'],
      [
        'a timer that runs no function',
        `call timer_start(0, function('execute', [['let [l, g:waiting] = [3, 1] | while !g:go | sleep 2m | endwhile | call setline(l, "C")']]))`,
      ],
      ['an autocommand that sleeps', 'au SafeState * ++once call Slow()'],
      ['a typed loop', 'let [l, g:waiting] = [3, 1] | while !g:go | sleep 2m | endwhile | call setline(l, "C")'],
    ])('%s', async ([, command]) => {
      await desk.pressUntil(`G:${command}\r`, 'g:waiting')
      await addTopAfter(/runs the function Slow|runs a timer|middle of a command/, go)
      expect(await buffer.getLines()).toEqual(['top', 'a', 'b', 'C'])
    })

    test.for([
      ["a plugin's getchar()", 'nnoremap Q <Cmd>let g:waiting = 1<Bar>call Ask()<CR>', 'Q', 'x'],
      ["a mapping's getchar()", 'nnoremap Q <Cmd>let g:waiting = 1<Bar>call setline(3, getcharstr())<CR>', 'Q', 'x'],
      ['an <expr> mapping', 'nnoremap <expr> Q execute("let g:waiting = 1") . "r" . getcharstr()', 'Q', 'x'],
      ['one in Insert mode', 'inoremap <expr> Q execute("let g:waiting = 1") . getcharstr()', 'AQ', 'cx'],
      ['input()', 'nnoremap Q <Cmd>let g:waiting = 1<Bar>call setline(3, input(""))<CR>', 'Q', 'x', '\r'],
    ])('%s', async ([, mapping, keys, expected, enter = '']) => {
      await vim.command(vimHas('patch-8.2.2957') ? mapping : mapping.replace('getcharstr()', 'nr2char(getchar())'))
      await desk.pressUntil(`G${keys}`, 'g:waiting')
      await addTopAfter(/function Ask|middle of a command|mapping|question/, () => desk.press(`x${enter}`))
      expect(await buffer.getLines()).toEqual(['top', 'a', 'b', expected])
    })

    test('the rest of a command, whose count it leaves alone', async () => {
      await filled(vim, ['abcdef'])
      await desk.pressUntil('3', 'v:count == 3')
      await addTopAfter(/middle of a command/, () => desk.press('x'))
      expect(await buffer.getLines()).toEqual(['top', 'def'])
    })

    test('an insertion whose expression is in the command-line window', async () => {
      await filled(vim, ['a b c'])
      await desk.pressUntil(`wi${ctrl('r')}=6*7${ctrl('f')}`, 'getcmdwintype() ==# "="')
      const indent = (options?: object) => buffer.update((lines) => lines.map((line) => `  ${line}`), options)
      await timedOut(buffer, /command-line window/, indent)
      const written = indent()
      desk.press('\r')
      await written
      expect(await buffer.getLines()).toEqual(['  a 42b c'])
    })

    test('a block that is changed into the black hole register', async () => {
      await vim.command('inoremap <C-L> <Left>')
      await desk.pressUntil(`${ctrl('v')}j"_cxy${ctrl('l')}`, 'getline(1) ==# "xy" && col(".") == 2')
      await addTopAfter(/Visual block/, () => desk.press(ESC))
      expect(await buffer.getLines()).toEqual(['top', 'xy', 'xy', 'c'])
    })

    test('a block that a forced motion changes', async () => {
      await desk.pressUntil(`j"_c${ctrl('v')}jx`, 'getline(2) ==# "x"')
      await addTopAfter(/block/, () => desk.press(ESC))
      expect(await buffer.getLines()).toEqual(['top', 'a', 'x', 'x'])
    })

    test('the same commands if it is a paste', async () => {
      await desk.pressUntil('G:call Slow()\r', 'g:waiting')
      const add = (options?: object) => paste(vim, { text: 'new', where: 'before', ...options })
      expect((await timedOut(buffer, /runs the function Slow/, add)).code).toBe('ERR_VIM_BUSY')
      const pasted = add()
      await go()
      await pasted
      expect(await buffer.getLines()).toEqual(['a', 'b', 'new', 'C'])
    })
  })

  describe('a write does not wait for a user who rests', () => {
    const MODES = [
      ['Normal', 'l', 'n'],
      ['Insert', 'A', 'i'],
      ['Insert, after an operator,', '"_cw', 'i'],
      ['Replace', 'R', 'R'],
      ['Visual', 'V', 'V'],
      ['Select', 'gH', 'S'],
      ['Command-line', ':', 'c'],
    ]
    test.for(MODES)('in %s mode', async ([, keys, mode]) => {
      await desk.pressUntil(`G${keys}`, `line(".") == 3 && mode() ==# "${mode}"`)
      await addTop()
      await addTop()
      expect(await vim.eval('[line("."), mode()]')).toEqual([5, mode])
    })

    test.for(MODES)('in %s mode after a timer has run :normal', async ([, keys, mode]) => {
      await desk.pressUntil(`G${keys}`, `line(".") == 3 && mode() ==# "${mode}"`)
      await vim.command('call popup_create("", {"filter": "Spy"}) | call timer_start(0, "Scroll")')
      await until(vim, 'g:waiting')
      await addTop()
      expect(await vim.eval('[line("."), mode(), g:seen]')).toEqual([4, mode, []])
      await until(vim, 'execute("map!") !~# "Ignore"')
    })

    test('after a plugin has stopped all timers', async () => {
      await vim.command('autocmd SafeState <buffer> call timer_stopall()')
      await desk.pressUntil('G', 'line(".") == 3')
      await vim.command('let g:popup = popup_create("", {"filter": "Spy"}) | call timer_start(0, "Scroll")')
      await until(vim, 'g:waiting')
      await addTop()
      await until(vim, 'execute("map!") !~# "Ignore" && popup_getoptions(g:popup).filter == function("Spy")')
    })

    test('on a command line in overstrike mode', async () => {
      await vim.command('cnoremap <C-O> <Insert>')
      await desk.pressUntil(`:ab${ctrl('b')}${ctrl('o')}x`, 'getcmdline() ==# "xb"')
      await addTop()
      const answer = input(vim, 'Name: ')
      await until(vim, '!empty(popup_list())')
      desk.press('yes\r')
      expect([await answer, await vim.eval('[getcmdline(), getline(1)]')]).toEqual(['yes', ['xb', 'top']])
    })

    test.for([
      ["with 'autocomplete'", 'zz', 'patch-9.1.1590'],
      ['after CTRL-N has found nothing', `zz${ctrl('n')}`, 'patch-8.2.2632'],
    ])('in a completion with no menu, %s', async ([, keys, patch]) => {
      needs(patch)
      await vim.command(keys === 'zz' ? 'setlocal autocomplete' : 'setlocal complete=.')
      await desk.pressUntil(`ggo${keys}`, 'getline(2) ==# "zz" && mode(1) ==# "ic"')
      const chosen = pick(vim, ['item'])
      await until(vim, '!empty(popup_list())')
      desk.press('\r')
      expect(await chosen).toBe('item')
      await vim.command('call popup_create("", {"filter": "Spy"})')
      await addTop()
      await desk.pressUntil('y', 'getline(3) ==# "zzy"')
      await addTop()
      expect(await vim.eval('g:seen')).toEqual(['y'])
      await desk.finish(`x${ESC}G.`)
      expect(await buffer.getLines()).toEqual(['top', 'top', 'a', 'zzyx', 'b', 'c', 'zzyx'])
    })

    test.for([
      ['Insert mode', `Goo${ctrl('n')}`, 'pumvisible()', `${ctrl('n')}${ESC}`, 'only'],
      ['the command line', ':setlocal cursor\t', 'wildmenumode()', `${ctrl('w')}wrap\rGox${ESC}`, 'x'],
    ])('in a menu of %s, if it is to another buffer', async ([, keys, isOpen, rest, last]) => {
      await vim.command('setlocal bufhidden=hide | new | set wildmenu wildchar=<Tab> | setlocal complete=.')
      const own = await filled(vim, ['one', 'only'])
      await desk.pressUntil(keys, isOpen)
      await addTop()
      await timedOut(own, /completes a word|middle of a command/, (options) => own.setLines(['new'], 1, 0, options))
      expect(await vim.eval(isOpen)).toBeTruthy()
      await desk.finish(rest)
      expect([await buffer.getLines(), await own.getLines()]).toEqual([
        ['top', ...ABC],
        ['one', 'only', last],
      ])
    })

    test('in a terminal window', async () => {
      await vim.command('setlocal bufhidden=hide')
      await desk.pressUntil(':terminal ++kill=kill cat\r', 'mode() ==# "t"')
      await desk.pressUntil('hi', 'term_getline("", 1) ==# "hi"')
      await addTop()
      await desk.pressUntil(`${ctrl('w')}:quit!\r`, 'winnr("$") == 1')
      expect(await buffer.getLines()).toEqual(['top', ...ABC])
    })
  })

  describe('a write in Insert mode', () => {
    test.for(['paste', 'nopaste'])('leaves undo whole when lines are joined after it, under %s', async (option) => {
      const first = numbered(6)
      await filled(vim, first)
      await vim.command(`set ${option} | let v:errmsg = ''`)
      await desk.pressUntil('4GAa\r', 'line("$") == 7')
      await addTop()
      await desk.finish(`${BACKSPACE}${BACKSPACE}c${ESC}`)
      expect(await buffer.getLines()).toEqual(['top', ...first.with(3, 'line 4c')])
      await desk.finish('uuu')
      expect([await buffer.getLines(), await vim.eval('v:errmsg')]).toEqual([first, ''])
    })

    test('shows no key to a popup filter, a register or `.`', async () => {
      await desk.pressUntil('qqAx', 'getline(1) ==# "ax"')
      await vim.command('call popup_create("", {"filter": "Spy"})')
      await addTop()
      await paste(vim, { text: 'new', where: 'before' })
      await desk.pressUntil(`u${ESC}qj.`, 'getline(4) =~# "x"')
      expect(await vim.eval('[join(g:seen, ""), @q, @.]')).toEqual([`u${ESC}qj.1Axu${ESC}`, `Axu${ESC}`, 'xu'])
      expect(await buffer.getLines()).toEqual(['top', 'new', 'axu', 'bxu', 'c'])
    })

    test('lets CTRL-D take the 0 before it, and leaves undo whole', async () => {
      await desk.pressUntil('GA\r\t\t0', 'getline(4) =~# "0"')
      await addTop()
      await desk.pressUntil(ctrl('d'), 'getline(5) !~# "\\t\\t"')
      expect(await buffer.getLines()).toEqual(['top', ...ABC, ''])
      await desk.finish(`${BACKSPACE.repeat(3)}x${ESC}u`)
      expect(await buffer.getLines()).toEqual(ABC)
    })
  })

  describe('a function that Vim waits for', () => {
    const upper = (options?: object) => buffer.update((lines) => lines.map((line) => line.toUpperCase()), options)

    test('formats before a save from Insert mode', async () => {
      const path = `${scratch()}/file`
      await using _format = await vim.define('Format', upper)
      await vim.command([`silent file ${path}`, 'autocmd BufWritePre <buffer> call Format()'])
      await desk.finish(`Ax${ctrl('o')}:w\ry${ESC}`)
      expect([readFileSync(path, 'utf8'), await buffer.getLines()]).toEqual(['AX\nB\nC\n', ['AXy', 'B', 'C']])
    })

    test('may be a handler of an event', async () => {
      const path = `${scratch()}/file`
      await using _format = await vim.subscribe('BufWritePre', () => upper(), { wait: true, vimTimeoutMs: 30_000 })
      await desk.finish(`:silent write ${path}\r`)
      expect(readFileSync(path, 'utf8')).toBe('A\nB\nC\n')
    })

    test('waits like any other caller once Vim has given up on it', async () => {
      let late: Promise<unknown> | undefined
      const format = async () => {
        await until(vim, 'g:waiting')
        late = timedOut(buffer, /runs the function Slow/, upper)
      }
      await using _format = await vim.define('Format', format, { vimTimeoutMs: 1 })
      await desk.pressUntil(':try | call Format() | catch | call Slow() | endtry\r', 'g:waiting')
      await expect.poll(() => late !== undefined, { interval: 5 }).toBe(true)
      await late
      await go()
    })

    test('writes at once, while another call of its client waits', async () => {
      let resume = () => {}
      await using _format = await vim.define('Format', async () => {
        await new Promise<void>((resolve) => {
          resume = resolve
          void vim.sendExpr('execute("let g:waiting = 1")')
        })
        await upper()
        await paste(vim, { text: 'new' })
      })
      await desk.pressUntil(':call Format()\r', 'g:waiting')
      await addTopAfter(/runs the function Format/, () => resume())
      expect(await buffer.getLines()).toEqual(['top', 'A', 'new', 'B', 'C'])
    })

    test('leaves undo whole in Insert mode', async () => {
      await using _add = await vim.define('AddTop', addTop.bind(null, undefined))
      await vim.command('inoremap Q <Cmd>call AddTop()<CR>')
      await desk.pressUntil('GAx\ryQ', 'getline(1) ==# "top" && state("mS") ==# ""')
      await desk.finish(`${BACKSPACE.repeat(5)}z${ESC}`)
      expect(await buffer.getLines()).toEqual(['top', 'a', 'bz'])
      await desk.finish('u')
      expect(await buffer.getLines()).toEqual(ABC)
    })
  })

  test('CTRL-C in the middle of a write leaves all of it or none', async () => {
    const before = numbered(12_000)
    const after = before.flatMap((line, at) => [[line], [`${line}!`], [line], [line, 'new'], [line], []][at % 6])
    await filled(vim, before)
    // Vim stops in the middle of the write until the key has come.
    const path = `${scratch()}/half`
    await vim.command([
      'function! Halfway(buffer, start, ...)',
      '  if a:start < 6000 && !g:waiting',
      `    let g:waiting = 1 | call writefile([], "${path}") | while 1 | endwhile`,
      '  endif',
      'endfunction',
      'call listener_add("Halfway")',
    ])
    const written = buffer.update(() => after)
    await expect.poll(() => existsSync(path), { interval: 5 }).toBe(true)
    desk.press(ctrl('c'))
    expect(await written).toEqual({ changed: true })
    expect(await buffer.getLines()).toEqual(after)
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(before)
  })
})
