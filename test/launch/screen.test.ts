import { describe, expect, test } from 'vitest'
import { launched } from '../support/vim.js'

const highlight = (name: string, color: string) => `highlight ${name} ctermfg=${color} guifg=${color}`

describe.for([{ gui: true }, { gui: false }, { x11: false }])('with %j', (options) => {
  test('wide characters that have moved leave nothing behind', async () => {
    const vim = await launched(options)
    await vim.call('setline', [1, 'é😀 日本 x'])
    await vim.screen()
    await vim.type('I😀<Esc>', { typed: true })
    expect((await vim.screen())[0]).toBe('😀é😀 日本 x')
  })

  test('the screen is the same in every version, and cells that look alike have one letter', async () => {
    const vim = await launched(options)
    expect(await vim.screen()).toEqual(['', ...Array(22).fill('~'), ''])

    await vim.call('setline', [1, ['red same green', '日本 red']])
    await vim.command([highlight('One', 'red'), highlight('Two', 'red'), highlight('Three', 'green')])
    await vim.eval('[matchadd("One", "red"), matchadd("Two", "same"), matchadd("Three", "green\\\\|本")]')
    const { text, attributes } = await vim.screen({ attributes: true })
    expect(text).toEqual(await vim.screen({ attributes: false }))
    expect(attributes.map((row) => row.length)).toEqual(Array(24).fill(80))
    expect(attributes.slice(0, 3).map((row) => row.slice(0, 16))).toEqual([
      'bbbabbbbacccccaa',
      'aaccabbbaaaaaaaa',
      'dddddddddddddddd',
    ])

    await vim.type('2d')
    expect((await vim.screen()).at(-1)).toBe('')
    await vim.type('<Esc>:split<CR>ix')
    const split = await vim.screen()
    expect([split[11], split[22], split[23]]).toEqual(['[No Name] [+]', '[No Name] [+]', '-- INSERT --'])
  })
})

test('there is a letter for each of many looks', async () => {
  const vim = await launched({ x11: false, vimrc: ['set t_Co=256'] })
  await vim.call('setline', [1, 'x'.repeat(80)])
  await vim.command([
    'for n in range(1, 80)',
    'execute "highlight C" . n "ctermfg=" . n',
    'call matchaddpos("C" . n, [[1, n]])',
    'endfor',
  ])
  const [row] = (await vim.screen({ attributes: true })).attributes
  expect(row).toMatch(/^\p{L}{80}$/u)
  expect(new Set(row).size).toBe(80)
  await expect(vim.screen({ attribute: true } as never)).rejects.toThrow('did you mean attributes?')
})

test('typing no keys leaves the cursor in sight', async () => {
  const vim = await launched({ x11: false })
  await vim.type('')
  await Promise.all([vim.call('setline', [1, 'a']), vim.type('')])
  expect((await vim.frame()).cursor).toEqual({ row: 0, column: 0 })
})
