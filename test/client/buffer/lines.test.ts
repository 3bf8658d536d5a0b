import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, vi } from 'vitest'
import { callerOf } from '../../../src/client/client.js'
import { ServerGoneError, TimeoutError } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { failure, launched, startVim } from '../../support/vim.js'
import { filled, numbered } from './support.js'

const test = createTest({ x11: false })

test('setLines splices any range, and one undo takes it back', async ({ vim }) => {
  const buffer = await vim.buffer()
  const lines = (minLength) => fc.array(fc.string(), { minLength, maxLength: 6 })
  const property = fc.asyncProperty(lines(1), lines(0), fc.nat(), fc.nat(), async (before, added, a, b) => {
    const start = a % (before.length + 1)
    const removed = b % (before.length - start + 1)
    const after = before.toSpliced(start, removed, ...added)
    await buffer.setLines(before)
    await buffer.setLines(added, start + 1, start + removed)
    expect(await buffer.getLines()).toEqual(after.length ? after : [''])
    if (after.join('\n') !== before.join('\n')) await vim.command('undo')
    expect(await buffer.getLines()).toEqual(before)
  })
  await fc.assert(property, { seed: 3, numRuns: 200 })
})

test('ranges count from 1 and include both ends', async ({ vim }) => {
  const buffer = await vim.buffer()
  await buffer.setLines(['a', 'b', 'c', 'd'])
  expect(await Promise.all([buffer.getLines(2, 3), buffer.getLines(3), buffer.getLines(4, 9)])).toEqual([
    ['b', 'c'],
    ['c', 'd'],
    ['d'],
  ])
  expect((await failure(buffer.setLines(['x'], 3, 9))).code).toBe('ERR_VIM_RANGE')
  expect(await failure(buffer.getLines(0, 1))).toBeInstanceOf(TypeError)
  expect(await failure(buffer.setLines(['a', 1]))).toBeInstanceOf(TypeError)
  expect(await buffer.getLines()).toEqual(['a', 'b', 'c', 'd'])
})

test('a buffer is found by its exact name, and is loaded and changed out of sight', async ({ vim }) => {
  const path = join(await vim.call('getcwd'), 'a[1]%.txt')
  writeFileSync(path, 'from disk\n')
  await vim.call('bufadd', ['a1%.txt'])
  const number = await vim.call('bufadd', ['a[1]%.txt'])
  await vim.type('ihere<Esc>v')
  for (const which of ['a[1]%.txt', path, number]) expect(await vim.buffer(which)).toMatchObject({ number, name: path })
  const buffer = await vim.buffer(number)
  expect(await buffer.getLines()).toEqual(['from disk'])
  await buffer.setLines(['one', 'two', 'three'])
  await buffer.setLines(['two'])
  expect(await buffer.getLines()).toEqual(['two'])
  expect(await vim.eval('[mode(), getline(1, "$")]')).toEqual(['v', ['here']])
  for (const which of ['a', 9999, 0]) expect((await failure(vim.buffer(which))).code).toBe('ERR_VIM_NO_BUFFER')
})

test('an unmodifiable buffer is an error, and unchanged', async ({ vim }) => {
  await vim.command(['call setline(1, ["a", "b"])', 'set nomodifiable'])
  const buffer = await vim.buffer()
  for (const lines of [[], ['x'], ['x', 'y', 'z']]) expect((await failure(buffer.setLines(lines))).vimCode).toBe('E21')
  expect(await buffer.getLines()).toEqual(['a', 'b'])
})

test("a write is whole though a plugin's listener fails, also with no undo", async ({ vim }) => {
  const before = numbered(600)
  const after = before.flatMap((line, at) => [[line], [`${line}!`], [line], [line, 'new'], [line], []][at % 6])
  const buffer = await filled(vim, before)
  await vim.command('setlocal undolevels=-1 | let g:listener = listener_add({-> Missing()})')
  await buffer.setLines(after)
  await vim.command('call listener_remove(g:listener) | let v:errmsg = ""')
  expect(await buffer.getLines()).toEqual(after)
})

