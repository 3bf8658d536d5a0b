import { basename } from 'node:path'
import { expect, test } from 'vitest'
import { type EachBufferOptions, eachBuffer } from '../../src/editor/each-buffer.js'
import { tree } from '../support/files.js'
import { collector } from '../support/vim.js'
import { sharedDesk } from './support.js'

const desk = sharedDesk()

/** Notes each call as `+name` and each abort as `-name`. `after` runs commands, and gives what was noted since the last time. */
async function noting(options?: EachBufferOptions, first: string[] = []) {
  const { vim } = await desk.start()
  await vim.command([
    'set nomodified',
    'filetype on',
    `cd ${tree({ 'a.c': 'a\n', 'b.c': 'b\n', 'é.py': '' })}`,
    ...first,
  ])
  const notes: string[] = []
  const handle = await eachBuffer(
    vim,
    ({ name }, { signal, filetype }) => {
      notes.push(`+${basename(name)}:${filetype}`)
      signal.addEventListener('abort', () => notes.push(`-${basename(name)}`))
    },
    options,
  )
  const after = async (...commands: string[]) => {
    await vim.command(commands)
    await vim.command('sleep 1m')
    await vim.command('sleep 1m')
    return notes.splice(0)
  }
  return { vim, handle, notes, after }
}

test('it takes the buffers that are loaded, now and later, once each', async () => {
  const { vim, notes, after } = await noting({ filetypes: ['c'] }, ['edit a.c', 'badd b.c'])
  expect(notes.splice(0)).toEqual(['+a.c:c'])
  expect(await after('split', 'edit!', 'write', 'doautocmd FileType c', 'edit é.py', 'vimgrep /b/j *.py b.c')).toEqual(
    [],
  )
  await (await vim.buffer('b.c')).getLines()
  expect(await after('')).toEqual(['+b.c:c'])
})

test('the signal aborts when a buffer goes, or gets another name or filetype', async () => {
  const { after } = await noting({ filetypes: ['c', 'python'] }, ['edit b.c', 'edit a.c'])
  await after('')
  expect(await after('bunload b.c')).toEqual(['-b.c'])
  expect(await after('set filetype=python.django')).toEqual(['-a.c', '+a.c:python.django'])
  expect(await after('set filetype=text')).toEqual(['-a.c'])
  expect(await after('edit b.c')).toEqual(['+b.c:c'])
  expect(await after('bdelete', 'edit b.c')).toEqual(['-b.c', '+b.c:c'])
  expect(await after('saveas d.c')).toEqual(['-b.c', '+d.c:c'])
  expect(await after('bwipeout')).toEqual(['-d.c'])
})

test('with no filetypes it takes all but popups and lists, also a file that takes over the empty buffer', async () => {
  const { after } = await noting()
  expect(await after('edit é.py')).toEqual(['+:', '-', '+é.py:python'])
  expect(await after('call popup_create("text", {})', 'copen')).toEqual([])
})

test.for(['handle', 'client'])('closing the %s aborts the signals, and leaves nothing in Vim', async (what) => {
  const autocommands = () => desk.observer.command('autocmd BufFilePost')
  const before = await autocommands()
  const { vim, handle, notes } = await noting({}, ['edit a.c'])
  await (what === 'handle' ? handle : vim).close()
  expect(notes).toEqual(['+a.c:c', '-a.c'])
  await expect.poll(autocommands).toBe(before)
})

test('what the handler throws goes to onError, and bad arguments are named', async () => {
  const { vim } = await desk.start()
  const errors = collector<Error>()
  await eachBuffer(vim, ({ number }) => Promise.reject(new Error(`in ${number}`)), { onError: errors.add })
  await vim.command('new')
  expect(await errors.until(2)).toMatchObject([expect.any(Error), { message: `in ${await vim.fn.bufnr()}` }])
  await expect(eachBuffer(vim, 'x')).rejects.toThrow('The handler must be a function')
  await expect(eachBuffer(vim, () => {}, { filetypes: 'c' })).rejects.toThrow('filetypes must be an array')
  await expect(eachBuffer(vim, () => {}, { filetypes: [1] })).rejects.toThrow('filetypes[0] must be a string')
  await expect(eachBuffer(vim, () => {}, { filetype: ['c'] })).rejects.toThrow('did you mean filetypes')
})
