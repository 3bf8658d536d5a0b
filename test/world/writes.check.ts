// The same real keys go to two Vims: one alone, and one beside a daemon that keeps writing above the user's text.
import { setTimeout as delay } from 'node:timers/promises'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { BACKSPACE, ctrl, type Desk, desks, ESC, until } from '../client/buffer/keyboard.js'
import { filled } from '../client/buffer/support.js'
import { startXvfb } from '../support/xvfb.js'

const SEED = Number(process.env.SEED ?? 23)
const RUNS = Number(process.env.RUNS ?? 12)
const TEXT = Array.from({ length: 200 }, (_, at) => `${'cab'[at % 3]}${at} word (x) other`)
/** How long the daemon has to write after each press. */
const GAP_MS = 12

/** Notes the mode and the cursor's place. */
const NOTE = ctrl('b')
/** After these keys the next must wait until Vim has counted up `g:ended`. */
const AWAIT = '\0'

const SETUP = [
  'set backspace=indent,eol,start noswapfile notimeout nomore report=999 shortmess+=cs shell=/bin/sh belloff=all',
  'function! Slow(...)',
  '  let line = line(".") | sleep 20m | call setline(line, toupper(getline(line))) | let &l:ul = &l:ul | let g:ended += 1',
  'endfunction',
  'function! Ask()',
  '  let line = line(".") | call setline(line, getline(line) . getcharstr())',
  'endfunction',
  'function! Scroll(...)',
  '  let view = winsaveview() | execute "normal! zz" | call winrestview(view) | let g:ended += 1',
  'endfunction',
  'function! Note(...)',
  '  call add(g:notes, [mode(1), getline("."), col("."), getline("v")] + a:000[1:])',
  'endfunction',
  'function! History()',
  '  let texts = [getline(1, "$")]',
  '  while changenr() | silent undo | call add(texts, getline(1, "$")) | endwhile',
  `  return uniq(map(texts, {_, lines -> join(filter(lines, 'v:val[0] !=# "#"'), "\\n")}))`,
  'endfunction',
  'autocmd ShellFilterPost * let g:ended += 1',
  'noremap <C-B> <Cmd>call Note()<CR>',
  'inoremap <C-B> <Cmd>call Note()<CR>',
  'nnoremap ,s <Cmd>call Slow()<CR>',
  'nnoremap ,t <Cmd>call timer_start(1, "Slow")<CR>',
  'nnoremap ,n <Cmd>call timer_start(1, "Scroll")<CR>',
  'nnoremap ,a <Cmd>call Ask()<CR>',
  'nnoremap ,i <Cmd>call setline(line("."), input(""))<CR>',
  'nnoremap ,f <Cmd>call popup_create("", {"filter": "Note"})<CR>',
  'nnoremap ,c <Cmd>call popup_clear()<CR>',
  'nnoremap <expr> ,e "r" . getcharstr()',
  'inoremap <expr> ,e toupper(getcharstr())',
  'inoremap jk MAPPED',
]

/** Each is a list of presses, between which the daemon gets its chance. */
const typing = fc.constantFrom(
  ...['a', 'bc ', '\r', '\r\r', BACKSPACE, BACKSPACE.repeat(4), NOTE].map((keys) => [keys]),
  ['\r', BACKSPACE.repeat(3)],
  ['\t0', ctrl('d')],
  ['j', 'k'],
  [',', 'e', 'x'],
  [ctrl('v'), '06', '5'],
  [ctrl('r'), 'a'],
  [`${ctrl('r')}=`, '1+1', '\r'],
  [' wo', ctrl('n'), ' '],
  [ctrl('o'), 'z', 'z'],
)
const insertion = fc
  .tuple(fc.constantFrom('A', '0i', 'o', 'cw', 'ciw', '2A'), fc.array(typing, { minLength: 1, maxLength: 6 }))
  .map(([start, presses]) => [start, ...presses.flat(), ESC])