test('a write that Vim reads only after its deadline changes nothing', async ({ vim }) => {
  const buffer = await filled(vim, ['kept'])
  const gate = join(await vim.call('getcwd'), 'gate')
  await buffer.update((lines) => lines)
  // Vim blocks just before the request that would make the edits.
  const { server } = callerOf(vim).session()
  const sendExpr = server.sendExpr.bind(server)
  const spy = vi.spyOn(server, 'sendExpr').mockImplementation((expr, done) => {
    if (JSON.stringify(expr).includes('deadline')) {
      spy.mockRestore()
      void vim.sendExpr(`system('until [ -e ${gate} ]; do sleep 0.01; done')`)
    }
    return sendExpr(expr, done)
  })
  onTestFinished(() => spy.mockRestore())
  await expect(buffer.update(() => ['late'], { timeoutMs: 200 })).rejects.toThrow(TimeoutError)
  writeFileSync(gate, '')
  expect(await buffer.getLines()).toEqual(['kept'])
})

test('a binary file is the same after it is read, written back and saved', async ({ vim }) => {
  const path = join(await vim.call('getcwd'), 'binary')
  const bytes = Buffer.from([...Array(256).keys(), 0xef, 0xbf, 0xbd, 0xed, 0xa0, 0x80, 0xc0, 0x80, 10])
  writeFileSync(path, bytes)
  await vim.command('edit ++bin binary')
  const buffer = await vim.buffer()
  const lines = await buffer.getLines()
  await buffer.setLines([])
  await buffer.setLines(lines)
  await vim.command('write')
  expect(readFileSync(path)).toEqual(bytes)
})

test('50 MB go both ways', async () => {
  const buffer = await (await launched({ x11: false })).buffer()
  const lines = Array.from({ length: 1_000_000 }, (_, i) => `${i} it's "naïve" \\ `.padEnd(49, '.'))
  await buffer.setLines(lines)
  const back = await buffer.getLines()
  expect([back.length, back.findIndex((line, i) => line !== lines[i])]).toEqual([lines.length, -1])
})

test('a buffer does not pass to the next Vim of that name', async () => {
  const { vim, name, kill } = await startVim()
  const buffer = await vim.buffer()
  await kill()
  await startVim({ name })
  expect(await failure(buffer.setLines(['wrong']))).toBeInstanceOf(ServerGoneError)
  expect(await vim.call('getline', [1])).toBe('')
})

test('many lines replace a range in one undo step, and a bad one among them changes nothing', async ({ vim }) => {
  const buffer = await vim.buffer()
  const lines = (count, tag) =>
    Array.from({ length: count }, (_, i) => `${tag} ${i} é\udcff`.padEnd(i % 5000 ? 40 : 100_000, '"'))
  const old = lines(10_000, 'old')
  await buffer.setLines(old)
  for (const count of [6000, 20_000]) {
    await buffer.setLines(lines(count, 'new'), 2, 9000)
    expect(await buffer.getLines()).toEqual(old.toSpliced(1, 8999, ...lines(count, 'new')))
    await vim.command('undo')
  }
  expect((await failure(buffer.setLines(lines(20_000, 'new').with(15_000, '\0')))).code).toBe('ERR_VIM_VALUE')
  expect(await buffer.getLines(2, 9999)).toEqual(old.slice(1, 9999))
})

test('an unloaded buffer is read though its file has a swap file', async ({ vim }) => {
  await vim.call('writefile', [['text'], 'a'])
  await vim.call('writefile', [['swap'], '.a.swp'])
  await vim.command('set swapfile | badd a')
  expect(await (await vim.buffer('a')).getLines()).toEqual(['text'])
})

