import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { loadDiff } from '../../src/client/internal.js'
import { mergeLines } from '../../src/editor/merge.js'
import { review } from '../../src/editor/review.js'
import { scratch, write } from '../support/files.js'
import { spawnScript } from '../support/node.js'
import { failure, launched } from '../support/vim.js'
import { ctrl, desks, ESC, sharedDesk, shows, until } from './support.js'

/** All that a review could leave behind. */
const WINDOWS =
  `[win_getid(), tabpagenr('$'), winlayout(), winrestcmd(), bufnr('#'), &diff, &foldmethod, &wrap, &scrollopt,
  map(getbufinfo(), 'v:val.bufnr'), execute('autocmd BufWriteCmd'), mode(), v:errmsg]`.replaceAll('\n', '')
const SHOWN = `&diff && bufname() =~# 'proposed'`
const BASE = ['één', 'two', 'three', 'four']
const PROPOSAL = ['één', '😀 2', 'three', 'four']

describe.for(desks)('%s', ([title, open]) => {
  const desk = sharedDesk(open)
  const inFirst = test.runIf(title === desks[0][0])

  /** In the first of two tab pages, so that Vim by itself would go back to the wrong one. */
  async function start() {
    const { vim, buffer } = await desk.start(BASE)
    await vim.command(['tabnew', 'tabfirst', 'split', 'resize 5', 'let v:errmsg = ""'])
    const before = await vim.eval(WINDOWS)
    return { vim, buffer, isAsBefore: () => expect.poll(() => vim.eval(WINDOWS)).toEqual(before) }
  }

  test.for([
    [':w\r', true],
    [':wq\r', true],
    ['ZZ', true],
    [':q\r', false],
    [`${ctrl('w')}h:q\r`, false],
    [':tabclose\r', false],
    [':bwipeout\r', false],
  ])('%j decides, and the keys behind it go to the window as it was', async ([keys, accepted], { skip }) => {
    skip(title !== desks[0][0] && !/^:[wq]\r/.test(keys))
    const { vim, buffer, isAsBefore } = await start()
    const reviewing = review(buffer, PROPOSAL)
    await until(vim, `${SHOWN} && line('.') == 2`)
    desk.press(`${keys}GA!${ESC}`)
    expect(await reviewing).toEqual({ accepted, lines: PROPOSAL })
    await expect.poll(() => buffer.getLines()).toEqual((accepted ? PROPOSAL : BASE).with(3, 'four!'))
    await isAsBefore()
  })

  test('it waits for a typist, and keeps both their typing and their edits to the proposal', async () => {
    const { vim, buffer, snapshot } = await desk.start(BASE)
    desk.press('GA and')
    await until(vim, 'getline(4) =~# "and"')
    const reviewing = review(buffer, PROPOSAL, { title: '100% %{é} | x', snapshot })
    await vim.command('sleep 400m')
    desk.press(` we add more${ESC}`)
    await until(vim, SHOWN)
    await shows(vim, '100% %{é} | x')
    desk.press(`A edited${ESC}:w\r`)
    expect(await reviewing).toEqual({ accepted: true, lines: PROPOSAL.with(1, '😀 2 edited') })
    expect(await buffer.getLines()).toEqual(['één', '😀 2 edited', 'three', 'four and we add more'])
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(BASE.with(3, 'four and we add more'))
  })

  inFirst(':edit! takes either side back to the text that it was given', async () => {
    const { vim, buffer, isAsBefore } = await start()
    const reviewing = review(buffer, PROPOSAL)
    await until(vim, SHOWN)
    await desk.finish(`A mine${ESC}:e!\r${ctrl('w')}h:e!\r`)
    expect(await vim.eval('[getline(1, "$"), &modifiable]')).toEqual([BASE, 0])
    desk.press(`${ctrl('w')}l:w\r`)
    expect([await reviewing, await buffer.getLines()]).toEqual([{ accepted: true, lines: PROPOSAL }, PROPOSAL])
    await isAsBefore()
  })

  inFirst('a change to the same line is shown, and only a second :w replaces it', async () => {
    const { vim, buffer, isAsBefore } = await start()
    const reviewing = review(buffer, PROPOSAL)
    await until(vim, SHOWN)
    await desk.finish(`gTjAmine${ESC}gt:wq\r`)
    expect(await vim.eval(`[${SHOWN}, getbufline(winbufnr(1), 2)]`)).toEqual([1, ['twomine']])
    expect(await buffer.getLines(2, 2)).toEqual(['twomine'])
    desk.press(':w\r')
    expect([(await reviewing).accepted, await buffer.getLines()]).toEqual([true, PROPOSAL])
    await isAsBefore()
  })

  inFirst('a :wall elsewhere accepts nothing, and reviews take turns', async () => {
    const { vim, buffer, isAsBefore } = await start()
    await vim.command('set nomodified')
    const reviews = [review(buffer, PROPOSAL), review(buffer, [...BASE, 'five'])]
    await until(vim, SHOWN)
    await desk.finish(`A!${ESC}gT:silent! wall\rgt`)
    expect([await buffer.getLines(), await vim.fn.tabpagenr('$')]).toEqual([BASE, 3])
    desk.press(':q\r')
    expect(await reviews[0]).toEqual({ accepted: false, lines: PROPOSAL.with(1, '😀 2!') })
    await until(vim, `${SHOWN} && getline('.') ==# 'five'`)
    desk.press(':w\r')
    await reviews[1]
    expect(await buffer.getLines()).toEqual([...BASE, 'five'])
    await vim.command('let v:errmsg = ""')
    await isAsBefore()
  })

  inFirst('only the :q of its last window discards an edited proposal', async () => {
    const { vim, buffer } = await desk.start(BASE)
    const edited = PROPOSAL.with(1, '😀 2!')
    const others = `map(getbufinfo()[1:], '[v:val.name, v:val.listed, getbufline(v:val.bufnr, 1, "$")]')`
    for (const [keys, kept] of [
      [':q\r', []],
      ['gT:tabonly\r', [['', 1, edited]]],
    ]) {
      const reviewing = review(buffer, PROPOSAL)
      await until(vim, SHOWN)
      desk.press(`:split\r:q\rA!${ESC}${keys}`)
      expect(await reviewing).toEqual({ accepted: false, lines: edited })
      expect([await vim.eval(others), await buffer.getLines()]).toEqual([kept, BASE])
    }
  })

  inFirst('a user in a terminal gets the review, and is back in the terminal', async () => {
    const { vim, buffer } = await desk.start(BASE)
    desk.press(':terminal cat\r')
    await until(vim, 'mode() ==# "t"')
    const sizes = await vim.fn.winrestcmd()
    const reviewing = review(buffer, PROPOSAL)
    await until(vim, `${SHOWN} && mode() ==# 'n'`)
    desk.press(':w\rhello')
    await reviewing
    await until(vim, 'term_getline("", 1) ==# "hello"')
    expect([await buffer.getLines(), await vim.fn.winrestcmd()]).toEqual([PROPOSAL, sizes])
    await desk.finish(`${ctrl('w')}:quit!\r`)
  })

  inFirst('an abort takes the tab page away', async () => {
    const { vim, buffer, isAsBefore } = await start()
    const controller = new AbortController()
    const reviewing = failure(review(buffer, PROPOSAL, { signal: controller.signal }))
    await until(vim, SHOWN)
    controller.abort('enough')
    expect(await reviewing).toBe('enough')
    await isAsBefore()
    expect((await failure(review(buffer, PROPOSAL, { timeoutMs: 50 }))).message).toContain('did not finish the review')
    await isAsBefore()
  })

  inFirst('a user who is editing the proposal when Node is killed keeps that text', async () => {
    const { vim, buffer } = await desk.start(BASE)
    const { child, ended } = spawnScript(`
      import { connect } from 'vimbridge'
      import { review } from 'vimbridge/editor'
      const vim = await connect(${JSON.stringify(desk.address)})
      await review(await vim.buffer(), ['proposed'])`)
    await until(vim, SHOWN)
    desk.press('A and')
    await until(vim, 'getline(1) =~# "and"')
    child.kill('SIGKILL')
    await ended
    desk.press(` mine${ESC}`)
    await until(vim, 'winnr("$") == 1')
    const left = await vim.eval('[getline(1), bufname(), &buftype, &buflisted, &modified, &diff, len(getbufinfo())]')
    expect([left, await buffer.getLines()]).toEqual([['proposed and mine', '', '', 1, 1, 0, 2], BASE])
  })

  inFirst('bad arguments are named', async () => {
    const { vim, buffer } = await desk.start()
    await expect(review(vim, [])).rejects.toThrow('must be a buffer')
    await expect(review(buffer, 'text')).rejects.toThrow('lines must be an array')
    await expect(review(buffer, [1])).rejects.toThrow('lines[0] must be a string')
    await expect(review(buffer, [], { title: 1 })).rejects.toThrow('title must be a string')
    await expect(review(buffer, [], { snapshot: [] })).rejects.toThrow('snapshot must be')
    await vim.command('setlocal nomodifiable')
    await expect(review(buffer, [])).rejects.toMatchObject({ vimCode: 'E21' })
  })
})

