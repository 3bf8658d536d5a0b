import { expect } from 'vitest'
import type { VimClient } from '../../src/index.js'
import { paste } from '../../src/whitespaste/index.js'
import { attached, linesOf, registersOf, stage, test } from './support.js'

/** A plugin that owns the paste keys as a yank ring does, and notes each paste. One of them works by an operator. */
const ring = `
  let g:ring = []
  function Ring(keys, register, count)
    call add(g:ring, a:keys)
    execute 'normal!' (a:keys[0] ==# 'g' ? 'gv' : '') . '"' . a:register . a:count . a:keys[-1:]
  endfunction
  function RingOperator(type)
    call Ring('P', v:register, 1)
  endfunction
  nnoremap <silent> <Plug>(ring-p) :<C-U>call Ring('p', v:register, v:count1)<CR>
  nnoremap <silent> <Plug>(ring-P) :<C-U>set operatorfunc=RingOperator<CR>g@l
  xnoremap <silent> <Plug>(ring-v) :<C-U>call Ring('gvp', v:register, v:count1)<CR>
  nmap p <Plug>(ring-p)`

const plug = (name: string) => String.raw`execute "normal \<Plug>(ring-${name})"`
const commands = { after: plug('p'), before: plug('P'), visual: plug('v') }
const scene = { lines: ['a {', '}'], text: ['', 'new', ''] }

async function staged(vim: VimClient) {
  await vim.call('setreg', ['a', ['', 'A'], 'V'])
  await stage(vim, scene)
}

test.for<[string, string[], string[]]>([
  ['p', ['a {', 'new', '}'], ['p']],
  ['jP', ['a {', 'new', '}'], ['P']],
  ['oold<Esc>Vp', ['a {', 'new', '}'], ['gvp']],
  ['oold<Esc>V"a2P', ['a {', 'A', '', 'A', '}'], ['gvp']],
  ['"ap', ['a {', 'A', '}'], ['p']],
  ['"a2p', ['a {', 'A', '', 'A', '}'], ['p']],
  ['j"aPj.', ['a {', 'A', '', 'A', '}'], ['P', 'P']],
  ['ppu', ['a {', 'new', '}'], ['p', 'p']],
  ['ylp', ['aa {', '}'], ['p']],
  [':let b:whitespaste_disable = 1<CR>p', ['a {', '', 'new', '', '}'], ['p']],
])('the plugin does the paste of %s, and it is adjusted', async ([keys, expected, calls], { vim }) => {
  await vim.command(ring)
  await attached(vim, { commands })
  await staged(vim)
  await vim.type(keys, { typed: true })
  expect([await linesOf(vim), await vim.eval('g:ring'), await vim.eval('v:errmsg')]).toEqual([expected, calls, ''])
})

test('with any register and count, a command leaves the text and the registers that the key does', async ({ vim }) => {
  const outcomes = async () => {
    const all = []
    for (const keys of ['"a3p', '"b3p', '"z3p', '"zp', '"-2p', '"/p', '"Ap', '"_p', '2p']) {
      await stage(vim, { lines: ['one', 'two'], text: ['new'] })
      await vim.batch([
        ['setreg', ['a', ['x', '', 'y'], 'v']],
        ['setreg', ['b', ['x', 'abc'], 'b']],
        ['setreg', ['z', ['z', ''], 'v']],
        ['setreg', ['-', 'small']],
        ['setreg', ['/', 'pattern']],
      ])
      await vim.type(keys)
      all.push([keys, await linesOf(vim), await registersOf(vim)])
    }
    return all
  }
  const expected = await outcomes()
  await attached(vim, { commands: { after: 'normal! p' } })
  expect(await outcomes()).toEqual(expected)
})

test('a key with no command pastes by itself, and a command may press the key', async ({ vim }) => {
  await attached(vim, { commands: { after: 'normal pjA!' } })
  await staged(vim)
  await vim.type('pG"aP')
  expect(await linesOf(vim)).toEqual(['a {', 'new!', '', 'A', '}'])
})

test("a command's error is the key's, and the plugin has its key back after close()", async ({ vim }) => {
  await vim.command(ring)
  const handle = await attached(vim, { commands: { after: 'call Nope()' } })
  await staged(vim)
  const registers = await registersOf(vim)
  await expect(vim.type('"a2p')).rejects.toMatchObject({ vimCode: 'E117' })
  expect([await linesOf(vim), await registersOf(vim)]).toEqual([scene.lines, registers])
  await handle.close()
  await vim.type('<Esc>p')
  expect(await vim.eval('[g:ring, exists("#vimbridge_whitespaste")]')).toEqual([['p'], 0])
})

test.for(['V', 'vl', 'vj', '<C-V>j'])('text over the selection %s changes no register', async (keys, { vim }) => {
  await vim.command('for r in split("0123456789-z", \'\\zs\') | call setreg(r, "was " . r) | endfor')
  await staged(vim)
  await vim.type(`"byl${keys}`)
  const registers = await registersOf(vim)
  await paste(vim, { where: 'visual', text: 'pasted' })
  expect(await linesOf(vim)).toContain('pasted')
  expect(await registersOf(vim)).toEqual(registers)
})