test('nine lines with the byte 0xff are the same after they are read, changed and saved', async ({ vim }) => {
  const path = join(await vim.call('getcwd'), 'latin')
  writeFileSync(path, 'a\xff\n'.repeat(9), 'latin1')
  await vim.command('edit ++bin latin')
  await (await vim.buffer()).update((lines) => lines.map((line) => `${line}!`))
  await vim.command('write')
  expect(readFileSync(path, 'latin1')).toBe('a\xff!\n'.repeat(9))
})

test('no lines make an empty file, and the first lines leave the cursor at the start', async ({ vim }) => {
  const buffer = await filled(vim, ['a', ''])
  await buffer.setLines([])
  await vim.command('write empty')
  expect(await vim.call('getfsize', ['empty'])).toBe(0)
  await buffer.setLines(['  a', '', 'b'])
  expect(await vim.call('getpos', ['.'])).toEqual([0, 1, 1, 0])
})

test('every window goes on showing its text, with the cursor on it', async ({ vim }) => {
  const lines = numbered(300)
  const buffer = await filled(vim, lines)
  await vim.type('250Gzt$:tab split<CR>100Gztjjw:split<CR>200Gztj:split<CR>gg:new<CR>')
  await vim.call('setline', [1, numbered(50)])
  await vim.type('30Gztj')
  const views = () =>
    vim.eval(
      `map(getwininfo(), {_, w -> [getbufline(w.bufnr, w.topline)[0], getcurpos(w.winid)[2:],
      getbufline(w.bufnr, getcurpos(w.winid)[1])[0]]})`.replace('\n', ''),
    )
  const before = await views()
  for (const window of ['', '<C-W>j<C-W>j']) {
    await vim.type(window)
    await buffer.setLines(
      lines
        .toSpliced(220, 9)
        .toSpliced(150, 0, ...numbered(40, 900))
        .toSpliced(50, 3),
    )
    await vim.command('redraw')
    expect(await views()).toEqual(before)
    await buffer.setLines(lines)
    expect(await views()).toEqual(before)
  }
})

test("a reformatted line keeps its marks, and a write leaves the user's last change the last", async ({ vim }) => {
  const buffer = await filled(vim, ['one(a,b)', "two('c')", 'three'])
  await vim.type('jmajx')
  await buffer.setLines(['// new', '  one(a, b);', '  two("c");', 'hree'])
  expect(await vim.eval(`[line("'a"), line("'.")]`)).toEqual([3, 4])
})

