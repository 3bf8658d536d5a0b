import { expect, test } from 'vitest'
import { type CommandCall, type CommandOptions, defineCommand } from '../../src/editor/index.js'
import { scratch, write } from '../support/files.js'
import { collector } from '../support/vim.js'
import { ESC, popups, sharedDesk, shows, until } from './support.js'

const desk = sharedDesk()
const LINES = ['a', 'b', 'c', 'd']

async function defined(options?: CommandOptions, name = 'Go') {
  const { vim, buffer } = await desk.start(LINES)
  const calls = collector<CommandCall>()
  return { vim, buffer, calls, command: await defineCommand(vim, name, calls.add, options) }
}

test.each([
  [undefined, 'j:Go\r', { first: 2, last: 2, args: '', bang: false }],
  [undefined, ':Go! %s | "x" <CR> \\ \'\x16u65e5\r', { args: '%s | "x" <CR> \\ \'日', bang: true }],
  ['buffer', 'j:Go\r', { first: 1, last: 4 }],
  ['buffer', ':2,3Go\r', { first: 2, last: 3 }],
  ['line', 'j:Go\r', { first: 2, last: 2 }],
  ['buffer', 'j\\f', { first: 1, last: 4, args: '', bang: false }],
  ['buffer', 'j9\\f', { first: 2, last: 4 }],
  ['line', 'GVk |', { first: 3, last: 4 }],
  [undefined, 'j2\\f', { first: 2, last: 2 }],
] as const)('with the range %s, the keys %j reach the handler', async (range, keys, expected) => {
  const { vim, buffer, calls } = await defined({ range, keys: { n: '<Leader>f', x: ' |' } })
  desk.press(keys)
  expect(await calls.until(1)).toMatchObject([{ buffer: { number: buffer.number }, ...expected }])
  expect(await vim.call('mode')).toBe('n')
})

test('by default a command takes no range', async () => {
  const { vim } = await defined()
  await expect(vim.command('1,2Go')).rejects.toMatchObject({ vimCode: 'E481' })
})

test('Insert mode goes on after its key', async () => {
  const { buffer, calls } = await defined({ keys: { i: '<C-F>' } })
  await desk.finish(`Ax\x06y${ESC}`)
  await calls.until(1)
  expect(await buffer.getLines(1, 1)).toEqual(['axy'])
})

test('by default the user goes on while the handler runs', async () => {
  const { vim, buffer } = await desk.start(LINES)
  await defineCommand(vim, 'Go', () => new Promise(() => {}))
  await desk.finish(':Go\rx')
  expect(await buffer.getLines(1, 1)).toEqual([''])
})

test("with wait, the handler writes before the user's next key", async () => {
  const { vim, buffer } = await desk.start(LINES)
  const reverse = ({ buffer }: CommandCall) => buffer.update((lines) => lines.toReversed())
  await defineCommand(vim, 'Go', reverse, { wait: true, keys: { n: 'Q' } })
  await desk.finish(`:Go\rggA1${ESC}QggA2${ESC}`)
  expect(await buffer.getLines()).toEqual(['a2', 'b', 'c', 'd1'])
})

test.each([false, true])('what a handler throws is one line, with wait %s', async (wait) => {
  const { vim } = await desk.start()
  const error = new Error(`%s | "x" <CR>\n  second\0 ${'long '.repeat(100)}`)
  const logged = collector()
  await defineCommand(vim, 'Go', () => Promise.reject(error), { wait, onError: logged.add })
  desk.press(':Go\r')
  await shows(vim, 'Go: %s | "x" <CR> second long')
  expect(await vim.eval('[mode(), popup_getpos(popup_list()[0]).height]')).toEqual(['n', 1])
  expect(logged.items).toEqual([error])
})

test('an error is shown although the encoding lacks some of it', async () => {
  const { vim } = await desk.start()
  await vim.command('set encoding=latin1')
  await defineCommand(vim, 'Go', () => Promise.reject(new Error('no 日')))
  desk.press(':Go\r')
  await shows(vim, 'Go: no ?')
})

