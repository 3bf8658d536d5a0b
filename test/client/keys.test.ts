import { describe, expect } from 'vitest'
import { ExprError, KeysError, TimeoutError } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { spawnScript } from '../support/node.js'
import { hasGui } from '../support/patches.js'
import { failure, startVim } from '../support/vim.js'

const text = (vim) => vim.eval('getline(1, "$")')

describe('sendKeys2', () => {
  test('finishes a command line that sendKeys began', async ({ vim }) => {
    await vim.sendKeys(':let g:a = 1')
    expect(await vim.sendKeys2(' + 2<cr>', 'g:a')).toBe('3')
    vim.sendKeysSync(':let g:a = 2')
    expect(vim.sendKeys2Sync(' + 2<cr>', 'a')).toBe('4')
  })

  test('never overtakes its keys', async ({ vim }) => {
    for (let i = 0; i < 200; i++) expect(await vim.sendKeys2(`:let g:n = ${i}<CR>`, 'g:n')).toBe(String(i))
  })

  test('keeps its place among sendKeys that are not awaited', async ({ vim }) => {
    await Promise.all([vim.sendKeys('ia'), vim.sendKeys2('b'), vim.sendKeys('c'), vim.sendKeys2('d<Esc>')])
    expect(await text(vim)).toEqual(['abcd'])
  })

  test.for([
    ['ihi', 'i'],
    ['Rhi', 'R'],
    ['v', 'v'],
    ['<C-v>', '\x16'],
    ['gh', 's'],
    ['i<C-o>', 'niI'],
    ['Q', 'ce'],
  ])('returns after %s, and leaves that mode', async ([keys, mode], { vim }) => {
    expect(await vim.sendKeys2(keys, 'mode(1)')).toBe(mode)
    expect(await vim.eval('mode(1)')).toBe(mode)
    if (keys === 'Q') await vim.type('visual<CR>')
  })

  test('does not read its expression as keys, and has a default one', async ({ vim }) => {
    expect(await vim.sendKeys2('', '"<CR>|<Esc>"')).toBe('<CR>|<Esc>')
    expect(await vim.sendKeys2('ia<Esc>')).toBe('')
  })

  test('an error in its expression is an ExprError', async ({ vim }) => {
    expect(await failure(vim.sendKeys2('ia<Esc>', 'nosuch()'))).toMatchObject({
      constructor: ExprError,
      vimCode: 'E117',
    })
    expect(await text(vim)).toEqual(['a'])
  })

  test('a slow expression runs once, though other keys queue up behind it', async ({ vim }) => {
    await vim.command('let g:runs = 0')
    const slow = vim.sendKeys2(
      '',
      `execute(["let g:runs += 1", "while !exists('g:go') | sleep 2m | endwhile"]) . g:runs`,
    )
    await expect.poll(() => vim.sendExpr('g:runs'), { interval: 2 }).toBe('1')
    const next = vim.sendKeys2('', 'g:runs')
    await vim.command('sleep 20m | let g:go = 1')
    expect(await Promise.all([slow, next])).toEqual(['1', '1'])
  })

  test('gives two processes at once each its own answer', async ({ vim }) => {
    const script = (tag) => `
      import { connect } from 'vimbridge'
      const vim = await connect({ serverName: '${vim.serverName}' })
      for (let i = 0; i < 150; i++) {
        const got = await vim.sendKeys2(':let g:shared = "${tag}' + i + '"<CR>', 'g:shared')
        if (got !== '${tag}' + i) throw new Error(got)
      }`
    const results = await Promise.all(['a', 'b'].map((tag) => spawnScript(script(tag), vim.env).ended))
    expect(results).toMatchObject([
      { code: 0, stderr: '' },
      { code: 0, stderr: '' },
    ])
  })
})