const command = fc.constantFrom(
  ...['j', 'k', 'w', 'x', 'J', 'yyp', ',f', ',c', `,s${AWAIT}`, `,t${AWAIT}`, `,n${AWAIT}`].map((keys) => [keys]),
  ['d', 'd'],
  ['2', 'd', 'w'],
  ['"', 'a', 'y', 'w'],
  ['f', 'x'],
  ['0d', '/other', '\r'],
  ['V', 'j', NOTE, '>'],
  ['v', 'e', NOTE, 'd'],
  ['0gh', 'q', ESC],
  [`0${ctrl('v')}`, 'j', 'I', 'z', ESC],
  ['0c', ctrl('v'), 'j', 'z', ESC],
  ['0R', 'xy', BACKSPACE, ESC],
  ['qq', 'A', 'm', ESC, 'q', '@', 'q'],
  ['Ar', 's', ESC, 'j', '.'],
  [',', 'a', 'x'],
  [',', 'e', 'y'],
  [',i', 'new', '\r'],
  [':', '.,+2', `!sleep 0.03; sort\r${AWAIT}`],
  ['!', 'j', `sleep 0.03; sort -r\r${AWAIT}`],
  ['o', `p p p${ESC}`, ':s/p/P/gc\r', 'y', 'n', 'y'],
  [':echo "a\\nb"\r', '\r'],
  ['q:', `idelete${ESC}`, '\r'],
  [':set invpaste\r'],
  [':set invincsearch\r'],
)
const session = fc.array(fc.oneof(insertion, command, command), { minLength: 10, maxLength: 10 })

async function start(desk: Desk) {
  await desk.vim.command([
    'call popup_clear() | enew! | setlocal bufhidden=wipe | set nopaste noincsearch',
    `let [g:notes, g:ended, v:errmsg] = [[], 0, ''] | call setreg('a', 'text')`,
  ])
  const buffer = await filled(desk.vim, TEXT)
  await desk.finish('100G')
  return buffer
}

const outcome = (desk: Desk) =>
  desk.vim.eval(
    `#{notes: g:notes, cursor: [getline('.'), col('.')], error: v:errmsg,
    registers: map(split('"012-aq.', '\\zs'), 'getreg(v:val)'), history: History()}`.replace('\n', ''),
  )

let xvfb: Awaited<ReturnType<typeof startXvfb>>
beforeAll(async () => {
  xvfb = await startXvfb()
  vi.stubEnv('DISPLAY', xvfb.display)
})
afterAll(() => xvfb.stop())

describe.for(desks)('in %s', ([, open]) => {
  test("a daemon changes nothing of the user's text, mode, registers or undo", { timeout: 600_000 }, async () => {
    const pair = await Promise.all([open(), open()])
    onTestFinished(async () => void (await Promise.all(pair.map((desk) => desk.close()))))
    await Promise.all(pair.map(({ vim }) => vim.command(SETUP)))
    let writes = 0

    const property = fc.asyncProperty(session, async (commands) => {
      const [, buffer] = await Promise.all(pair.map(start))
      let running = true
      const daemon = (async () => {
        for (; running; writes++) {
          // Lines come and go, so that the user's lines move both ways.
          const header = Array.from({ length: (writes * 3) % 7 }, () => `# ${writes}`)
          await buffer.update((lines) => [...header, ...lines.filter((line) => !line.startsWith('#'))], {
            timeoutMs: 20_000,
          })
          await delay(GAP_MS / 2)
        }
      })()
      try {
        let ended = 0
        for (const keys of commands.flatMap((presses) => [...presses, NOTE])) {
          for (const desk of pair) desk.press(keys.replace(AWAIT, ''))
          if (keys.endsWith(AWAIT)) ended++
          await Promise.all([delay(GAP_MS), ...pair.map(({ vim }) => until(vim, `g:ended == ${ended}`))])
        }
        await Promise.all(pair.map((desk) => desk.finish('')))
      } finally {
        running = false
        await daemon
      }
      const [alone, beside] = await Promise.all(pair.map(outcome))
      expect(beside).toEqual(alone)
    })
    await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true })
    expect(writes).toBeGreaterThan(5 * RUNS)
  })
})