test('Vim waits no longer than vimTimeoutMs, and says so', async () => {
  const { vim } = await desk.start()
  await defineCommand(vim, 'Go', () => new Promise(() => {}), { wait: true, vimTimeoutMs: 20 })
  await desk.finish(':Go\r')
  expect(await popups(vim)).toEqual([[expect.stringMatching(/^Go timed out/)]])
})

const USERS_SCRIPT = `
  let s:runs = 0
  function! s:Complete(...)
    return 'mine'
  endfunction
  command! -nargs=1 -complete=custom,s:Complete Mine let s:runs += 1 | let g:ran = [s:runs, <q-args>]
  noremap <silent> Q :<C-U>Mine mapped<CR>`

test("the user's command and mapping are covered in every buffer, and come back whole", async () => {
  const { vim } = await desk.start(LINES)
  await vim.command(`source ${write(scratch(), 'mine.vim', USERS_SCRIPT)}`)
  const STATE = `[execute('verbose command Mine'), maparg('Q', 'n', 0, 1).rhs, maparg('Q', 'x'), execute('autocmd BufLeave')]`
  const before = await vim.eval(STATE)
  const calls = collector<CommandCall>()
  const command = await defineCommand(vim, 'Mine', calls.add, { keys: { n: 'Q' } })
  await desk.finish(':Mine 1\r:new\r:Mine 2\r:noautocmd new\r:Mine 3\rQ')
  expect((await calls.until(4)).map(({ args }) => args)).toEqual(['1', '2', '3', ''])

  await command.close()
  expect(await vim.eval(STATE)).toEqual(before)
  await desk.finish(':Mine \t\r')
  expect(await vim.eval('g:ran')).toEqual([1, 'mine'])
  await desk.finish(':wincmd w\rQ:wincmd w\rQ')
  expect(await vim.eval('g:ran')).toEqual([3, 'mapped'])
  await vim.command(['delcommand Mine', 'unmap Q'])
})

test('the newest command of a name runs, and they may close in any order', async () => {
  const { vim } = await desk.start()
  const calls = collector<string>()
  const define = (label: string) => defineCommand(vim, 'Go', () => calls.add(label), { keys: { n: 'Q' } })
  const [first, second, third] = [await define('first'), await define('second'), await define('third')]
  for (const closing of [second, third, first]) {
    await desk.finish(':Go\rQ')
    await calls.until(calls.items.length + (calls.items.length % 2))
    await vim.buffer()
    await closing.close()
  }
  expect(await calls.until(6)).toEqual(['third', 'third', 'third', 'third', 'first', 'first'])
  expect(await vim.eval('[exists(":Go"), maparg("Q")]')).toEqual([0, ''])
})

test.each([
  ['since', 'command! Go echo "theirs"'],
  ['for the buffer', 'command -buffer Go echo "theirs"'],
])('a command that the user has defined %s stays, and ours goes', async (_, definition) => {
  const { vim, command } = await defined()
  await vim.command(definition)
  await command.close()
  expect(await vim.command('Go')).toBe('theirs')
  await vim.command('delcommand Go')
  await until(vim, '!exists(":Go")')
})

test.each([':Go\r', 'Q', 'vQ', 'i\x06'])('the position is where the cursor was at %j', async (keys) => {
  const { vim, buffer, calls } = await defined({ range: 'line', keys: { n: 'Q', x: 'Q', i: '<C-F>' } })
  await buffer.setLines(['first', 'é😀e\u0301 word'])
  desk.press(`G0fw${keys}${ESC}gg`)
  expect((await calls.until(1))[0].position).toEqual({ line: 2, index: 6 })
  await until(vim, 'line(".") == 1')
})

