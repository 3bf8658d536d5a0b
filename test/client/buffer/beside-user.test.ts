import { setTimeout as delay } from 'node:timers/promises'
import fc from 'fast-check'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { TimeoutError, type VimBuffer, type VimClient } from '../../../src/index.js'
import { paste } from '../../../src/whitespaste/index.js'
import { scratch, write } from '../../support/files.js'
import { failure, launched } from '../../support/vim.js'
import { BACKSPACE, ctrl, type Desk, desks, ESC, until } from './keyboard.js'
import { filled, numbered, timedOut } from './support.js'

const HEADER = ['// a', '// b']
const TEN = numbered(10)

describe.for(desks)('with real keys in %s', ([, open]) => {
  let desk: Desk
  let vim: VimClient
  let buffer: VimBuffer

  const press = (keys: string, condition: string) => desk.pressUntil(keys, condition)
  const finish = (keys: string) => desk.finish(keys)
  const inMode = (mode: string) => `mode(1) ==# "${mode}"`
  const typed = (text: string) => `mode() =~# '[iR]' && strpart(getline('.'), 0, col('.') - 1) =~# '${text}$'`
  const addHeader = () => buffer.setLines(HEADER, 1, 0)

  /** A write must time out for that reason, and change nothing. Gives the same write, begun again. */
  async function waiting(reason: RegExp, lines = HEADER, first = 1, last = 0) {
    await timedOut(buffer, reason, (options) => buffer.setLines(lines, first, last, options))
    return { written: buffer.setLines(lines, first, last) }
  }

  beforeAll(async () => {
    desk = await open()
    vim = desk.vim
  })
  afterAll(() => desk.close())
  beforeEach(async () => {
    await vim.command([
      'silent tabonly! | silent only! | enew! | setlocal bufhidden=wipe',
      'set backspace=indent,eol,start noincsearch selectmode= langmap= langremap nopaste noswapfile | mapclear!',
    ])
    buffer = await filled(vim, TEN)
  })
  afterEach(() => finish(`${ESC}${ESC}`))

  describe('a pending operator', () => {
    test('deletes its own line, and the write follows', async () => {
      await press('5Gd', inMode('no'))
      const { written } = await waiting(/motion of the operator d/)
      desk.press('d')
      await written
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 1)])
    })

    test('does not delay what cannot disturb it', async () => {
      const other = await vim.buffer(await vim.call<number>('bufadd', ['']))
      await press('5Gd', inMode('no'))
      await buffer.setLines(TEN)
      await buffer.setLines(['two'], 2, 2)
      await buffer.setLines(['end'], 11, 10)
      await other.setLines(numbered(20))
      await finish('d')
      expect(await buffer.getLines()).toEqual([...TEN.with(1, 'two').toSpliced(4, 1), 'end'])
    })

    test("does not hold up the client's other calls while an update waits", async () => {
      await press('5Gd', inMode('no'))
      const updated = buffer.update((lines) => [...HEADER, ...lines])
      for (let call = 0; call < 5; call++) expect(await vim.eval('mode(1)')).toBe('no')
      desk.press('d')
      expect(await updated).toEqual({ changed: true })
    })

    test('that is cancelled leaves no write behind that has timed out', async () => {
      await press('5Gd', inMode('no'))
      await expect(buffer.setLines(['x'], 5, 5, { timeoutMs: 30 })).rejects.toThrow(TimeoutError)
      await finish(ESC)
      expect(await buffer.getLines()).toEqual(TEN)
    })

    test('makes a conditional write fail, and update start again', async () => {
      const { tick } = await buffer.snapshot()
      await press('5Gd', inMode('no'))
      const conditional = failure(buffer.setLines(HEADER, 1, 0, { ifTick: tick }))
      await press('d', 'line("$") == 9')
      expect((await conditional).code).toBe('ERR_VIM_CHANGED')

      await press('d', inMode('no'))
      const seen: number[] = []
      await buffer.update((lines) => {
        if (seen.push(lines.length) === 1) desk.press('d')
        return [...HEADER, ...lines]
      })
      expect(seen).toEqual([9, 8])
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 2)])
    })
  })

  describe('a selection', () => {
    test.for<[string, string, string, string[]]>([
      ['of a line', '5GV', 'd', TEN.toSpliced(4, 1)],
      ['made upwards', '6GVk', 'd', TEN.toSpliced(4, 2)],
      ['of characters', '5Gwvj0', 'd', TEN.toSpliced(4, 2, 'line ine 6')],
      ['of a block to the ends', `5Gl${ctrl('v')}j$`, 'd', TEN.toSpliced(4, 2, 'l', 'l')],
      ['in Select mode', `5GVj${ctrl('g')}`, `x${ESC}`, TEN.toSpliced(4, 3, 'xline 7')],
    ])('%s follows its text', async ([, keys, ending, expected]) => {
      await vim.type(keys.slice(0, -1))
      const before = await vim.eval('string([mode(), getcurpos()])')
      await press(keys.slice(-1), `string([mode(), getcurpos()]) !=# "${before}"`)
      await vim.command('set langmap=oj')
      await addHeader()
      await vim.command('set langmap=')
      await finish(ending)
      expect(await buffer.getLines()).toEqual([...HEADER, ...expected])
    })

    test('follows its words into a line that is reformatted', async () => {
      await buffer.setLines(['call(é,second)'], 5, 5)
      await press('5G0fsve', 'mode() ==# "v" && col(".") == 14')
      await buffer.update((lines) => [...HEADER, ...lines.with(4, '  call(é, second);')])
      await finish('d')
      expect(await buffer.getLines(7, 7)).toEqual(['  call(é, );'])
    })

    test('shrinks with its lines, and is waited for if none would be left', async () => {
      await press('4GVjjj', 'mode() ==# "V" && line(".") == 7')
      await buffer.setLines([], 7, 8)
      await buffer.setLines([], 3, 4)
      const { written } = await waiting(/selection/, [], 3, 4)
      await finish('y')
      await written
      expect(await vim.call('getreg', ['"'])).toBe('line 5\nline 6\n')
    })

    test('stays while another buffer is written', async () => {
      const other = await vim.buffer(await vim.call<number>('bufadd', ['']))
      await press('8GwvG$', 'mode() ==# "v" && line(".") == 10 && col(".") > 6')
      for (const lines of [['a', 'b'], ['c']]) await other.setLines(lines)
      await finish('d')
      expect(await buffer.getLines(7)).toEqual(['line 7', 'line '])
    })
  })

  describe('the prompt of :s///c', () => {
    const substituted = ['LINE 1', 'LINE 2', ...TEN.slice(2)]
    beforeEach(() => press(':%s/line/LINE/c\ry', `${inMode('r?')} && line(".") == 2`))

    test('replaces its own match, and the write follows', async () => {
      const { written } = await waiting(/answer to a question/)
      desk.press('yq')
      await written
      expect(await buffer.getLines()).toEqual([...HEADER, ...substituted])
    })

    test('delays a paste', async () => {
      const error = await timedOut(buffer, /answer to a question/, (options) =>
        paste(vim, { text: HEADER, ...options }),
      )
      expect(error.code).toBe('ERR_VIM_BUSY')
      await finish('yq')
      expect(await buffer.getLines()).toEqual(substituted)
    })
  })

  test('a paste waits for the key that ends the hit-enter prompt, which counts', async () => {
    await press(':echo "a\\nb"\r', inMode('r'))
    await timedOut(buffer, /hit-enter/, (options) => paste(vim, { text: 'new', ...options }))
    const pasted = paste(vim, { text: 'new' })
    desk.press('x')
    await pasted
    expect(await buffer.getLines(1, 3)).toEqual(['ine 1', 'new', 'line 2'])
  })

  describe('a command line', () => {
    test.for([
      ['with a line number', 'noincsearch', ':5d'],
      ["under 'incsearch'", 'incsearch', '5G:d'],
      ['after an operator', 'noincsearch', '5Gd/line'],
    ])('%s is waited for', async ([, option, keys]) => {
      await vim.command(`set ${option}`)
      await press(keys, `getcmdline() =~# '[de]$'`)
      const { written } = await waiting(/command line/)
      desk.press('\r')
      await written
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 1)])
    })

    test('that starts from the cursor follows it', async () => {
      await press('5G:d', 'getcmdline() ==# "d"')
      await addHeader()
      await finish('\r')
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 1)])
    })

    test('in its window is waited for', async () => {
      await press(`q:i5d${ESC}`, 'getline(".") ==# "5d" && mode() ==# "n"')
      const { written } = await waiting(/command-line window/)
      desk.press('\r')
      await written
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 1)])
    })
  })

  describe('Insert mode', () => {
    test.for<[string, string[], string[]]>([
      ['lines are added above', ['// a', 'x ab'], ['// a', 'x abcd']],
      ['its line is indented and ended', ['\tx ab;'], ['\tx abcd;']],
      ['both happen', ['// a', '  y = x ab;', ''], ['// a', '  y = x abcd;', '']],
      ['its line is split', ['x', '  ab', 'end'], ['x', '  abcd', 'end']],
    ])('goes on behind what was typed when %s', async ([, lines, expected]) => {
      await filled(vim, ['x'])
      await press('A ab', typed('ab'))
      await buffer.setLines(lines)
      await finish(`cd${ESC}`)
      expect(await buffer.getLines()).toEqual(expected)
    })

    test('goes on behind what was typed after a :normal', async () => {
      await filled(vim, ['x'])
      await press('A ab', typed('ab'))
      await vim.command('normal! zz')
      await finish(`cd${ESC}`)
      expect(await buffer.getLines()).toEqual(['x abcd'])
    })

    test.for<[string, object, string[]]>([
      ['below', { text: 'new' }, ['x abcd', 'new']],
      ['above', { text: 'new', where: 'before' }, ['new', 'x abcd']],
      ['of characters', { register: 'c' }, ['x abcdNEW']],
      ['of characters, before', { register: 'c', where: 'before' }, ['x abcdNEW']],
    ])('goes on behind what was typed after a paste %s', async ([, options, expected]) => {
      await filled(vim, ['x'])
      await vim.call('setreg', ['c', 'NEW', 'v'])
      await press('A ab', typed('ab'))
      await paste(vim, { ...options, rules: { top: [{ blankLines: 0 }], bottom: [{ blankLines: 0 }] } })
      await finish(`cd${ESC}`)
      expect(await buffer.getLines()).toEqual(expected)
      await finish('u')
      expect(await buffer.getLines()).toEqual(['x'])
    })

    test('keeps its blank line through a paste', async () => {
      await filled(vim, ['a {', '}'])
      await press('o', inMode('i'))
      await paste(vim, { text: 'new' })
      await finish(`mine${ESC}`)
      expect(await buffer.getLines()).toEqual(['a {', 'mine', 'new', '}'])
    })

    test.for<[string, string, string, string[]]>([
      ['new lines', 'nopaste', 'c\rd\re', ['line 5a', 'bc', 'd', 'e']],
      ["new lines under 'paste'", 'paste', 'c\rd', ['line 5a', 'bc', 'd']],
      ['joined lines', 'nopaste', BACKSPACE.repeat(3), ['line 5']],
    ])('is one undo step with the write, and with %s after it', async ([, option, keys, expected]) => {
      await vim.command(`set ${option}`)
      await press('5GAa\rb', typed('b'))
      await addHeader()
      await finish(`${keys}${ESC}`)
      const after = [...HEADER, ...TEN.toSpliced(4, 1, ...expected)]
      expect(await buffer.getLines()).toEqual(after)
      await finish('u')
      expect(await buffer.getLines()).toEqual(TEN)
      await finish(ctrl('r'))
      expect(await buffer.getLines()).toEqual(after)
      await until(vim, 'execute("imap") !~# "Ignore"')
    })

    test.for([
      ['CTRL-V', ctrl('v'), '065', 'A'],
      ['CTRL-R', ctrl('r'), 'c', 'NEW'],
      ['CTRL-K', `${ctrl('k')}e`, ':', 'ë'],
      ['half a mapping', 'j', 'k', 'MAPPED'],
    ])('finishes %s before a write', async ([, start, rest, text]) => {
      await vim.command(['call setreg("c", "NEW")', 'inoremap jk MAPPED', 'set notimeout'])
      await press(`5GAa${start}`, `${typed('a')} && state('mS') !=# ''`)
      const { written } = await waiting(/middle of a command/)
      await finish(`${rest}.${ESC}`)
      await written
      expect(await buffer.getLines(7, 7)).toEqual([`line 5a${text}.`])
    })

    test('leaves what `.` repeats whole', async () => {
      await press('5GAab', typed('ab'))
      await addHeader()
      await finish(`cd${ESC}j.`)
      expect(await buffer.getLines(7, 8)).toEqual(['line 5abcd', 'line 6abcd'])
    })

    test.for<[string, string, string, RegExp, string, string[]]>([
      ['completion', `5Goli${ctrl('n')}`, inMode('ic'), /completes/, '!', ['line 5', 'line!', 'line 6']],
      ['CTRL-O', `5GA${ctrl('o')}`, inMode('niI'), /CTRL-O/, 'zz!', ['line 5!', 'line 6']],
      ['a block', `5G${ctrl('v')}jcL`, typed('L'), /block/, '', ['Line 5', 'Line 6']],
    ])('with %s is waited for', async ([, keys, condition, reason, rest, expected]) => {
      await press(keys, condition)
      const { written } = await waiting(reason)
      desk.press(`${rest}${ESC}`)
      await written
      await finish('')
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.toSpliced(4, 2, ...expected)])
    })

    test('is waited for on a line that would be deleted', async () => {
      await press('5Go', inMode('i'))
      const updated = buffer.update((lines) => lines.filter(Boolean))
      await press('a', typed('a'))
      expect(await updated).toEqual({ changed: false })
      const { written } = await waiting(/line that would be deleted/, [], 6, 6)
      desk.press(ESC)
      await written
    })

    test('in Replace mode follows its line, and is waited for only in that line', async () => {
      await press('5G0Rab', typed('ab'))
      await addHeader()
      const { written } = await waiting(/Replace mode/, ['other'], 7, 7)
      await press(BACKSPACE, 'getline(7) ==# "aine 5"')
      desk.press(ESC)
      await written
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.with(4, 'other')])
    })
  })

  describe('a daemon that reads, works and writes', () => {
    test('is refused by ifTick after a key, and loses none with update', async () => {
      await press('5GAa', typed('a'))
      const { lines, tick } = await buffer.snapshot()
      await press('b', typed('b'))
      const error = await failure(buffer.setLines([...HEADER, ...lines], { ifTick: tick }))
      expect(error).toMatchObject({ code: 'ERR_VIM_CHANGED', message: expect.stringContaining(`tick ${tick}`) })

      const keys = [...'cde']
      const result = await buffer.update(async (text) => {
        const key = keys.shift()
        if (key) await press(key, typed(key))
        return [...HEADER, ...text]
      })
      expect(result).toEqual({ changed: true })
      expect(await buffer.getLines()).toEqual([...HEADER, ...TEN.with(4, 'line 5abcde')])
    })

    test('loses, doubles and moves no typed character', async () => {
      // The daemon writes only `#` lines, indents and semicolons, and the user none of them.
      const formats: ((lines: string[], n: number) => string[])[] = [
        (lines, n) => lines.toSpliced(n % (lines.length + 1), 0, `# ${n}`),
        (lines) => lines.filter((line) => !line.trim().startsWith('#')),
        (lines, n) => lines.map((line) => (line.trim() ? ' '.repeat(n % 5) + line.trimStart() : line)),
        (lines) => lines.map((line) => line.replace(/(?<=\w)$/, ';')),
        (lines, n) => [`# ${n}`, ...lines.map((line) => line.replaceAll(';', '').toUpperCase())],
      ]
      const own = (lines: string[]) =>
        lines.map((line) => line.replace(/[ ;]/g, '').toLowerCase()).filter((line) => !line.startsWith('#'))
      const keys = fc.array(fc.tuple(fc.constantFrom(...'abcxyz(),\r'), fc.nat(6)), { minLength: 60, maxLength: 60 })
      const work = fc
        .array(fc.tuple(fc.nat(formats.length - 1), fc.nat(99), fc.nat(3)), { minLength: 10 })
        // The first format changes any text.
        .filter((jobs) => jobs.some(([format]) => format === 0))
      const property = fc.asyncProperty(keys, work, async (presses, jobs) => {
        await filled(vim, ['top', 'start', 'bottom'])
        await press('2GA', inMode('i'))
        let typing = true
        let onWrite = () => {}
        const daemon = (async () => {
          for (let at = 0; typing; at++) {
            const [format, n, ms] = jobs[at % jobs.length]
            const { changed } = await buffer.update((lines) => delay(ms, formats[format](lines, n)))
            if (changed) onWrite()
          }
        })()
        for (const [at, [key, ms]] of presses.entries()) {
          desk.press(await delay(2 * ms, key))
          // On a slow machine the keys would spoil every try, and nothing would be tested.
          if (at % 10 === 5) await Promise.race([daemon, new Promise<void>((resolve) => (onWrite = resolve))])
        }
        await finish(ESC)
        typing = false
        await daemon
        const text = `top\rstart${presses.map(([key]) => key).join('')}\rbottom`
        expect(own(await buffer.getLines())).toEqual(text.split('\r'))
      })
      await fc.assert(property, { seed: 14, numRuns: 4, endOnFailure: true })
    })

    test('gets a write in though keys come faster than the buffer can be compared', async () => {
      await vim.command('call setline(1, range(30000))')
      await press('ggA', inMode('i'))
      let count = 0
      const typist = setInterval(() => desk.press(++count ? 'x' : ''), 10)
      const lines = numbered(29_999, 2)
      await buffer.setLines(lines, 2).finally(() => clearInterval(typist))
      await finish(ESC)
      expect(await buffer.getLines()).toEqual([`0${'x'.repeat(count)}`, ...lines])
    })
  })

  test('marks, signs, folds, properties and the cursor stay on their text', async () => {
    await vim.command([
      'call sign_define("here", {"text": ">"}) | call sign_place(1, "", "here", bufnr(), {"lnum": 4})',
      'silent! call prop_type_add("word", {})',
      'call prop_add(6, 1, {"type": "word", "length": 4})',
    ])
    await finish('3Gma8Gzfj5Gw')
    await buffer.setLines(['new', ...TEN.with(1, 'changed')])
    const state = `[line("'a"), sign_getplaced(bufnr())[0].signs[0].lnum, len(prop_list(7)), foldclosed(10), getpos(".")[1:2]]`
    expect(await vim.eval(state)).toEqual([4, 5, 1, 9, [6, 6]])
  })

  test('the same text leaves the buffer unmodified, with nothing more to undo', async () => {
    await finish('x:set nomodified\r')
    const { lines, tick } = await buffer.snapshot()
    await buffer.setLines(lines)
    expect(await buffer.update((same) => same)).toEqual({ changed: false })
    expect(await vim.eval('[&modified, b:changedtick]')).toEqual([0, tick])
    await finish('u')
    expect(await buffer.getLines()).toEqual(TEN)
  })

  test('one-line changes to a long buffer each leave one line to undo', async () => {
    const lines = numbered(20_000)
    await filled(vim, lines)
    for (const at of [5, 19_000]) await buffer.setLines(lines.fill('changed', at, at + 1))
    await finish('u')
    const undoFile = `${scratch()}/undo`
    await vim.command(`wundo ${undoFile}`)
    expect(await vim.call('getfsize', [undoFile])).toBeLessThan(2000)
    expect(await buffer.getLines()).toEqual(lines.with(19_000, 'line 19001'))
  })

  test('a file that another Vim has changed still gives its warning after it was read', async () => {
    const path = write(scratch(), 'shared.txt', 'from disk\n')
    const other = await launched({ x11: false })
    await other.command(['set swapfile directory=. updatecount=200', `edit ${path}`, 'normal! x', 'preserve'])
    await vim.command(['set swapfile directory=. updatecount=200', `badd ${path}`])
    await vim.command('autocmd SwapExists * ++once let [g:warned, v:swapchoice] = [1, "o"]')
    const shared = await vim.buffer(path)
    expect(await shared.getLines()).toEqual(['from disk'])
    for (const call of [() => shared.setLines(['mine']), () => shared.watch()]) {
      const { code, message } = await failure(call())
      expect([code, message]).toEqual(['ERR_VIM_SWAP_EXISTS', expect.stringContaining('.shared.txt.swp')])
    }
    await finish(`:buffer! ${shared.number}\r`)
    expect(await vim.eval('[g:warned, &readonly]')).toEqual([1, 1])
  })
})