test('ifTick is checked when the last of many chunks is there, and then nothing is written', async ({ vim }) => {
  const buffer = await filled(vim, ['old'])
  const { tick } = await buffer.snapshot()
  // A change just after the first chunk.
  const { server } = callerOf(vim).session()
  const sendExpr = server.sendExpr.bind(server)
  const spy = vi.spyOn(server, 'sendExpr').mockImplementation((expr, done) => {
    const outgoing = sendExpr(expr, done)
    if (/_Put[("]/.test(expr.body)) {
      spy.mockRestore()
      void vim.sendExpr('setline(1, "meddled")')
    }
    return outgoing
  })
  onTestFinished(() => spy.mockRestore())
  expect((await failure(buffer.setLines(numbered(200_000), { ifTick: tick }))).code).toBe('ERR_VIM_CHANGED')
  expect(await buffer.getLines()).toEqual(['meddled'])
  // An older Vim does not show a script's variables.
  if (!(await vim.fn.has('patch-9.0.0303'))) return
  const loader = `filter(getscriptinfo(), 'v:val.name =~# "vimbridge-load-"')[0].sid`
  expect(await vim.eval(`getscriptinfo({'sid': ${loader}})[0].variables.uploads`)).toEqual({})
})

test('writes keep their order among other calls, and the lines that they were given', async ({ vim }) => {
  const buffer = await vim.buffer()
  const lines = ['a']
  const calls = [buffer.setLines(lines), vim.command('normal! yyp'), buffer.setLines(['b'], 1, 1), buffer.getLines()]
  lines[0] = 'later'
  expect((await Promise.all(calls))[3]).toEqual(['b', 'a'])
})

test("update's function may change its array and call Vim, and several updates all take effect", async ({ vim }) => {
  const buffer = await filled(vim, ['start'])
  const adding = (n: number) =>
    buffer.update(async (lines) => {
      lines.push(String(await vim.call('abs', [-n])))
      return lines
    })
  expect(await Promise.all([1, 2, 3].map(adding))).toEqual(Array(3).fill({ changed: true }))
  expect((await buffer.getLines()).sort()).toEqual(['1', '2', '3', 'start'])
})

test('update writes nothing after a throw, a wrong result, its timeout or its signal', async ({ vim }) => {
  const buffer = await filled(vim, ['kept'])
  await expect(buffer.update(() => Promise.reject(new Error('mine')))).rejects.toThrow('mine')
  for (const wrong of ['text', () => undefined, () => 'text', () => [1]]) {
    await expect(buffer.update(wrong as never)).rejects.toThrow(TypeError)
  }
  const controller = new AbortController()
  const aborting = () => {
    controller.abort(new Error('enough'))
    return ['late']
  }
  await expect(buffer.update(aborting, { signal: controller.signal })).rejects.toThrow('enough')
  const restless = async () => {
    await vim.call('setline', [1, 'kept'])
    return ['late']
  }
  await expect(buffer.update(restless, { timeoutMs: 50 })).rejects.toThrow(TimeoutError)
  expect(await buffer.getLines()).toEqual(['kept'])
})

test('a wrong or misspelt ifTick is refused, for the write would not be conditional', async ({ vim }) => {
  const buffer = await vim.buffer()
  for (const options of [{ ifTick: '3' }, { ifTick: null }, { ifTick: Number.NaN }, { iftick: 3 }]) {
    await expect(buffer.setLines(['x'], options as never)).rejects.toThrow(/ifTick/)
  }
  expect(await buffer.getLines()).toEqual([''])
})

test('a function that Vim waits for can write', async ({ vim }) => {
  const buffer = await filled(vim, ['a'])
  await using _upper = await vim.define('Upper', async () => {
    await buffer.update((lines) => lines.map((line) => line.toUpperCase()))
  })
  await vim.type(':call Upper()<CR>')
  expect(await buffer.getLines()).toEqual(['A'])
})

test("the swap file of a namesake elsewhere is no obstacle, nor is one under 'shortmess' A", async ({ vim }) => {
  await vim.command(['call mkdir("a") | call mkdir("b") | call mkdir("swap")', 'set swapfile updatecount=200'])
  for (const name of ['a/file', 'b/file', 'c']) await vim.call('writefile', [[name], name])
  await vim.command('set directory=swap | edit a/file | preserve | badd b/file | badd c')
  await (await vim.buffer('b/file')).setLines(['written'])
  await vim.call('writefile', [['swap'], 'swap/c.swp'])
  const buffer = await vim.buffer('c')
  expect((await failure(buffer.setLines(['written']))).code).toBe('ERR_VIM_SWAP_EXISTS')
  await vim.command('set shortmess+=A')
  await buffer.setLines(['written'])
  expect(await buffer.getLines()).toEqual(['written'])
})

test.for(['snapshot', 'update', 'setLines'])('%s is the first thing that a Vim in latin1 sees', async (name) => {
  const vim = await launched({ x11: false, vimrc: ['set encoding=latin1 compatible', 'call setline(1, "\\xe9 x")'] })
  const buffer = await vim.buffer()
  await buffer[name](name === 'update' ? () => ['àé x'] : name === 'setLines' ? ['àé x'] : undefined)
  expect(await buffer.getLines()).toEqual([name === 'snapshot' ? 'é x' : 'àé x'])
})
