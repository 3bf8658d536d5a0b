import { describe, expect } from 'vitest'
import { failure } from '../../support/vim.js'
import { HOSTS, lines, loggingPopup, startLog, TYPED } from './support.js'

describe.for(HOSTS)('typed keys in %s', ([host, test]) => {
  test('each fires the idle events', async ({ vim }) => {
    const log = await startLog(vim, 'CursorMovedI', 'TextChangedI')
    await vim.type('Goabc', TYPED)
    expect(await log()).toEqual(Array(4).fill(['CursorMovedI', 'TextChangedI']).flat())
  })

  // A terminal Vim is slow to answer beside such a timer: see docs/reliability.md.
  test.runIf(host === 'gvim')('Vim is idle after each, also beside a timer that is always due', async ({ vim }) => {
    const log = await startLog(vim, 'SafeState')
    await vim.command([
      'function Work(...)',
      '  let start = reltime()',
      '  while reltimefloat(reltime(start)) < 0.002 | endwhile',
      'endfunction',
      'nnoremap a <Cmd>call add(g:log, "a") <Bar> call Work()<CR>',
      'call timer_start(1, "Work", {"repeat": -1})',
    ])
    await vim.type('a'.repeat(50), TYPED)
    expect((await log()).slice(-100)).toEqual(Array(50).fill(['a', 'SafeState']).flat())
  })

  test('a mapping sees the menu that the key before it opened', async ({ vim }) => {
    await vim.command([
      'call setline(1, "alpha alphabet")',
      'inoremap <expr> <Tab> pumvisible() ? "<C-N>" : "<C-X><C-N>"',
    ])
    await vim.type('Goal<Tab><Tab><Esc>', TYPED)
    expect(await lines(vim)).toEqual(['alpha alphabet', 'alphabet'])
  })

  test.for([0, 1])('a filter gets them and nothing else, with mapping: %i', async (mapping, { vim }) => {
    const log = await startLog(vim)
    await vim.eval(loggingPopup(mapping))
    await vim.type('ab', TYPED)
    expect(await log()).toEqual(['a', 'b'])
    await vim.call('popup_clear')
  })

  test('a recording over several calls holds only them', async ({ vim }) => {
    await vim.call('setline', [1, ['one', 'two']])
    for (const keys of ['qa', 'xj', 'q']) await vim.type(keys, TYPED)
    expect(await vim.eval('@a')).toBe('xj')
  })

  test('a recorded <Esc> is bare, as when the next key comes within the time for a key code', async ({ vim }) => {
    await vim.command('set ttimeoutlen=100')
    for (const keys of ['qaA!<Esc>', 'q']) await vim.type(keys, TYPED)
    expect(await vim.eval('[@a, &esckeys]')).toEqual(['A!\x1b', 1])
  })

  test('a script finds no key waiting, and one that asks gets the next', async ({ vim }) => {
    const log = await startLog(vim)
    await vim.command('nnoremap Q <Cmd>call extend(g:log, [getchar(1), state("m"), getchar(), getchar(0)])<CR>')
    await vim.type('Qal', TYPED)
    expect(await log()).toEqual([0, '', 97, 0])
  })

  test.for(['abc', '<Leader><Leader>é', '<F2>ab', 'a<F2>b', '<C-X><C-Left><S-F3><M-p>b', '<Esc>ab', '<Plug>(a-name)'])(
    'the mapping %s matches, also over several calls',
    async (keys, { vim }) => {
      await vim.command(['set notimeout', `inoremap ${keys} !`])
      const codes = await vim.command('set termcap')
      await vim.type(`i${keys}`, TYPED)
      for (const key of keys.match(/<.+?>|./g)) await vim.type(key, TYPED)
      expect([await lines(vim), await vim.command('set termcap')]).toEqual([['!!'], codes])
    },
  )

  test('<Esc> is done at once, and forms no key with what follows', async ({ vim }) => {
    await vim.command(['set notimeout nottimeout', 'nnoremap <Esc> <Nop>'])
    await vim.type('ia<Esc><Esc>OA<Esc>', TYPED)
    expect(await vim.eval('[getline(1, "$"), mode(), state("m")]')).toEqual([['A', 'a'], 'n', ''])
  })

  test('special keys and modifiers arrive as they are named', async ({ vim }) => {
    const names = [
      '<F1>',
      '<S-F5>',
      '<C-Up>',
      '<C-S-Home>',
      '<S-Tab>',
      '<BS>',
      '<Del>',
      '<C-F12>',
      '<Nul>',
      '<LeftRelease>',
    ]
    const log = await startLog(vim)
    await vim.command(names.map((name, index) => `nnoremap ${name} <Cmd>call add(g:log, ${index})<CR>`))
    await vim.type(names.join(''), TYPED)
    expect(await log()).toEqual([...names.keys()])
  })

  test("text arrives whole, also where its bytes are those of Vim's key codes", async ({ vim }) => {
    const text = `À Û ‛ 😀 e\u0301 <div> <a-"b> \\ " ' | <`
    await vim.type(`i${text}<lt>CR>\x17x\x1b`, TYPED)
    expect(await lines(vim)).toEqual([`${text}<CRx`])
  })

  test('the timers that a key starts for at once have run before the next', async ({ vim }) => {
    const log = await startLog(vim, 'InsertCharPre')
    await vim.command('autocmd InsertCharPre * call timer_start(0, {-> add(g:log, "timer")})')
    await vim.type('iabc', TYPED)
    expect(await log()).toEqual(Array(3).fill(['InsertCharPre', 'timer']).flat())
  })

  test('delayMs leaves time for a later timer, after the last key too', async ({ vim }) => {
    const log = await startLog(vim, 'InsertCharPre')
    await vim.command('autocmd InsertCharPre * call timer_start(15, {-> add(g:log, "timer")})')
    await vim.type('iab', { typed: true, delayMs: 30 })
    expect(await log()).toEqual(['InsertCharPre', 'timer', 'InsertCharPre', 'timer'])
  })

  test('the next key waits for a slow one', async ({ vim }) => {
    const log = await startLog(vim)
    await vim.command('nnoremap Q <Cmd>sleep 30m <Bar> call add(g:log, getchar(1))<CR>')
    await vim.type('QQ', TYPED)
    expect(await log()).toEqual([0, 0])
  })

  test('CTRL-C interrupts a script that waits, unless it is mapped', async ({ vim }) => {
    const log = await startLog(vim)
    await vim.command([
      ...[
        'function Ask()',
        'try',
        'call input("? ")',
        'catch',
        'call add(g:log, v:exception)',
        'endtry',
        'endfunction',
      ],
      'inoremap <C-C> mapped',
    ])
    await vim.type(':call Ask()<CR><C-C>i<C-C>', TYPED)
    expect([await log(), await lines(vim)]).toEqual([['Vim:Interrupt'], ['mapped']])
  })

  test('they answer a dialog and the more-prompt', async ({ vim }) => {
    await vim.command('set guioptions+=c')
    await vim.type(':let g:answer = confirm("?", "&Yes\\n&No")<CR>n:digraphs<CR>', TYPED)
    expect(await vim.eval('[g:answer, mode(1)]')).toEqual([2, 'rm'])
    await vim.type('<Down>q', TYPED)
    expect(await vim.eval('mode(1)')).toBe('n')
  })

  test('Vim goes on after one that fails', async ({ vim }) => {
    await vim.type('fZia<Esc>', TYPED)
    expect(await lines(vim)).toEqual(['a'])
  })

  test('remap: false leaves mappings out, and <Cmd> runs its command', async ({ vim }) => {
    await vim.command('inoremap a b')
    await vim.type('ia<Cmd>let g:mode = mode()<CR><Left>a', { typed: true, remap: false })
    await vim.type('<Cmd>let g:mode .= mode()<CR>a', TYPED)
    expect(await vim.eval('[getline(1), g:mode]')).toEqual(['aba', 'ii'])
  })

  test('those that are left when the call is given up are never pressed', async ({ vim }) => {
    const stop = new AbortController()
    const typing = failure(vim.type('iab', { typed: true, delayMs: 60_000, signal: stop.signal }))
    await expect.poll(() => vim.sendExpr('mode()'), { interval: 2 }).toBe('i')
    stop.abort()
    await typing
    await vim.type('x<Esc>')
    expect(await lines(vim)).toEqual(['x'])
  })

  test('they wait while another request sleeps', async ({ vim }) => {
    const sleeping = vim.sendExpr('execute("sleep 150m")')
    await vim.type('ix', TYPED)
    expect(await vim.sendExpr('getline(1)')).toBe('x')
    await sleeping
  })

  if (host !== 'gvim') return
  test.for([
    [{ typed: true, delayMs: -1 }, /delayMs must be a number from 0/],
    [{ typed: true, delayMs: '5' }, /delayMs must be a number from 0/],
    [{ typed: true, delayMs: Infinity }, /delayMs must be a number from 0/],
    [{ delayMs: 5 }, /delayMs needs typed: true/],
  ])('%j is refused', async ([options, message], { vim }) => {
    await expect(vim.type('x', options)).rejects.toThrow(message)
  })
})
