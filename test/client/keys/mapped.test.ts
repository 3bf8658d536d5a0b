import { describe, expect } from 'vitest'
import { KeysError } from '../../../src/index.js'
import { failure } from '../../support/vim.js'
import { HOSTS, lines, loggingPopup, startLog } from './support.js'

describe.for(HOSTS)('keys that run as a mapping, in %s', ([, test]) => {
  test.for([
    ['Goabc', ['CursorMovedI', 'TextChangedI', 'SafeState']],
    ['Goabc<BS>', ['CursorMovedI', 'TextChangedI', 'SafeState']],
    ['Goal<C-N>', ['TextChangedP']],
    ['Rab<Left>', ['CursorMovedI', 'TextChangedI', 'SafeState']],
    ['rx', ['TextChanged', 'SafeState']],
    ['vfp', ['CursorMoved', 'SafeState']],
    ['/al', ['SafeState']],
  ] as const)('%s fires the idle events once, at the end', async ([keys, events], { vim }) => {
    await vim.call('setline', [1, 'alpha alphabet'])
    await vim.type('$0')
    const log = await startLog(vim, ...events)
    expect(await vim.sendKeys2(keys, 'g:log')).toBe(events.join('\n'))
    expect(await log()).toEqual(events)
  })

  test('keys that an idle event feeds have run', async ({ vim }) => {
    await vim.command('autocmd TextChangedI * ++once call feedkeys("!\\<Esc>")')
    expect(await vim.sendKeys2('ia<BS>b<Left>', 'getline(1) . mode()')).toBe('!bn')
  })

  test('keys that a script feeds are mapped as usual', async ({ vim }) => {
    await vim.command(['nnoremap Q :call feedkeys("R")<CR>l', 'nnoremap R ix<Esc>', 'call setline(1, "ab")'])
    await vim.type('Q')
    expect(await lines(vim)).toEqual(['axb'])
  })

  describe.for([0, 1])('a filter, with mapping: %i,', (mapping) => {
    test.for([
      ['nnoremap Q <Cmd>call Open()<CR>', 'Q', []],
      ['nnoremap Q <Cmd>call Open()<CR>', 'lQab', ['a', 'b']],
      ['nnoremap <expr> Q Open()', 'Q', []],
      ['inoremap Q <C-R>=Open()<CR>', 'iaQ', []],
      ['autocmd CursorMoved * ++once call Open()', 'l', []],
      ['autocmd InsertEnter * ++once call Open()', 'ia', ['a']],
      ['autocmd TextChangedI * ++once call Open()', 'ia<BS>', []],
      ['call Open()', 'a<Esc>b', ['a', '^[', 'b']],
      ['call Open()', '', []],
    ] as const)('gets no key of ours after %s and "%s"', async ([setup, keys, expected], { vim }) => {
      await vim.call('setline', [1, 'abc'])
      await vim.type('$0')
      const log = await startLog(vim)
      await vim.command([
        'function Open()',
        `let g:popup = ${loggingPopup(mapping)}`,
        'return ""',
        'endfunction',
        setup,
      ])
      await vim.type(keys)
      expect(await log()).toEqual(expected)
      expect(await vim.eval('popup_getoptions(g:popup).mapping')).toBe(mapping)
      expect(await vim.eval('string(popup_getoptions(g:popup).filter)')).toMatch(/^function\('<lambda>/)
      await vim.call('popup_clear')
    })

    test('that lets keys through hides neither a failure nor the idle events', async ({ vim }) => {
      const log = await startLog(vim, 'TextChangedI')
      await vim.eval(loggingPopup(mapping, 0))
      expect(await failure(vim.type('fZ'))).toBeInstanceOf(KeysError)
      await vim.type('ia')
      expect(await log()).toEqual(['f', 'Z', 'i', 'a', 'TextChangedI'])
      await vim.call('popup_clear')
    })
  })

  test('a popup that closes on any key stays open', async ({ vim }) => {
    await vim.command('nnoremap Q <Cmd>call popup_create("x", {"filter": {popup -> popup_close(popup) + 1}})<CR>')
    await vim.type('Q')
    expect(await vim.eval('len(popup_list())')).toBe(1)
    await vim.type('x')
    expect(await vim.eval('len(popup_list())')).toBe(0)
  })

  test.for([
    ['nnoremap Q :call Look()<CR>', 'Q'],
    ['nnoremap <Leader>q <Cmd>call Look()<CR>', 'ia<Esc>0<Leader>q'],
    ['nnoremap <Plug>(look) <Cmd>call Look()<CR>|nmap Q <Plug>(look)', '2Q'],
    ['xnoremap Q :<C-U>call Look()<CR>', 'vQ'],
    ['onoremap Q <Cmd>call Look()<CR>', 'yQ'],
    ['inoremap <Tab> <C-R>=Look()<CR>', 'ia<Tab>'],
    ['inoremap <expr> Q Look()', 'iaQ'],
    ['', '0:call Look()<CR>'],
    ['', 'ia<C-R>=Look()<CR>'],
    ['', 'ia<Cmd>call Look()<CR>'],
  ])('a script finds no key waiting after "%s" and %s', async ([setup, keys], { vim }) => {
    const look = ['function Look()', 'let g:found = [getchar(1), getchar(0), state("m")]', 'return ""', 'endfunction']
    await vim.command([...look, setup])
    await vim.type(keys)
    expect(await vim.eval('g:found')).toEqual([0, 0, ''])
  })

  test('getchar(0) finds none in an autocommand, and the keys have not failed', async ({ vim }) => {
    await vim.command('autocmd InsertLeave * let g:found = getchar(0)')
    await vim.type('ia<Esc>')
    expect(await vim.eval('g:found')).toBe(0)
  })

  test('a mapping is not cut where its last key is mapped too', async ({ vim }) => {
    await vim.command(['inoremap ab 1', 'inoremap bc <C-R>=2<CR>'])
    await vim.type('iabc')
    expect(await lines(vim)).toEqual(['1c'])
  })

  test.for([
    ['nnoremap Q fZ', 'Q'],
    ['nnoremap <expr> Q "k"', 'Q'],
    ['nnoremap Q <Cmd>let g:ran = 1<CR>', 'kQ'],
    ['nnoremap Q <Cmd>let g:ran = 1<CR>', 'fQ'],
    ['nnoremap Q <Cmd>echo<CR>', 'Qk'],
    ['nnoremap Q <Cmd>bogus<CR>', '0Q'],
    ['autocmd InsertLeave * call getchar(0) | bogus', 'i<Esc>'],
    ['set noremap', 'fZ'],
    ['', ':mapclear<CR>k'],
    ['', 'i<C-O>k'],
  ])('after "%s", %s fails', async ([setup, keys], { vim }) => {
    await vim.command(setup)
    expect(await failure(vim.type(keys))).toBeInstanceOf(KeysError)
    expect(await vim.eval('exists("g:ran")')).toBe(0)
  })

  test('a recording and `.` hold nothing of ours', async ({ vim }) => {
    await vim.type('qa', { typed: true })
    for (const keys of ['ia', '<BS>b', '<C-V>', 'c', '<Esc>']) await vim.type(keys)
    await vim.sendKeys2('.')
    await vim.type('q', { typed: true })
    expect(await vim.eval('[@a, getline(1), undotree().seq_last]')).toEqual(['', 'bbcc', 2])
  })

  test("a marker that inputsave() has put aside does not spoil the user's next key", async ({ vim }) => {
    await vim.command([
      'nnoremap Q :call inputsave() <Bar> call input("? ") <Bar> call inputrestore()<CR>0',
      'nnoremap R ix<Esc>',
    ])
    await vim.type('Q')
    await vim.call('feedkeys', ['\r', 'L'])
    await expect.poll(() => vim.command('map'), { interval: 20 }).not.toContain('Marker')
    await vim.call('feedkeys', ['R', 'L'])
    await expect.poll(() => lines(vim), { interval: 2 }).toEqual(['x'])
  })

  test('completion and history on the command line go on in the next call', async ({ vim }) => {
    await vim.command(['call histadd(":", "let one")', 'call histadd(":", "echo")', 'call histadd(":", "let two")'])
    for (const keys of [':let<Up>', '<Up>']) await vim.type(keys)
    expect(await vim.call('getcmdline')).toBe('let one')
    for (const keys of ['<C-U>tabn', '<Tab>', '<Tab>']) await vim.type(keys)
    expect(await vim.call('getcmdline')).toBe('tabnext')
  })
})
