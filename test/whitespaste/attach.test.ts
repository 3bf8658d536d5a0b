import { describe, expect } from 'vitest'
import { VimClient } from '../../src/index.js'
import { createTest, test as inGvim, type TestVim } from '../../src/vitest/index.js'
import { type AttachOptions, attach } from '../../src/whitespaste/index.js'
import { spawnScript } from '../support/node.js'
import { needs } from '../support/patches.js'
import { attached, linesOf, registersOf, stage, test } from './support.js'

const otherVims = {
  "under 'compatible'": createTest({ x11: false, vimrc: ['set compatible ignorecase nomagic'] }),
  'in gvim': inGvim,
}

const padded = ['', '', 'new', '', '']
const scene = { lines: ['a {', '}'], text: padded }
const adjusted = ['a {', 'new', '}']
const plain = ['a {', ...padded, '}']
const typed = { typed: true }

/** Before `maplist()`, Vim could not make one mapping of the parts for several modes either. */
const MAPPINGS_BY_MODE = `map(['n', 'x', 's', 'o'], {_, mode -> sort(map(split(execute(mode . 'map'), "\\n"), 'v:val[3:]'))})`

/** Without `lnum`, which mapset() makes up for a mapping that came from no file. */
const mappingsOf = (vim: VimClient): Promise<string[]> =>
  vim.eval(
    `exists('*maplist') ? sort(map(maplist(), 'string(sort(items(extend(v:val, {"lnum": 0}))))')) : ${MAPPINGS_BY_MODE}`,
  )