test('a merge has the changes of both sides, unless they are to one line', async () => {
  const diff = await loadDiff()
  const change = fc.constantFrom('keep', 'keep', 'keep', 'replace')
  fc.assert(
    fc.property(fc.array(fc.tuple(change, change), { maxLength: 6 }), (plan) => {
      const text = (by: (one: string, other: string) => string) =>
        plan.flatMap(([one, other], at) => [`${by(one, other)} ${at}`, `between ${at}`])
      const side = (name: string, what: string) => (what === 'keep' ? 'base' : name)
      const [base, one, other] = [text(() => 'base'), text((a) => side('one', a)), text((_, b) => side('other', b))]
      const both = text((a, b) => (a === 'keep' ? side('other', b) : 'one'))
      const collides = plan.some((pair) => !pair.includes('keep'))
      expect(mergeLines(diff, base, one, other)).toEqual(collides ? undefined : both)
      expect(mergeLines(diff, base, one, one)).toEqual(one)
    }),
    { seed: 1 },
  )
})

describe('with an edited proposal', () => {
  async function start() {
    const file = write(scratch(), 'a.txt', 'one\n')
    const vim = await launched({ x11: false, args: [file] })
    const reviewing = review(await vim.buffer(), ['ONE']).catch(() => {})
    await until(vim, SHOWN)
    await vim.type('A mine<Esc>')
    return { vim, file, reviewing }
  }

  test.for([
    [':wqall', 'ONE mine\n'],
    [':xall', 'ONE mine\n'],
    [':w | qall!', 'one\n'],
  ])('%s leaves the file as %j', async ([command, text]) => {
    const { vim, file } = await start()
    await vim.sendKeys(`${command}<CR>`)
    await vim.closed
    expect(readFileSync(file, 'utf8')).toBe(text)
  })

  test('a :qall that fails discards nothing', async () => {
    const { vim, reviewing } = await start()
    await vim.sendKeys(':qall<CR><CR>')
    await reviewing
    expect(await vim.eval(`map(getbufinfo(), 'getbufline(v:val.bufnr, 1)[0]')`)).toEqual(['one', 'ONE mine'])
  })
})