describe('keys that fail', () => {
  test.for([
    [':bogus<CR>', 'E492'],
    ['/nomatch<CR>', 'E486'],
    ['fZ', undefined],
    ['2f3', undefined],
    ['k', undefined],
    ['vfZ', undefined],
  ])('%s rejects with a KeysError, and the rest is dropped', async ([keys, vimCode], { vim }) => {
    await vim.command('let v:errmsg = "earlier"')
    for (const attempt of [() => vim.type(keys), () => vim.sendKeys2(`${keys}ioops<Esc>`, 'setline(1, "oops")')]) {
      expect(await failure(attempt())).toMatchObject({ constructor: KeysError, vimCode })
      await vim.type('<Esc>')
    }
    expect(await vim.eval('[getline(1), v:errmsg]')).toEqual(['', 'earlier'])
  })

  test("do not crash a Vim whose 'verbose' shows each autocommand", async ({ vim }) => {
    await vim.command('set verbose=9')
    await vim.type('fZ').catch(() => {})
    await vim.sendKeys('<Cmd>set verbose=0<CR>')
    await expect.poll(() => vim.sendKeys2('<C-\\><C-N>', '&verbose')).toBe('0')
  })

  test('an error that ends in a prompt is a KeysError', async ({ vim }) => {
    await vim.command(['function Broken()', 'bogus', 'endfunction'])
    expect(await failure(vim.type(':call Broken()<CR>'))).toMatchObject({ constructor: KeysError, vimCode: 'E492' })
  })

  test.for([
    ["an 'operatorfunc'", 'g@iw'],
    ['a command', ':call Change()<CR>0'],
    ['a mapping', 'Q0'],
    ['a function that hides a later error', ':call Change() | silent! bogus<CR>0'],
    ['an autocommand', ':doautocmd User Change<CR>0'],
  ])('an error inside :normal in %s is a KeysError, each time', async ([, keys], { vim }) => {
    await vim.command([
      'function Change(...)',
      '  normal! x',
      'endfunction',
      'call setline(1, "word") | setlocal nomodifiable operatorfunc=Change | nnoremap Q <Cmd>call Change()<CR>',
      'autocmd User Change call Change()',
    ])
    for (let times = 0; times < 2; times++) {
      expect(await failure(vim.type(keys))).toMatchObject({ constructor: KeysError, vimCode: 'E21' })
      await vim.type('<C-\\><C-N>:silent! call Change()<CR>0')
    }
  })

  test.for([':call Throw()<CR>', 'Q', ':sleep 100m | call Throw()<CR>'])(
    '%s throws, which is a KeysError',
    async (keys, { vim }) => {
      await vim.command(['function Throw()', 'throw "up"', 'endfunction', 'nnoremap Q <Cmd>call Throw()<CR>'])
      expect(await failure(vim.type(keys))).toMatchObject({ constructor: KeysError, vimCode: 'E605' })
      expect(await vim.sendKeys2('<Esc>', 'mode()')).toBe('n')
    },
  )

  test.for([
    ':sleep 300m | let g:after = 1<CR>',
    // A terminal Vim would stop at the hit-enter prompt.
    `:exe "${hasGui ? '' : 'silent '}!sleep 0.3" | let g:after = 1<CR>`,
    ':call system("sleep 0.3") | let g:after = 1<CR>',
    ':exe "normal :sleep 300m\\r" | let g:after = 1<CR>',
    ':for i in range(20) | exe "normal :sleep 10m\\r" | endfor | let g:after = 1<CR>',
    ':silent! bogus<CR>:let g:after = 1<CR>',
  ])('%s is not taken for one', async (keys, { vim }) => {
    expect(await vim.sendKeys2(keys, 'g:after')).toBe('1')
  })
})

describe('half-typed commands resolve, and the next keys finish them', () => {
  test.for([
    ['f', 'cx', 'ab def'],
    ['d', 'w', 'def'],
    ['r', 'X', 'Xbc def'],
    ['2', 'x', 'c def'],
    ['"', 'ax', 'bc def'],
    ['g', 'Uw', 'ABC def'],
    [':s/a', '/b<CR>', 'bbc def'],
    ['i<C-v>', '<Tab><Esc>', '\tabc def'],
    ['i<C-k>', 'a:<Esc>', 'äabc def'],
    ['yli<C-r>', '"<Esc>', 'aabc def'],
    [':s/a/b/c<CR>', 'y', 'bbc def'],
    [':call setline(1, input("? "))<CR>', 'in<CR>', 'in'],
    [':call inputsave() | let x = input("? ") | call inputrestore() | call setline(1, x)<CR>', 'in<CR>', 'in'],
    [':call setline(1, nr2char(getchar()))<CR>', 'q', 'q'],
    [':echo "a\\nb"<CR>', 'x', 'bc def'],
    [':set all<CR>', 'x', 'bc def'],
    [':set paste<CR>iX', 'Y<Esc>', 'XYabc def'],
  ])('%s then %s', async ([first, second, line], { vim }) => {
    await vim.call('setline', [1, 'abc def'])
    await vim.type(first)
    await vim.type(second)
    expect(await text(vim)).toEqual([line])
  })
})