describe('the keys', () => {
  test.for<[string, string[]]>([
    ['p', adjusted],
    ['jP', adjusted],
    ['"a2p', ['a {', 'A', '', 'A', '}']],
    ['2"ap', ['a {', 'A', '', 'A', '}']],
    [':normal "ap<CR>', ['a {', 'A', '}']],
    ['pA!<Esc>"apAx<Esc>', ['a {', 'new!', '', 'Ax', '}']],
    ['A<C-O>pre<Esc>', ['a {', 'renew', '}']],
    ['jVp', ['a {', 'new']],
    ['Vj"a2P', ['A', '', 'A']],
    ['A<C-O>Vpre<Esc>', ['renew', '}']],
    ['ylp', ['aa {', '}']],
    ['"=1+1<CR>p', ['a2 {', '}']],
    ['ghp<Esc>', ['p {', '}']],
  ])('%s', async ([keys, expected], { vim }) => {
    await attached(vim)
    for (const options of [typed, {}]) {
      await stage(vim, scene)
      await vim.call('setreg', ['a', ['', 'A'], 'V'])
      await vim.type(keys, options)
      expect(await linesOf(vim)).toEqual(expected)
    }
  })

  test('swapping two Ruby methods leaves one blank line between them', async ({ vim }) => {
    const [one, two] = [
      ['  def one', '    1', '  end'],
      ['  def two', '    2', '  end'],
    ]
    await attached(vim)
    await stage(vim, { lines: ['class Test', ...one, '', ...two, 'end'], cursor: 2, filetype: 'ruby' })
    await vim.type('4ddjjp')
    expect(await linesOf(vim)).toEqual(['class Test', ...two, '', ...one, 'end'])
  })

  test('a macro records just the key, and replays it', async ({ vim }) => {
    await attached(vim)
    await stage(vim, { lines: ['a {', '}', 'b {', '}', 'c {', '}'], text: padded })
    await vim.type('qqpjjq', typed)
    expect(await vim.eval('@q')).toBe('pjj')
    await vim.type('2@q', typed)
    expect(await linesOf(vim)).toEqual(['a {', 'new', '}', 'b {', 'new', '}', 'c {', 'new', '}'])
  })

  test(':global pastes at every match', async ({ vim }) => {
    await attached(vim)
    await stage(vim, { lines: ['a {', '', '}', 'b {', '}'], text: padded })
    await vim.command('global/{/normal p')
    expect(await linesOf(vim)).toEqual([...adjusted, 'b {', 'new', '}'])
  })

  test('one u undoes one paste with its adjustment', async ({ vim }) => {
    await attached(vim)
    await stage(vim, scene)
    await vim.type('ppVpuu', typed)
    expect(await linesOf(vim)).toEqual(adjusted)
    await vim.type('u', typed)
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test.for(['p', 'Vp', 'VP', 'V"0p'])('%s leaves the registers as it does without us', async (keys, { vim }) => {
    const run = async () => {
      await vim.command('for r in range(10) | call setreg(r, "was " . r) | endfor')
      await stage(vim, scene)
      await vim.type(keys)
      return registersOf(vim)
    }
    const expected = await run()
    await attached(vim)
    expect(await run()).toEqual(expected)
  })

  test("a Visual paste leaves the cursor, '[ and '] on the text", async ({ vim }) => {
    await attached(vim)
    await stage(vim, { lines: ['a {', 'old', '}'], cursor: 2, text: ['', '  x', 'yy', ''] })
    await vim.command('2,3fold | normal! zo')
    await vim.type('Vp')
    expect(await vim.eval(`map([".", "'[", "']"], 'getpos(v:val)[1:2]')`)).toEqual([
      [2, 3],
      [2, 1],
      [3, 2],
    ])
  })

  test('p on a closed fold pastes below it', async ({ vim }) => {
    await attached(vim)
    await stage(vim, { lines: ['a', 'b {', '', '}'], text: padded })
    await vim.command('1,3fold')
    await vim.type('p')
    expect(await linesOf(vim)).toEqual(['a', 'b {', 'new', '}'])
  })

  inGvim.for<[string, string, string, string[]]>([
    ['', 'unnamedplus', 'p', ['a {', 'plus', '}']],
    ['', 'unnamedplus', '2p', ['a {', 'plus', '', 'plus', '}']],
    ['', 'unnamedplus', '""p', adjusted],
    ['', 'unnamedplus', ':normal "0p<CR>', adjusted],
    ['unnamedplus', '', 'p', adjusted],
    ['unnamedplus', '', '"+p', ['a {', 'plus', '}']],
    ['', '', ':normal "+p<CR>', ['a {', 'plus', '}']],
  ])(
    "right after 'clipboard' goes from %j to %j, %s takes the register that Vim would",
    async ([from, to, keys, expected], { vim }) => {
      needs('gui')
      await vim.type(`:set clipboard=${from}<CR>`)
      await attached(vim)
      await vim.call('setreg', ['+', ['', 'plus'], 'V'])
      await stage(vim, scene)
      await vim.command(`set clipboard=${to}`)
      await vim.type(keys, typed)
      expect(await linesOf(vim)).toEqual(expected)
    },
  )

  test("an empty register and an unmodifiable buffer give Vim's own errors", async ({ vim }) => {
    await attached(vim)
    await stage(vim, scene)
    await expect(vim.type('"qp')).rejects.toMatchObject({ vimCode: 'E353' })
    await vim.command('set nomodifiable')
    await expect(vim.type('p')).rejects.toMatchObject({ vimCode: 'E21' })
    expect(await linesOf(vim)).toEqual(scene.lines)
  })

  test('b:whitespaste_disable makes them paste plainly', async ({ vim }) => {
    await attached(vim)
    await stage(vim, scene)
    await vim.command('let b:whitespaste_disable = 1')
    await vim.type('p')
    expect(await linesOf(vim)).toEqual(plain)
  })

  test('a malformed variable is named in a warning, and the paste is plain', async ({ vim }) => {
    await attached(vim)
    await stage(vim, scene)
    await vim.command(`let b:whitespaste_linewise_definitions = {'top': [{'blanks': 1}]}`)
    await vim.type('pggA!<Esc>')
    expect(await linesOf(vim)).toEqual(['a {!', ...plain.slice(1)])
    expect(await vim.command('messages')).toContain("definitions.top[0] has the unknown field 'blanks'")
  })

  test('they work in the command-line window', async ({ vim }) => {
    await attached(vim)
    await stage(vim, scene)
    await vim.type('q:p')
    expect((await linesOf(vim)).at(-1)).toBe('new')
  })

  for (const [name, testThere] of Object.entries(otherVims)) {
    testThere(`they work ${name}`, async ({ vim }) => {
      const before = await mappingsOf(vim)
      const handle = await attached(vim, { before: '<F2>' })
      await stage(vim, scene)
      await vim.type('pV<F2>.', typed)
      expect(await linesOf(vim)).toEqual(adjusted)
      await handle.close()
      expect(await mappingsOf(vim)).toEqual(before)
    })
  }
})

describe('the . command', () => {
  const lines = ['a {', '}', 'b {', '}']

  test.for<[string, string, string[]]>([
    ['repeats and adjusts', 'pjj.', ['a {', 'new', '}', 'b {', 'new', '}']],
    ['keeps the register and the count', 'j"a2PG.', ['a {', 'A', '', 'A', '}', 'b {', 'A', '', 'A', '}']],
    ['takes a new count', '"apjj2.', ['a {', 'A', '}', 'b {', 'A', '', 'A', '}']],
    ['steps through the numbered registers', 'dddd"1p.', ['b {', '}', '', 'a {', '}']],
    ['replaces as many lines after a Visual paste', 'Vj"apj.', ['A', '', 'A']],
    ['replaces as many characters after one', 'vl"apG0k.', ['A', '{', '}', '', 'A', '{', '}']],
    ['pastes characters if the register now holds those', 'pyl.', ['a {', 'nnew', '}', 'b {', '}']],
  ])('%s', async ([, keys, expected], { vim }) => {
    await attached(vim)
    await stage(vim, { lines, text: padded })
    await vim.call('setreg', ['a', ['', 'A'], 'V'])
    await vim.type(keys, typed)
    expect(await linesOf(vim)).toEqual(expected)
  })

  test.for([`set operatorfunc=Mine`, `let &operatorfunc = {type -> Mine(type)}`])(
    "leaves the user's operator working after :%s",
    async (command, { vim }) => {
      if (command.startsWith('let')) needs('patch-8.2.3619')
      await attached(vim)
      await stage(vim, scene)
      await vim.command(['function Mine(type)', 'let g:called = a:type', 'endfunction', command])
      await vim.type('p.g@_')
      expect(await vim.eval('g:called')).toBe('line')
      expect(await linesOf(vim)).toEqual(['a {', 'new', '', 'new', '}'])
    },
  )

  test('pastes plainly after close()', async ({ vim }) => {
    const handle = await attached(vim)
    await stage(vim, scene)
    await vim.type('pu', typed)
    await handle.close()
    await vim.type('gg.')
    expect(await linesOf(vim)).toEqual(plain)
  })
})

describe('the mappings', () => {
  test.for(['<Leader>p', 'g|', ' p', '\\x', '<C-\\>p', '<buffer>', 'é', '\x07p', '<C-P>', '<M-p>'])(
    'the keys can be %j',
    async (after, { vim }) => {
      const before = await mappingsOf(vim)
      const handle = await attached(vim, { after, before: false })
      await stage(vim, scene)
      await vim.type(after)
      expect(await linesOf(vim)).toEqual(adjusted)
      expect(await vim.eval('[maparg("p"), maparg("P")]')).toEqual(['', ''])
      await vim.command('let mapleader = ","')
      await handle.close()
      expect(await mappingsOf(vim)).toEqual(before)
    },
  )

  test('the <Plug> mappings work with both keys off', async ({ vim }) => {
    await attached(vim, { before: false, after: false })
    await vim.command([
      'nmap ,a <Plug>WhitespasteAfter',
      'nmap ,b <Plug>WhitespasteBefore',
      'xmap ,v <Plug>WhitespasteVisual',
    ])
    for (const keys of [',a', 'j,b', 'oold<Esc>V,v']) {
      await stage(vim, scene)
      await vim.type(keys)
      expect(await linesOf(vim)).toEqual(adjusted)
    }
  })

  test.for([
    ['nnoremap <silent> p :echo "a\\|b"<CR>', 'xmap <expr> P "x"'],
    ['noremap p ]p', 'vnoremap P "_dP'],
    ['nnoremap p gp', 'nnoremap <buffer> p ]p'],
    ['nmap <Plug>WhitespasteAfter x'],
  ])('close() brings back what was there after :%s', async (commands, { vim }) => {
    await vim.command(commands)
    const before = await mappingsOf(vim)
    const handle = await attached(vim)
    expect(await mappingsOf(vim)).not.toEqual(before)
    await handle.close()
    expect(await mappingsOf(vim)).toEqual(before)
  })

  test('close() keeps what the user has mapped since', async ({ vim }) => {
    const handle = await attached(vim)
    await vim.command('nnoremap p gp')
    await handle.close()
    expect(await vim.eval('[maparg("p", "n"), maparg("p", "x")]')).toEqual(['gp', ''])
  })

  test.for([0, 1])('of two attachments, number %i may close first', async (first, { vim }) => {
    await vim.command('nnoremap p gp')
    const before = await mappingsOf(vim)
    const handles = [await attached(vim), await attached(vim)]
    await handles[first]?.close()
    await stage(vim, scene)
    await vim.type('p')
    expect(await linesOf(vim)).toEqual(adjusted)
    await handles[1 - first]?.close()
    expect(await mappingsOf(vim)).toEqual(before)
  })

  test('closing the client brings them back too', async ({ vim }) => {
    const before = await mappingsOf(vim)
    const other = new VimClient({ serverName: vim.serverName })
    await attach(other)
    other.close()
    expect(await mappingsOf(vim)).toEqual(before)
  })

  test('wrong options are refused, and nothing is mapped', async ({ vim }) => {
    const before = await mappingsOf(vim)
    const wrong: [unknown, RegExp][] = [
      [{ after: '' }, /after must be keys/],
      [{ before: true }, /before must be keys/],
      [{ before: 'p' }, /both 'p'/],
      [{ rules: { top: [{}], bottom: [] } }, /rules\.top\[0\]/],
      [{ rules: { top: [], bottom: [{ targetText: '\\(', blankLines: 0 }] } }, /rules\.bottom\[0\]\.targetText/],
      [{ commands: 'normal! p' }, /commands must be an object/],
      [{ commands: { after: ' ' } }, /commands.after must not be empty/],
      [{ commands: { visual: 1 } }, /visual must be a string/],
      [{ commands: { p: 'put' } }, /before, after and visual, not p/],
      [{ after: 'x'.repeat(100) }, /E474/],
    ]
    for (const [options, message] of wrong) await expect(attach(vim, options as AttachOptions)).rejects.toThrow(message)
    expect(await mappingsOf(vim)).toEqual(before)
  })
})

describe('when Node fails', () => {
  async function attachElsewhere(vim: TestVim) {
    const node = spawnScript(
      `
      import { VimClient } from 'vimbridge'
      import { attach } from 'vimbridge/whitespaste'
      await attach(new VimClient({ serverName: ${JSON.stringify(vim.serverName)} }))
      console.log('attached')
      process.stdin.on('data', () => console.log('awake'))`,
      vim.env,
    )
    await node.line()
    return node
  }

  test('the keys paste plainly once it is dead, and its mappings go', async ({ vim }) => {
    await vim.command('nnoremap P gP')
    const before = await mappingsOf(vim)
    const node = await attachElsewhere(vim)
    node.child.kill('SIGKILL')
    await node.ended
    await stage(vim, scene)
    await vim.type('pggA!<Esc>')
    expect(await linesOf(vim)).toEqual(['a {!', ...plain.slice(1)])
    await expect.poll(() => mappingsOf(vim)).toEqual(before)
  })

  test('the keys paste plainly while it is stopped, and adjust again when it goes on', async ({ vim }) => {
    const node = await attachElsewhere(vim)
    node.child.kill('SIGSTOP')
    for (const keys of ['p', ':normal p<CR>']) {
      await stage(vim, scene)
      await vim.type(`${keys}ggA!<Esc>`)
      expect(await linesOf(vim)).toEqual(['a {!', ...plain.slice(1)])
    }
    expect(await vim.command('messages')).toContain('whitespaste: Node does not answer')

    node.child.kill('SIGCONT')
    node.child.stdin.write('\n')
    await node.line()
    expect(await linesOf(vim)).toEqual(['a {!', ...plain.slice(1)])
    // On a busy machine it may miss the shorter deadline.
    await expect
      .poll(
        async () => {
          await stage(vim, scene)
          await vim.type('p')
          return linesOf(vim)
        },
        { timeout: 30_000 },
      )
      .toEqual(adjusted)
  })
})

test('a session that is saved meanwhile has none of our mappings', async ({ vim }) => {
  await attached(vim)
  await vim.type(':mksession<CR>')
  const session = await vim.call<string[]>('readfile', ['Session.vim'])
  expect(session.filter((line) => /_Keys\(|Whitespaste/.test(line))).toEqual([])
  expect(session).toContainEqual(expect.stringMatching(/SessionLoad = 1$/))
})

test("'langmap' does not translate our keys", async ({ vim }) => {
  await stage(vim, { lines: ['a {', '}'], text: ['', 'b', ''] })
  await attached(vim)
  await vim.command('set langremap langmap=gx,xg,pl,lp')
  await vim.type('l', { typed: true })
  expect(await linesOf(vim)).toEqual(['a {', 'b', '}'])
  await expect.poll(() => vim.eval('&langremap')).toBe(1)
})
