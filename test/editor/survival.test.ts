// Vim must outlive all that we put into a buffer, and the user must get the text that they would get alone.
// SURVIVAL_RUNS and SURVIVAL_SEED make a longer or another run.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { type Decoration, setDecorations, setDiagnostics } from '../../src/editor/index.js'
import type { VimBuffer, VimClient } from '../../src/index.js'
import { scratch, write } from '../support/files.js'
import { needs, vimHas } from '../support/patches.js'
import { client } from '../support/vim.js'
import { ctrl, desks, ESC, range, sharedDesk, shows, underlined, until } from './support.js'

const RUNS = Number(process.env.SURVIVAL_RUNS ?? 12)
const SEED = Number(process.env.SURVIVAL_SEED ?? 1)
const hasText = vimHas('patch-9.0.0214')

const TEXT = ['function one(a, b) {', '\treturn a + b', '} // é 日本 e\u0301', '', 'if (x) two(1)', '  zeta', 'the end']

const inserts = ['cwnew', 'ccnew', 'Cx', 'onew', 'Onew', 'I\b', 'i\b\b\b', `A${ctrl('W')}`, 'Rab\b', 'Vcx']
const breaks = ['i\r', 'ia\rb', 'A\rz', 'i\r\r\b\b', 'a\r\r\rx\b\b\b', 'R\r', '3i\r', 'a and a few more words']
const commands = ['sort', 'sort!', 's/\\n//e', '%s/\\n//e', 's/.\\n./-/e', '%s/e/EE/ge', 's/.*//', 'm0', 't.', 'g/e/d']
const splits = ['s/ /\\r/ge', '%s/n/\\r/ge|sort', '%s/\\n\\| /\\r/ge|%j', 'g/e/j', 'e!']
const others = ['%!sort', 'retab! 2', '%center', '%left', '%normal fer\x16\rkJ', 'Split', 'call Split()', 'earlier 2']
const EDITS = [
  ...['J', '3J', 'gJ', 'dd', '2dd', '3x', 'D', 'd3w', 'yyp', 'ddp', 'ywP', 'xp', '>>', '<<', '~', 'gUU', 'v$d', 'v3wd'],
  ...['r\r', 'r\r', 'gqq', 'gqG', 'gwip', '.', 'u', 'u', 'u', 'uu', 'uJ', ctrl('R'), 'g-'],
  ...[
    '==',
    '=G',
    ctrl('A'),
    'g?j',
    '3~',
    'v+J',
    'v+p',
    'Vjr-',
    `i${ctrl('T')}`,
    `i${ctrl('D')}`,
    `az${ctrl('N')}`,
    `a${ctrl('U')}`,
  ],
  ...inserts,
  ...breaks,
  ...[...commands, ...splits, ...others].map((command) => `:${command}\r`),
]

// Each edit starts at a character of its own, for j, k and | count the cells of inline text, as the user sees them.
const edit = fc
  .tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 12 }), fc.constantFrom(...EDITS))
  .map(([line, steps, keys]) => `${line}G0${steps}l${keys}${ESC}`)
const position = fc.record({ line: fc.integer({ min: 1, max: 7 }), index: fc.nat(14) })
const span = fc.tuple(position, fc.nat(2), fc.nat(12)).map(([start, lines, length]) => {
  return { start, end: { line: start.line + lines, index: start.index + length } }
})
/** How the user's window looks, which is where Vim draws our texts. */
const look = fc.record({
  width: fc.constantFrom(1, 9, 12, 20, 70, 70),
  options: fc.subarray([
    ...['nowrap', 'number', 'relativenumber', 'list', 'linebreak', 'breakindent', 'showbreak=>>', 'cursorline'],
    ...['colorcolumn=5', 'foldcolumn=2', 'autoindent', 'expandtab', 'softtabstop=4', 'diff'],
  ]),
})
/** Keys that come all at once, and what the daemon has done before them. */
const turn = fc.record({
  daemon: fc.constantFrom('sets', 'sets', 'sets', 'rests', 'rests', 'clears', 'restarts'),
  spans: fc.array(span, { minLength: 6, maxLength: 12 }),
  keys: fc.array(edit, { minLength: 1, maxLength: 6 }).map((edits) => edits.join('')),
})

