import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SupervisedProcess } from '../../src/launch/process.js'
import { textOf } from '../../src/launch/terminal/frame.js'
import { scratch } from '../support/files.js'
import { launched } from '../support/vim.js'
import { descendants, isRunning } from './support.js'

function onTerminal(script: string, ...args: string[]) {
  const argv = ['sh', '-c', script, 'sh', ...args]
  const child = new SupervisedProcess(() => ({ argv, env: process.env, terminal: { columns: 20, rows: 4 } }))
  onTestFinished(() => child.stop())
  return child
}

describe('a terminal', () => {
  test("is its program's controlling terminal, has the size asked for, and takes keys", async () => {
    const { terminal, ended } = onTerminal('read -r line </dev/tty; echo "got $line"; stty size >&2')
    terminal.write('héllo\r')
    await ended
    expect(textOf(await terminal.frame())).toEqual(['héllo', 'got héllo', '4 20', ''])
  })

  test('answers questions while nobody looks', async () => {
    const { terminal, ended } = onTerminal("stty raw -echo; printf 'abc\\033[6n'; head -c 6 | tr '\\033' E")
    await ended
    expect(await terminal.text()).toBe('abcE[1;4R')
  })

  test('gives colours, styles, wide characters and the cursor', async () => {
    const { terminal, ended } = onTerminal('printf %s "$1"', '\x1b[1;31ma\x1b[0;4;48;2;1;2;3m😀\x1b[0;38;5;200me\u0301')
    await ended
    const { rows, cursor } = await terminal.frame()
    const underlined = { background: '#010203', styles: ['underline'] }
    expect(rows[0].slice(0, 5)).toEqual([
      { text: 'a', look: { foreground: 1, styles: ['bold'] } },
      { text: '😀', look: underlined },
      { text: '', look: underlined },
      { text: 'e\u0301', look: { foreground: 200, styles: [] } },
      { text: ' ', look: { styles: [] } },
    ])
    expect(cursor).toEqual({ row: 0, column: 4 })
  })

  test('takes any amount of output while Node blocks, and keeps none of it on disk', async () => {
    const done = join(scratch(), 'done')
    const { terminal, directory } = onTerminal('head -c 9000000 /dev/zero; printf "\\033[?25lend"; : >"$1"', done)
    execFileSync('sh', ['-c', 'until [ -e "$1" ]; do sleep 0.01; done', 'sh', done], { timeout: 50_000 })
    const frames = await Promise.all([terminal.frame(), terminal.frame()])
    expect(frames.map((frame) => [textOf(frame)[0], frame.cursor])).toEqual(Array(2).fill(['end', undefined]))
    expect(readdirSync(join(directory, 'output'))).toEqual([expect.not.stringMatching(/^0$/)])
  })

  test('leaves Node no descriptor', async () => {
    await onTerminal('true').stop()
    const before = readdirSync('/proc/self/fd').length
    await onTerminal('sleep 100').stop()
    await expect.poll(() => readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before)
  })

  test('what copies its keys and its output needs no signal to end, as it can miss one while it starts', async () => {
    const { terminal, ended } = onTerminal('echo $PPID')
    await ended
    const supervisor = Number(await terminal.text())
    const running = () => descendants(supervisor).filter(isRunning)
    await expect.poll(running).not.toEqual([])
    terminal.close()
    await expect.poll(running).toEqual([])
  })

  test('a process that has left the group ends too, if it gave its id', async () => {
    const stray = 'trap "" HUP TERM; echo $$ >"$0/pid"; exec sleep 100'
    const child = new SupervisedProcess((directory) => ({
      argv: ['sh', '-c', 'setsid sh -c "$1" "$2" & wait', 'sh', stray, directory],
      env: process.env,
    }))
    await expect.poll(() => child.read('pid')).not.toBe('')
    const pid = child.read('pid')
    await child.stop()
    expect(isRunning(Number(pid))).toBe(false)
  })
})

