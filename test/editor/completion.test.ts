import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { type CompletionItem, type CompletionRequest, defineCompletion } from '../../src/editor/completion.js'
import { BACKSPACE } from '../client/buffer/keyboard.js'
import { spawnScript } from '../support/node.js'
import { vimHas } from '../support/patches.js'
import { collector, failure } from '../support/vim.js'
import { ctrl, desks, ESC, range, sharedDesk, shows, until } from './support.js'

const MEMBERS = [{ text: 'padStart' }, { text: 'padEnd' }, { text: 'trim' }]
const [OMNI, NEXT, ACCEPT, DISMISS] = [ctrl('x') + ctrl('o'), ctrl('n'), ctrl('y'), ctrl('e')]
const MENU = `pumvisible() ? map(complete_info().items, 'v:val.abbr') : []`
const TRACES = `[&omnifunc, &l:completeopt, &g:completeopt, pumvisible(), execute('autocmd') =~# 'vimbridge_completion', execute('map!')]`

describe.for(desks)('with real keys in %s', ([, open]) => {
  const desk = sharedDesk(open)

  /** A source that answers with `items` at once, or with no items when the test says so. */
  async function start(lines: string[], items?: CompletionItem[], triggers = ['.']) {
    const { vim, buffer } = await desk.start(lines)
    await vim.command('set completeopt& textwidth& omnifunc& | mapclear! | messages clear')
    const requests = collector<CompletionRequest & { answer(items: CompletionItem[]): void }>()
    const errors = collector<unknown>()
    const source = (request: CompletionRequest) =>
      new Promise<CompletionItem[]>((answer) => {
        requests.add({ ...request, answer })
        if (items) answer(items)
      })
    const handle = await defineCompletion(buffer, source, { triggers, onError: errors.add })
    onTestFinished(async () => expect(await desk.observer.command('messages')).not.toMatch(/E\d+:/))
    const menuIs = (labels: string[]) => expect.poll(() => vim.eval(MENU), { interval: 5 }).toEqual(labels)
    const typeUntil = (keys: string, line: string) => {
      desk.press(keys)
      return until(vim, `getline('.') ==# '${line}' && state('m') ==# ''`)
    }
    return { vim, buffer, handle, requests, errors, menuIs, typeUntil }
  }

  test('a trigger opens the menu, typing narrows it, and only a choice inserts', async () => {
    const { vim, buffer, requests, menuIs } = await start(['é😀 a'], MEMBERS)
    desk.press('A.')
    await menuIs(['padStart', 'padEnd', 'trim'])
    await shows(vim, 'padEnd')
    expect(requests.items).toMatchObject([
      { snapshot: { lines: ['é😀 a.'] }, position: { line: 1, index: 6 }, trigger: '.' },
    ])
    desk.press('pade')
    await menuIs(['padEnd'])
    expect(await buffer.getLines()).toEqual(['é😀 a.pade'])
    desk.press(BACKSPACE)
    await menuIs(['padStart', 'padEnd'])
    await desk.finish(`${NEXT}${ACCEPT}()${ESC}`)
    expect([await buffer.getLines(), requests.items.length]).toEqual([['é😀 a.padStart()'], 1])
    await desk.finish('.')
    expect(await buffer.getLines()).toEqual(['é😀 a.padStart().padStart()'])
    await desk.finish('uu')
    expect(await buffer.getLines()).toEqual(['é😀 a'])
  })

  test('CTRL-X CTRL-O completes the word before the cursor, and Backspace asks again', async () => {
    const { buffer, requests, menuIs } = await start(['x padS;'], MEMBERS, [])
    desk.press(`$i${OMNI}`)
    await menuIs(['padStart'])
    desk.press(BACKSPACE)
    await menuIs(['padStart', 'padEnd'])
    await desk.finish(`${NEXT}${NEXT}${ESC}`)
    expect(await buffer.getLines()).toEqual(['x padEnd;'])
    expect(requests.items.map(({ position, trigger }) => [position.index, trigger])).toEqual([
      [6, undefined],
      [5, undefined],
    ])
  })

  test('the user types on while the source works', async () => {
    const { requests, menuIs, typeUntil } = await start(['a'], undefined, ['.', '->'])
    desk.press('A->')
    const [request] = await requests.until(1)
    await typeUntil('tr', 'a->tr')
    request.answer(MEMBERS)
    await menuIs(['trim'])
    expect([request.trigger, request.signal.aborted]).toEqual(['->', false])
  })

  test.for([
    ['a space', ' '],
    ['a new line', '\r'],
    ['Normal mode', ESC],
    ['CTRL-C', ctrl('c')],
    ['Backspace', BACKSPACE],
    ["a completion of the user's own", `w${NEXT}`],
  ])('an answer that comes after %s is dropped', async ([, keys]) => {
    const { vim, requests } = await start(['word wood', 'a'])
    desk.press('GA.')
    const [request] = await requests.until(1)
    desk.press(keys)
    await expect.poll(() => request.signal.aborted, { interval: 5 }).toBe(true)
    request.answer([{ text: 'wordy' }])
    expect(await vim.eval(`string(${MENU})`)).not.toContain('wordy')
  })

  test('an answer waits for the rest of a command', async () => {
    const { vim, buffer, requests, menuIs } = await start(['a'])
    await vim.call('setreg', ['r', 'tr'])
    desk.press(`A.`)
    const [request] = await requests.until(1)
    desk.press(ctrl('r'))
    await until(vim, 'state("S") !=# ""')
    request.answer(MEMBERS)
    await vim.eval('0')
    desk.press('r')
    await menuIs(['trim'])
    expect(await buffer.getLines()).toEqual(['a.tr'])
  })

  test.for(['menu,preview', 'menuone,noinsert', 'longest', ''])(
    'Enter breaks the line while nothing is selected, with completeopt=%s',
    async (option) => {
      const { vim, buffer, menuIs } = await start(['a'], MEMBERS)
      await vim.command(`set completeopt=${option}`)
      desk.press('A.')
      await menuIs(['padStart', 'padEnd', 'trim'])
      desk.press('\rb.')
      await until(vim, 'line(".") == 2 && pumvisible()')
      await desk.finish(`pa\rc${ESC}`)
      expect([await buffer.getLines(), await vim.eval('&completeopt')]).toEqual([['a.', 'b.pa', 'c'], option])
    },
  )

  test('a menu that the user has closed stays closed for that word', async () => {
    const { vim, requests, menuIs, typeUntil } = await start(['a'], MEMBERS)
    desk.press('A.')
    await menuIs(['padStart', 'padEnd', 'trim'])
    desk.press(DISMISS)
    await until(vim, 'state("aS") ==# ""')
    await typeUntil('p', 'a.p')
    await typeUntil(`${ESC}Aa`, 'a.pa')
    expect([await vim.eval(MENU), requests.items.length]).toEqual([[], 1])
  })

  test('a trigger counts where the line had one before, and in the next line', async () => {
    const { vim, requests, typeUntil } = await start(['a.b'], [])
    await vim.command('inoremap <C-B> <Left>')
    await typeUntil('Ac', 'a.bc')
    await typeUntil(`${ctrl('b').repeat(3)}.`, 'a..bc')
    await requests.until(1)
    desk.press('\ra.')
    expect((await requests.until(2)).map(({ position }) => position)).toEqual([
      { line: 1, index: 2 },
      { line: 2, index: 2 },
    ])
  })

  test('items may start anywhere in the line, and their text stays text', async () => {
    const odd = `["a'<Esc>|\\\t日"]`
    const items = [
      { text: 'name', kind: 'field', documentation: 'The name.' },
      { text: '?.next', start: { line: 1, index: 3 } },
      { text: odd, label: 'note', start: { line: 1, index: 3 } },
      { text: 'other' },
    ]
    const { vim, buffer, menuIs } = await start(['é a'], items)
    desk.press('A.')
    await until(vim, 'pumvisible()')
    desk.press('n')
    await menuIs(['name', '?.next', 'note'])
    desk.press(NEXT)
    await shows(vim, 'The name.')
    await shows(vim, 'field')
    for (const line of ['é a.name', 'é a?.next', `é a${odd}`]) {
      await expect.poll(() => buffer.getLines(), { interval: 5 }).toEqual([line])
      desk.press(line.endsWith(']') ? ACCEPT : NEXT)
    }
    await desk.finish(ESC)
    expect(await vim.eval('[getline(1), winnr("$")]')).toEqual([`é a${odd}`, 1])
  })

  test('a text of several lines is one undo step with what was typed', async () => {
    const { vim, buffer } = await start(['(a)', 'end'], [{ text: 'f {\r\n  é\n}' }])
    desk.press('la.')
    await until(vim, 'pumvisible()')
    await desk.finish(`${NEXT};\rx${ESC}`)
    expect(await buffer.getLines()).toEqual(['(a.f {', '  é', '};', 'x)', 'end'])
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(['(a)', 'end'])
  })

  test.for(['a list', 'a function'])('edits that are %s are made for the chosen item alone', async (kind) => {
    const importing = (text: string) => {
      const edits = [{ ...range(1, 0, 1, 0), text: `import ${text}\n` }]
      return { text, edits: kind === 'a list' ? edits : async () => edits }
    }
    const { vim, buffer, requests } = await start(['top', 'a'], [importing('one'), importing('two')])
    desk.press('GA.')
    await until(vim, 'pumvisible()')
    desk.press(`${NEXT}${NEXT}x`)
    await until(vim, 'line("$") == 3 && state("mS") ==# ""')
    await desk.finish(`y${ESC}`)
    expect([await buffer.getLines(), requests.items.length]).toEqual([['import two', 'top', 'a.twoxy'], 1])
  })

  test('two sources fill one menu, and a write to another line does not drop them', async () => {
    const { buffer, requests, menuIs } = await start(['a'])
    const second = collector<CompletionItem>()
    await defineCompletion(buffer, () => second.until(1), { triggers: ['.'] })
    desk.press('A.')
    const [request] = await requests.until(1)
    await buffer.setLines(['top'], 1, 0)
    second.add({ text: 'second' })
    await menuIs(['second'])
    request.answer([{ text: 'first' }])
    await menuIs(['first', 'second'])
  })

  test.runIf(vimHas('patch-9.1.1590'))("the menu takes the place of that of 'autocomplete'", async () => {
    const { vim, buffer, menuIs } = await start(['paddle', 'a'], MEMBERS)
    await vim.command('setlocal autocomplete')
    desk.press('GA.')
    await menuIs(['padStart', 'padEnd', 'trim'])
    desk.press('pad')
    await menuIs(['padStart', 'padEnd'])
    await desk.finish(`${NEXT} x${ESC}`)
    expect(await buffer.getLines()).toEqual(['paddle', 'a.padStart x'])
  })

  test('a user who chooses nothing ends with the text of a user alone', async () => {
    const { vim, buffer } = await start([''], MEMBERS)
    const keys = fc.array(fc.constantFrom(...'...ppadt (\r', BACKSPACE, ctrl('w'), `${ESC}a`, `${ctrl('v')}.`), {
      minLength: 8,
      maxLength: 16,
    })
    const property = fc.asyncProperty(keys, async (each) => {
      const results = []
      for (const ignored of ['', 'all']) {
        await vim.command(`set eventignore=${ignored} | %delete _`)
        desk.press('i')
        for (const key of each) {
          desk.press(key)
          // Each round trip lets the source get further, so keys meet it at every stage.
          for (let trips = key.charCodeAt(0) % 4; trips >= 0; trips--) await vim.eval('0')
        }
        await desk.finish(`${ESC}.`)
        results.push(await buffer.getLines())
      }
      await vim.command('set eventignore=')
      expect(results[0]).toEqual(results[1])
    })
    await fc.assert(property, { seed: 34, numRuns: Number(process.env.RUNS ?? 8), endOnFailure: true })
  })

  // At each | the menu is open. At the > the user chooses padStart, where a user alone types the rest of it.
  test.for([
    ['setlocal textwidth=12', 'A a.|pa|d| b.|t|r c'],
    ['iabbrev <buffer> pad PAD', 'A.|pad| x.|pad|\rx'],
    ['setlocal cindent', 'oif (a) {\rb.|t|;\rc.|pa|>;\r}'],
    ['inoremap ( ()<C-G>U<Left>', 'A.|pad|(x.|pa|>(y'],
    ['inoremap jk <Esc>', 'A.|pad|jkax'],
    ['set backspace=', `A.|pa|>${BACKSPACE.repeat(11)}x`],
    ['', '3A.|pa|> '],
    ['', `${ctrl('v')}jIa.|pa|>`],
    ['', 'cwa.|pa|>'],
    ['', `A b.|pa|${ctrl('u')}x`],
    ['', `A b.|pa|${ctrl('r')}="d"\rx`],
    ['', `A b.|pa|${ctrl('o')}0x`],
  ])('the text, `.` and undo are as for a user alone: %s %j', async ([setup, keys]) => {
    const results: string[][] = []
    for (const isAlone of [true, false]) {
      await desk.observer.command('enew!')
      const { vim, buffer, handle } = await start(['top line', 'second', 'third'], MEMBERS)
      await vim.command(setup)
      if (isAlone) await handle.close()
      const parts = isAlone ? [keys.replaceAll('|', '').replace('>', 'dStart')] : keys.replace('>', NEXT).split('|')
      for (const part of parts.slice(0, -1)) {
        const tick = await vim.eval('b:changedtick')
        desk.press(part)
        await until(
          vim,
          `b:changedtick > ${tick} && pumvisible() && strpart(getline('.'), 0, col('.') - 1) =~# '[${part.at(-1)}]$'`,
        )
      }
      for (const next of [parts.at(-1) + ESC, 'Gk.', 'u', 'u']) {
        await desk.finish(next)
        results.push(await buffer.getLines())
      }
    }
    expect(results.slice(4)).toEqual(results.slice(0, 4))
  })

  // Vim throws away the keys that wait beside a CTRL-C, so it is pressed alone.
  test('CTRL-C ends the round, though it fires no InsertLeave', async () => {
    const { vim, buffer } = await start(['top line'], MEMBERS)
    const completeopt = await vim.eval('&completeopt')
    desk.press('A b.pa')
    await until(vim, `pumvisible() && getline('.') =~# 'pa$'`)
    desk.press(ctrl('c'))
    await until(vim, `mode(1) ==# 'n'`)
    await desk.finish(`ax${ESC}`)
    expect([await buffer.getLines(), await vim.eval('&completeopt')]).toEqual([['top line b.pax'], completeopt])
  })

  test("closing it closes its menu, and brings back the user's options", async () => {
    const { vim, buffer, handle: first } = await start(['a'], MEMBERS)
    await first.close()
    await vim.command(vimHas('patch-8.2.3619') ? 'let &l:omnifunc = "{first, base -> 7}"' : 'setlocal omnifunc=Mine')
    const before = await vim.eval(TRACES)
    const handle = await defineCompletion(buffer, () => MEMBERS, { triggers: ['.'] })
    desk.press('A.')
    await until(vim, 'pumvisible()')
    await handle.close()
    await expect.poll(() => vim.eval(TRACES), { interval: 5 }).toEqual(before)
    await desk.finish(`p\rx${ESC}`)
    expect(await buffer.getLines()).toEqual(['a.p', 'x'])
  })
})

