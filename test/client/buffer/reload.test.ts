import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { ctrl, desks, ESC, sharedDesk, until } from '../../editor/support.js'
import { scratch, write } from '../../support/files.js'
import { failure } from '../../support/vim.js'

describe.for(desks)('%s', ([, open]) => {
  const desk = sharedDesk(open)

  async function editing(text: string | Uint8Array) {
    const { vim } = await desk.start()
    const path = write(scratch(), 'a b%.txt', text)
    await vim.command(`edit ${await vim.fn.fnameescape(path)}`)
    return { vim, path, buffer: await vim.buffer() }
  }

  test('reload finds a change that has the size and time of the old text, and undo takes it back', async () => {
    const { vim, path, buffer } = await editing('één\n')
    const { atime, mtime } = statSync(path)
    writeFileSync(path, 'öön\n')
    utimesSync(path, atime, mtime)
    expect(await buffer.reload()).toBe('reloaded')
    expect([await buffer.getLines(), await vim.eval('&modified')]).toEqual([['öön'], 0])
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(['één'])
  })

  test('an unchanged file leaves the buffer alone, and a touched one can be saved with no question', async () => {
    const { vim, path, buffer } = await editing('one\n')
    const before = await buffer.snapshot()
    expect(await buffer.reload()).toBe('same')
    expect(await buffer.snapshot()).toEqual(before)
    utimesSync(path, 1e9, 1e9)
    expect(await buffer.reload()).toBe('same')
    await desk.finish('x:write\r')
    expect([readFileSync(path, 'utf8'), await vim.eval('&autoread')]).toEqual(['ne\n', 0])
  })

  test('unsaved text is left alone, and counts as saved once the file has it', async () => {
    const { vim, path, buffer } = await editing(Buffer.from('caf\xe9\r\n', 'latin1'))
    await desk.finish(`A!${ESC}`)
    writeFileSync(path, 'other\r\n')
    expect([await buffer.reload(), await buffer.getLines()]).toEqual(['conflict', ['café!']])
    writeFileSync(path, Buffer.from('caf\xe9!\r\n', 'latin1'))
    expect([await buffer.reload(), await vim.eval('&modified')]).toEqual(['same', 0])
  })

  test('new line ends are taken over', async () => {
    const { vim, path, buffer } = await editing('one\n')
    writeFileSync(path, 'one\r\n')
    expect([await buffer.reload(), await vim.eval('&fileformat')]).toEqual(['same', 'dos'])
  })

  test('a user in Insert mode types on at their own text, and a mirror follows', async () => {
    const { vim, path, buffer } = await editing('one\ntwo\n')
    const mirror = await buffer.watch()
    desk.press('jA')
    await until(vim, 'mode() ==# "i"')
    writeFileSync(path, 'new\nlines\none\ntwo\n')
    expect(await buffer.reload()).toBe('reloaded')
    await desk.finish(`!\rmore${ESC}`)
    await expect.poll(() => mirror.lines).toEqual(['new', 'lines', 'one', 'two!', 'more'])
    await desk.finish('u')
    expect(await buffer.getLines()).toEqual(expect.arrayContaining(['one', 'two']))
    await desk.finish(`9u9${ctrl('r')}`)
    expect(await buffer.getLines()).toEqual(['new', 'lines', 'one', 'two!', 'more'])
  })

  test('a hidden buffer is reloaded while the user types in another, in one undo step of theirs', async () => {
    const { vim, path, buffer } = await editing('one\n')
    desk.press(':enew\rifirst')
    await until(vim, 'getline(1) ==# "first"')
    const windows = () => vim.eval('[winlayout(), bufnr("#"), getcurpos(), mode()]')
    const before = await windows()
    writeFileSync(path, 'two\n')
    expect([await buffer.reload(), await buffer.getLines(), await windows()]).toEqual(['reloaded', ['two'], before])
    await desk.finish(` second${ESC}`)
    expect(await vim.fn.getline(1)).toBe('first second')
    await desk.finish('u')
    expect(await vim.fn.getline(1)).toBe('')
  })

  test('it waits for the end of a selection, and keeps what the user did with it', async () => {
    const { vim, path, buffer } = await editing('one\n')
    desk.press('vl')
    await until(vim, 'col(".") == 2')
    writeFileSync(path, 'two\n')
    expect((await failure(buffer.reload({ timeoutMs: 300 }))).message).toContain('has text selected')
    const reloading = buffer.reload()
    desk.press('d')
    expect([await reloading, await buffer.getLines()]).toEqual(['conflict', ['e']])
  })

  test('a buffer with no file is refused', async () => {
    const { vim, path, buffer } = await editing('one\n')
    rmSync(path)
    expect(await failure(buffer.reload())).toMatchObject({ code: 'ERR_VIM_PATH' })
    expect(await buffer.getLines()).toEqual(['one'])
    await vim.command('enew')
    expect(await failure((await vim.buffer()).reload())).toMatchObject({ code: 'ERR_VIM_PATH' })
  })
})