describe('a terminal Vim', () => {
  test('presses no key by itself when a job ends while a callback runs', async () => {
    const vimrc = [
      'function Lint(timer)',
      '  let g:job = job_start(["true"], {"exit_cb": {-> execute("let g:ended += 1")}})',
      '  call system("sleep 0.05")',
      'endfunction',
      'let g:ended = 0',
    ]
    const vim = await launched({ x11: false, vimrc })
    await vim.type('itext')
    await vim.eval('timer_start(20, "Lint", {"repeat": 3})')
    await expect.poll(() => vim.eval('g:ended')).toBe(3)
    expect(await vim.eval('[getline(1, "$"), has("ttyin"), has("ttyout")]')).toEqual([['text'], 1, 1])
  })

  test.for([
    ['echo hi', 'hi'],
    ['echo oops >&2', 'oops'],
  ])('shows the output of :!%s', async ([command, output]) => {
    const vim = await launched({ x11: false })
    await vim.type(`:!${command}<CR>`)
    await expect
      .poll(async () => (await vim.screen()).filter(Boolean).slice(-2))
      .toEqual([output, expect.stringMatching(/^Press ENTER/)])
    await vim.type('<CR>')
    expect(await vim.screen()).toEqual(['', ...Array(22).fill('~'), ''])
  })

  test('a shell command leaves the screen blank only where a user would have to redraw it', async () => {
    const vim = await launched({ x11: false, vimrc: ['set makeprg=true', 'nnoremap <silent> Q :silent !true<CR>'] })
    await vim.call('setline', [1, 'text'])
    for (const run of [
      () => vim.command('!echo hi'),
      () => vim.command('make'),
      () => vim.call('execute', ['!true']),
    ]) {
      await vim.screen()
      await run()
      expect((await vim.screen()).slice(0, 2)).toEqual(['text', '~'])
    }
    await vim.type('Q')
    expect((await vim.screen()).slice(0, 2)).toEqual(['', ''])
  })

  test('a shell command starts no pager', async () => {
    vi.stubEnv('PAGER', 'less')
    onTestFinished(() => void vi.unstubAllEnvs())
    const vim = await launched({ x11: false, env: { GIT_PAGER: 'chosen' } })
    expect(await vim.eval('[$PAGER, $GIT_PAGER]')).toEqual(['cat', 'chosen'])
  })

  test.for([
    [[], '日本 😀 🌡 ❤️ e\u0301 한 ─│ ｆ\u200b|'],
    [['set ambiwidth=double'], '○a ○ → é|'],
    [['call setcellwidths([[0x2603, 0x2603, 2]])'], '☃a ☃ |'],
    [['set encoding=latin1'], 'café ÿ|'],
  ] as const)('shows the text that Vim believes that it drew, with %j', async ([vimrc, line]) => {
    const vim = await launched({ x11: false, vimrc })
    await vim.call('setline', [1, 'x'.repeat(40)])
    await vim.screen()
    await vim.call('setline', [1, line])
    const [shown] = await vim.screen()
    expect(shown).toBe(await vim.eval('trim(join(map(range(1, 80), "screenstring(1, v:val)"), ""))'))
    expect(shown).toMatch(/^[^x]+\|$/)
  })

  test('keeps its screen when it changes its size, and when a shell command changes that back', async () => {
    const vim = await launched({ x11: false, vimrc: ['set columns=100 lines=30'] })
    await vim.call('setline', [1, 'x'.repeat(110)])
    const expectScreen = async () => {
      const [columns, lines] = await vim.eval<number[]>('[&columns, &lines]')
      expect(await vim.screen()).toEqual([
        'x'.repeat(columns),
        'x'.repeat(110 - columns),
        ...Array(lines - 3).fill('~'),
        '',
      ])
    }
    await expectScreen()
    await vim.command('set columns=60 lines=10')
    await expectScreen()
    await vim.call('system', ['true'])
    await expectScreen()
  })

  test.for([
    ['changes the text', ':call Forget("call setline(1, \'undrawn\')", "getchar()")<CR>'],
    ['opens a popup', ':call Forget("call popup_create(\'undrawn\', {})", "getchar()")<CR>'],
    ['asks for input', ':call Forget("call setline(1, \'undrawn\')", "input(\'?\')")<CR>'],
    ['has no function', ':call setline(1, "undrawn") <Bar> call getchar()<CR>'],
  ])('reading does not draw what a mapping that %s has left undrawn', async ([, keys]) => {
    const forget = ['function Forget(change, wait)', 'execute a:change', 'call eval(a:wait)', 'endfunction']
    const vim = await launched({ x11: false, vimrc: [...forget, `nnoremap <silent> Q ${keys}`] })
    await vim.call('setline', [1, 'before'])
    await vim.type('Q')
    // Longer than a redraw is ever put off.
    for (const end = performance.now() + 100; performance.now() < end; await vim.eval('mode()')) {
      const shown = (await vim.screen({ attributes: true })).text.join()
      expect([shown.includes('before'), shown.includes('undrawn')]).toEqual([true, false])
    }
    await vim.type('<CR>')
    expect((await vim.screen()).join()).toContain('undrawn')
  })

  test('is read under fake timers', async () => {
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    const vim = await launched({ x11: false })
    await vim.type('ifake')
    expect((await vim.screen())[0]).toBe('fake')
  })
})