test("a buffer's command and keys exist only there, and the user's mapping comes back", async () => {
  const { vim, buffer } = await desk.start(LINES)
  await vim.command(['nnoremap <buffer> K :let g:ran = "theirs"<CR>', 'new'])
  const other = await vim.buffer()
  const calls = collector<string>()
  const define = (label: string, options: CommandOptions) => defineCommand(vim, 'Go', () => calls.add(label), options)
  const own = await define('own', { buffer, keys: { n: 'K' } })
  expect(await vim.eval('[exists(":Go"), maparg("K")]')).toEqual([0, ''])
  const global = await define('global', {})
  const second = await define('second', { buffer: other, keys: { n: 'K' } })
  await desk.finish(':Go\rK:wincmd w\r:Go\rK:enew\r:Go\r')
  expect(await calls.until(5)).toEqual(['second', 'second', 'own', 'own', 'global'])

  await desk.finish(`:noautocmd buffer ${buffer.number}\r`)
  await until(vim, 'maparg("K") =~# "Keys("')
  await desk.finish(`:noautocmd buffer ${other.number}\r`)
  for (const command of [own, global, second]) await command.close()
  expect(await vim.eval('[exists(":Go"), maparg("K")]')).toEqual([0, ''])
  await desk.finish(`:buffer ${buffer.number}\rK`)
  expect(await vim.eval('[exists(":Go"), g:ran, trim(execute("nmap <buffer>")) =~# "SNR"]')).toEqual([0, 'theirs', 0])
})

test.each([
  ['mapclear', false],
  ['mapclear <buffer>', true],
  ['comclear', false],
  ['comclear', true],
  ['autocmd!', true],
  ['call timer_stopall()', false],
])('a command and its keys work after :%s, in one buffer: %s', async (cleanUp, isLocal) => {
  const { vim, buffer } = await desk.start()
  const calls = collector()
  const command = await defineCommand(vim, 'Go', calls.add, { buffer: isLocal ? buffer : undefined, keys: { n: 'Q' } })
  await desk.finish(`:${cleanUp}\r`)
  await until(vim, 'exists(":Go") && maparg("Q") !=# ""')
  desk.press('Q:Go\r')
  await calls.until(2)
  await command.close()
  expect(await vim.eval('[exists(":Go"), execute("nmap") =~# "SNR"]')).toEqual([0, 0])
})

test('a key that the user unmaps stays so', async () => {
  const { vim } = await defined({ keys: { n: 'Q' } })
  await desk.finish(':nunmap Q\r')
  await until(vim, 'state("S") ==# ""')
  expect(await vim.fn.maparg('Q')).toBe('')
})

test('wrong arguments are named, and leave nothing behind', async () => {
  const { vim } = await desk.start()
  const define = (name: string, options?: object) => defineCommand(vim, name, () => {}, options)
  await expect(define('go')).rejects.toThrow('starts with a capital')
  await expect(define('Go | quit')).rejects.toThrow('letters and digits')
  await expect(define('Go', { range: 'file' })).rejects.toThrow("range must be 'buffer' or 'line'")
  await expect(define('Go', { keys: { v: 'Q' } })).rejects.toThrow('keys takes the modes n, x and i, not v')
  await expect(define('Go', { keys: { n: '' } })).rejects.toThrow('keys.n must be keys')
  await expect(define('Go', { keys: { n: 'Q', x: 'x'.repeat(99) } })).rejects.toMatchObject({ vimCode: 'E474' })
  await expect(define('Go', { buffer: 1 })).rejects.toThrow('buffer must be a buffer of this Vim')
  const buffer = await vim.buffer()
  await vim.command('new')
  await expect(define('Next', { buffer })).rejects.toMatchObject({ vimCode: 'E841' })
  await vim.command(`bwipeout! ${buffer.number}`)
  await expect(define('Go', { buffer })).rejects.toMatchObject({ code: 'ERR_VIM_NO_BUFFER' })
  await expect(define('Next')).rejects.toMatchObject({ vimCode: 'E841' })
  await until(vim, '!exists(":Go") && maparg("Q") ==# ""')
})