async function decorate(buffer: VimBuffer, spans: ReturnType<typeof range>[]) {
  const snapshot = await buffer.snapshot()
  const places = ['inline', 'inline', 'after', 'below'] as const
  const texts: Decoration[] = spans.map(({ start }, at) => {
    return { start, text: ': 日 text'.repeat(at % 5 ? 1 : 12), place: places[at % 4] }
  })
  const diagnostics = spans.slice(0, 4).map((each) => ({ ...each, message: 'wrong' }))
  const ranges = spans.slice(4).map((each) => ({ ...each, highlight: 'Search' }))
  await setDiagnostics(buffer, 'lint', diagnostics, snapshot)
  await setDecorations(buffer, 'ranges', ranges, snapshot)
  await setDecorations(buffer, 'texts', hasText ? texts : [], snapshot)
}

const internalErrors = async (vim: VimClient) =>
  (await vim.eval<string>('execute("messages")')).match(/.*(\bE(31[56]|34\d|43[89]|685|96\d|97[01])\b|vimbridge).*/g) ??
  []

describe.each(desks)('in %s', (_, open) => {
  const desk = sharedDesk(open)

  async function edit(file: string, { width, options }: { width: number; options: string[] }) {
    const vim = desk.observer
    await vim.command(['silent %bwipeout!', 'set report=999 shortmess+=F cmdheight=4 textwidth=24 belloff=all'])
    await vim.command([
      'function! Split()',
      '%s/[ e]/\\r/ge | sort | 1,3join',
      'endfunction',
      'command! Split call Split()',
    ])
    await vim.command([
      `set winwidth=1 | ${width}vsplit ${file}`,
      `setlocal wrap signcolumn=yes ${options.join(' ')}`,
      'messages clear',
    ])
    // Vim wraps keys that were typed ahead in another way than single ones, unless there is such an autocommand.
    await vim.command('autocmd InsertCharPre <buffer> :')
    // The same for both users: the register, and what . repeats.
    await desk.finish('ywxu')
    return vim
  }

  test('a random user ends with the same text as alone', { timeout: 20_000 + RUNS * 2000 }, async () => {
    const file = write(scratch(), 'a.txt', `${TEXT.join('\n')}\n`)
    const runs = fc.tuple(look, fc.array(turn, { minLength: 4, maxLength: 6 }))
    for (const [window, random] of fc.sample(runs, { seed: SEED, numRuns: RUNS })) {
      const turns = [...random, { ...random[0], daemon: 'ends', keys: 'uugg3Ju:sort\ruuuggdd:%j\r' }]
      const story = JSON.stringify([window, ...turns.map(({ daemon, keys }) => [daemon, keys])])
      const vim = await edit(file, window)
      const alone = []
      for (const { keys } of turns) alone.push(await desk.finish(keys).then(() => vim.eval('getline(1, "$")')))

      await edit(file, window)
      const mirror = await (await vim.buffer()).watch()
      let node = client(desk.address)
      await decorate(await node.buffer(), random.at(-1).spans)
      for (const [at, { daemon, spans, keys }] of turns.entries()) {
        if (daemon === 'restarts' || daemon === 'ends') {
          node.close()
          await until(vim, 'empty(prop_type_list())')
          node = client(desk.address)
        }
        if (daemon !== 'rests' && daemon !== 'ends')
          await decorate(await node.buffer(), daemon === 'clears' ? [] : spans)
        await desk.finish(keys)
        // Where a character does not fit into the window, Vim moves the cursor by what is on the screen.
        if (window.width < 12) continue
        expect(await vim.eval('getline(1, "$")'), `turn ${at} of ${story}`).toEqual(alone[at])
      }
      expect(await internalErrors(vim), story).toEqual([])
      await expect.poll(() => mirror.lines, { interval: 2 }).toEqual(await vim.eval('getline(1, "$")'))
      await mirror.close()
      node.close()
    }
  })

  async function underline(lines: string[], where: ReturnType<typeof range>) {
    const started = await desk.start(lines)
    await started.vim.command('messages clear | set textwidth&')
    await setDiagnostics(started.buffer, 'lint', [{ ...where, message: 'wrong' }], started.snapshot)
    return started
  }
  const spanning = (vim: VimClient) =>
    vim.eval(`filter(flatten(map(range(1, line('$')), 'prop_list(v:val)')), '!v:val.start || !v:val.end')`)

  test.each([
    ['r', '4lr\r'],
    ['Insert mode', `4li\r\r\r\b${ESC}`],
    [':substitute', ':s/ /\\r/g | sort!\r'],
    [':normal', `:normal 4lr${ctrl('V')}\r\r`],
    ['a function that also sorts', ':call execute(["s" . "/ /\\r/g", "sort"])\r'],
  ])('no property spans lines, not even after a line break by %s', async (_, keys) => {
    const { vim } = await underline(['one two three', 'four', 'five'], range(1, 0, 3, 2))
    expect([await underlined(vim), await spanning(vim)]).toEqual([['one two three', 'four', 'fi'], []])
    await desk.finish(`${keys}:sort\rggddpggJ`)
    expect([await spanning(vim), await internalErrors(vim)]).toEqual([[], []])
  })

  test('lines that an undo brings back can be joined after the client has ended', async () => {
    const { vim } = await underline(['one', 'two', 'three'], range(1, 0, 3, 2))
    await desk.finish('dG')
    vim.close()
    await until(desk.observer, 'empty(prop_type_list())')
    await desk.finish('u')
    const attributes = `uniq(map(range(1, 3), 'screenattr(1, v:val)') + [screenattr(3, 5)])`
    await until(desk.observer, `len(${attributes}) == 1 && screenstring(3, 5) ==# 'e'`)
    await desk.finish('gg3J')
    expect([await desk.observer.eval('getline(1)'), await internalErrors(desk.observer)]).toEqual(['one two three', []])
  })

  test.each([
    [':s/one/1/gc\r', 'yyy'],
    [':%substitute #one#1#cg\r', 'yny'],
    [':s/one/1/gc\rq:&&\r', 'yya'],
    [':Replace one\r', 'yyy'],
    [":exe 'Replace' input('')\rone\r", 'yyy'],
    [':new\r:wincmd w | Replace one\r', 'yyy'],
  ])('%j on an underlined line is one undo step', async (command, answers) => {
    const { vim, buffer, snapshot } = await underline(['one one one end'], range(1, 4, 1, 15))
    await vim.command('command! -nargs=1 Replace s/<args>/1/gc')
    desk.press(`${command}${answers[0]}`)
    await until(vim, 'mode(1) ==# "r?" && getline(1) =~# "^1"')
    await setDiagnostics(buffer, 'late', [{ ...range(1, 12, 1, 15), message: 'wrong' }], snapshot)
    await desk.finish(answers.slice(1))
    expect(await vim.eval('getline(1)')).toMatch(/^1 \w+ 1 end$/)
    await expect.poll(() => underlined(vim)).toEqual(['end'])
    await desk.finish('u')
    expect(await vim.eval('getline(1)')).toBe('one one one end')
  })

  test('after a command that changes nothing, all is back at once, and its message stays', async () => {
    const { vim } = await underline(['one two'], range(1, 0, 1, 3))
    await vim.command(
      `command! Look let g:seen = len(prop_list(1)) | echo 'Hello' | call timer_start(0, {-> add(g:after, len(prop_list(1)))})`,
    )
    await vim.command('let g:after = []')
    await desk.finish('')
    desk.press(':Look\r')
    await until(vim, '!empty(g:after)')
    expect(await vim.eval('[g:seen, g:after]')).toEqual([0, [1]])
    await shows(vim, 'wrong [lint]')
    await shows(vim, 'Hello')
  })

  test.each(['gqq', 'gwip', `A x y${ESC}`])("inline text does not count for 'textwidth' in %j", async (keys) => {
    needs('patch-9.0.0214')
    const { vim, buffer, snapshot } = await desk.start(['one two three'])
    await vim.command('setlocal textwidth=20')
    await setDecorations(buffer, 'hints', [{ start: { line: 1, index: 3 }, text: ': a long hint' }], snapshot)
    await desk.finish(keys)
    expect(await vim.eval('line("$")')).toBe(1)
    await until(vim, 'len(prop_list(1)) == 1')
  })

  test('a long macro has the properties lifted, and they come back', async () => {
    const lines = Array.from({ length: 2000 }, (_, at) => `line ${at}`)
    const { vim } = await underline(lines, range(1, 0, 1500, 4))
    await vim.command(
      "let @q = 'Gdd' | let g:least = 1 | autocmd TextChanged <buffer> let g:least = min([g:least, len(prop_list(1))])",
    )
    await desk.finish('400@q')
    await until(vim, 'len(prop_list(1)) == 1')
    expect(await vim.eval('[g:least, line("$")]')).toEqual([0, 1600])
  })
})