describe.for([{ gui: true }, { x11: false }])('with %j', (options) => {
  test('size gives the size of the screen', async () => {
    const vim = await launched({ ...options, size: { columns: 40, rows: 10 } })
    await vim.call('setline', [1, 'x'.repeat(41)])
    await vim.call('system', ['true'])
    expect(await vim.screen()).toEqual(['x'.repeat(40), 'x', ...Array(7).fill('~'), ''])
  })

  test('a screenshot has the text, the colours and the cursor', async () => {
    const vimrc = [
      'set termguicolors',
      'highlight Bad guifg=#112233 guibg=#aabbcc gui=bold cterm=bold',
      'match Bad /<.*>/',
    ]
    const vim = await launched({ ...options, vimrc })
    await vim.type('ia <lt>b&c> 日<Esc>')
    const file = join(scratch(), 'new/picture.svg')
    expect(await vim.screenshot(file)).toBe(file)
    const svg = readFileSync(file, 'utf8')
    expect(svg).toContain('<rect x="18" y="0" width="45" height="18" fill="#aabbcc"/>')
    expect(svg).toContain('fill="#112233" font-weight="bold">&#60;b&#38;c&#62;</text>')
    expect(svg).toContain('<rect class="cursor" x="72" y="0" width="18"')
    expect([(await vim.screen())[0], await vim.eval('popup_list()')]).toEqual(['a <b&c> 日', []])
    await expect(vim.screenshot('picture.png')).rejects.toThrow('must end in .svg')
    await expect(vim.screenshot(join(file, 'below.svg'))).rejects.toMatchObject({ code: 'ERR_VIM_PATH' })
  })

  test('with privateHome, Vim writes to a home of its own, which goes with it', async () => {
    const HOME = scratch()
    vi.stubEnv('HOME', HOME)
    vi.stubEnv('XDG_CACHE_HOME', HOME)
    onTestFinished(() => void vi.unstubAllEnvs())
    const vim = await launched({ ...options, privateHome: true, args: ['file'] })
    await vim.command(['call mkdir(&viewdir, "p")', 'mkview', 'call writefile([], expand("~/.plugin_mru"))'])
    await vim.eval(
      'map(["CACHE", "CONFIG", "DATA", "STATE"], {_, x -> writefile([], getenv("XDG_" . x . "_HOME") . "/x")})',
    )
    const home = await vim.eval<string>('$HOME')
    expect(readdirSync(home)).toContain('.plugin_mru')
    await vim.close()
    expect([readdirSync(HOME), existsSync(home)]).toEqual([[], false])
  })
})

test('$COLUMNS and $LINES in env give the size too', async () => {
  const vim = await launched({ x11: false, env: { COLUMNS: '30', LINES: '5' } })
  expect([await vim.eval('&columns'), await vim.screen()]).toEqual([30, ['', '~', '~', '~', '']])
})

test.for([
  [{ size: 80 }, 'size must be an object'],
  [{ size: { columns: 80 } }, 'size.rows must be a whole number'],
  [{ size: { columns: 80.5, rows: 24 } }, 'size.columns must be a whole number'],
  [{ size: { columns: 11, rows: 24 } }, 'size.columns must be from 12 to 1000, not 11'],
  [{ size: { columns: 80, rows: 1001 } }, 'size.rows must be from 2 to 1000, not 1001'],
  [{ privateHome: 'yes' }, 'privateHome must be a boolean'],
  [{ privateHome: true, env: { HOME: '/' } }, 'not both'],
])('%j is refused', async ([options, message]) => {
  await expect(launched(options as never)).rejects.toThrow(message as string)
})