describe('type', () => {
  test('applies mappings unless told not to, and sendKeys2 never does', async ({ vim }) => {
    await vim.command(['let mapleader = ","', 'inoremap a A', 'inoremap <Leader><Tab> !'])
    await vim.type('ia<Leader><Tab>')
    await vim.type('a', { remap: false })
    await vim.sendKeys2('a<Esc>')
    expect(await text(vim)).toEqual(['A!aa'])
  })

  test('leaves what is not a key name as text', async ({ vim }) => {
    await vim.type(`i<div> <lt>CR> <a-"b> \\ " ' | 😀 À <<Esc>`)
    expect(await text(vim)).toEqual([`<div> <CR> <a-"b> \\ " ' | 😀 À <`])
  })

  test('knows the same key names as sendKeys', async ({ vim }) => {
    await vim.command([
      'function Keys()',
      'let g:keys = []',
      'while index(g:keys, 46) < 0',
      'call add(g:keys, getchar())',
      'endwhile',
      'endfunction',
    ])
    const keys = `:call Keys()<CR><C-\\><C-]><C-"><C-'><M->><M-é><S-F1><c-w><Bar><Bslash><Space><kEnter><Char-97><Nul><no-such>.`
    await vim.sendKeys(keys)
    const expected = await vim.sendKeys2('', 'string(g:keys)')
    expect(await vim.sendKeys2(keys, 'string(g:keys)')).toBe(expected)
    expect(expected).toMatch(/^\[28, 29, /)
  })

  test('<Esc> abandons a command line and <Tab> completes, as when typed', async ({ vim }) => {
    await vim.type(':let g:ran = 1<Esc>:let g:ran = 2')
    await vim.type('<Esc>:tabne<Tab>')
    expect(await vim.eval('[exists("g:ran"), getcmdline()]')).toEqual([0, 'tabnew'])
  })

  test('each call is an undo step', async ({ vim }) => {
    await vim.type('ione<Esc>')
    await vim.type('otwo<Esc>')
    await vim.type('u')
    expect(await text(vim)).toEqual(['one'])
  })

  test('typed keys can be recorded', async ({ vim }) => {
    await vim.type('qaAx<Esc>q@a', { typed: true })
    // In a terminal, Vim records a key that does nothing behind the <Esc>.
    const recorded = hasGui ? '@a' : `@a[: -4]`
    expect(await vim.eval(`[getline(1), ${recorded}]`)).toEqual(['xx', 'Ax\x1b'])
  })

  test('typed keys with a modifier trigger mappings, and work unmapped', async ({ vim }) => {
    await vim.command(['inoremap <C-P> control', 'inoremap <M-p> meta'])
    await vim.type('i<C-P> <M-p> gone<C-w><C-v><C-a><C-[>x', { typed: true })
    await vim.type('A<C-v><C-a><C-\\><C-n>', { typed: true })
    expect([await text(vim), await vim.eval('mode()')]).toEqual([['control meta \x01'], 'n'])
  })

  test('leaves no mapping behind', async ({ vim }) => {
    const mappings = () => vim.command(['map', 'map!', 'tmap'])
    const before = await mappings()
    await vim.type('ia<Esc>')
    await failure(vim.type('fZ'))
    expect(await mappings()).toBe(before)
  })

  test('half of a mapping that the user typed does not hold them up', async ({ vim }) => {
    await vim.command(['set notimeout', 'inoremap jk <Esc>'])
    await vim.call('feedkeys', ['Aj', 't'])
    await vim.type('x<Esc>')
    expect(await text(vim)).toEqual(['jx'])
  })

  test('a count that waits behind slow keys still counts', async ({ vim }) => {
    await vim.sendKeys(':sleep 300m<CR>3')
    await vim.type('ix<Esc>')
    expect(await text(vim)).toEqual(['xxx'])
  })

  test('keys that time out before their turn are never fed', async ({ vim }) => {
    await vim.sendKeys(':while !exists("g:go") | sleep 1m | endwhile<CR>0')
    expect(await failure(vim.type('ioops<Esc>', { timeoutMs: 50 }))).toBeInstanceOf(TimeoutError)
    await vim.command('let g:go = 1')
    await vim.type('iok<Esc>')
    expect(await text(vim)).toEqual(['ok'])
  })

  test('is refused in a handler that Vim waits for, unless that has returned', async ({ vim }) => {
    const refused = () => Promise.all([failure(vim.type('ia')), failure(vim.sendKeys2('ia'))])
    await using _now = await vim.define('Now', async () => (await refused()).map(({ code }) => code))
    expect(await vim.call('Now')).toEqual(['ERR_VIM_BUSY', 'ERR_VIM_BUSY'])
    let typed: Promise<void>
    await using _later = await vim.define('Later', () => {
      typed = vim.type('ib<Esc>')
    })
    await vim.call('Later')
    await typed
    expect(await text(vim)).toEqual(['b'])
  })

  test('works in compatible mode', async () => {
    const { vim } = await startVim()
    await vim.type('ione<CR>two<Esc>')
    expect(await failure(vim.type('fZ'))).toBeInstanceOf(KeysError)
    expect(await vim.eval('[&compatible, getline(1, "$")]')).toEqual([1, ['one', 'two']])
  })
})

test('a long run of keys arrives whole', async ({ vim }) => {
  const line = `${'é'.repeat(30)}<lt>😀`
  await vim.sendKeys(`i${`${line}<CR>`.repeat(1500)}<Esc>`)
  await vim.type('')
  expect(await text(vim)).toEqual([...Array(1500).fill(line.replace('<lt>', '<')), ''])
})