describe('in any Vim', () => {
  const desk = sharedDesk()

  test('all goes when Node is killed with the menu open', async () => {
    const { vim } = await desk.start(['a'])
    const before = await vim.eval(TRACES)
    const daemon = spawnScript(`
      import { connect } from 'vimbridge'
      import { defineCompletion } from 'vimbridge/editor'
      const vim = await connect(${JSON.stringify(desk.address)})
      await defineCompletion(await vim.buffer(), () => [{ text: 'one' }], { triggers: ['.'] })
      console.log('defined')`)
    await daemon.line()
    desk.press('A.')
    await until(vim, 'pumvisible()')
    daemon.child.kill('SIGKILL')
    await expect.poll(() => vim.eval(TRACES), { interval: 15 }).toEqual(before)
  })

  test("it outlasts a filetype plugin's 'omnifunc', gives that back, and ends with its buffer", async () => {
    const { vim, buffer } = await desk.start(['a'])
    await vim.command('autocmd FileType mine ++once setlocal omnifunc=Mine')
    const handle = await defineCompletion(buffer, () => MEMBERS)
    await vim.command('setlocal filetype=mine')
    desk.press(`o${OMNI}`)
    await until(vim, 'pumvisible()')
    await desk.finish(ESC)
    await handle.close()
    expect(await vim.eval('&omnifunc')).toBe('Mine')
    await defineCompletion(buffer, () => MEMBERS)
    await vim.command('bwipeout!')
    expect(await vim.eval(`execute('autocmd')`)).not.toContain('vimbridge_completion')
    expect(await failure(defineCompletion(buffer, () => []))).toMatchObject({ code: 'ERR_VIM_NO_BUFFER' })
  })

  test.for([
    [() => Promise.reject(new Error('no server')), /no server/],
    [() => undefined, /result must be an array/],
    [() => ['word'], /items\[0\] must be an object/],
    [() => [{ text: 'a' }, { text: 1 }], /items\[1\]\.text must be a string/],
    [() => [{ text: 'a', kind: 2 }], /items\[0\]\.kind must be a string/],
    [() => [{ text: 'a', start: { line: 1, index: 9 } }], /items\[0\]\.start .* from 0 to 1/],
  ])('a bad answer goes to onError, and the user types on: %$', async ([source, message]) => {
    const { buffer } = await desk.start()
    const errors = collector<Error>()
    await defineCompletion(buffer, source, { triggers: ['.'], onError: errors.add })
    desk.press('i.')
    expect((await errors.until(1))[0].message).toMatch(message)
    await desk.finish(`x${ESC}`)
    expect(await buffer.getLines()).toEqual(['.x'])
  })

  test('bad arguments are named', async () => {
    const { vim, buffer } = await desk.start()
    for (const [args, message] of [
      [[vim, () => []], /must be a buffer/],
      [[buffer, []], /source must be a function/],
      [[buffer, () => [], { triggers: '.' }], /triggers must be an array/],
      [[buffer, () => [], { triggers: ['.', ''] }], /triggers\[1\]/],
      [[buffer, () => [], { trigger: ['.'] }], /did you mean triggers/],
    ]) {
      expect(await failure(defineCompletion(...args))).toMatchObject({
        constructor: TypeError,
        message: expect.stringMatching(message),
      })
    }
  })
})
