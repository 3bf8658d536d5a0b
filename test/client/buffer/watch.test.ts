import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, onTestFinished } from 'vitest'
import { callerOf } from '../../../src/client/client.js'
import { type BufferChange, type BufferMirror, ServerGoneError, type VimBuffer } from '../../../src/index.js'
import { createTest } from '../../../src/vitest/index.js'
import { scratch } from '../../support/files.js'
import { spawnScript } from '../../support/node.js'
import { client, collector, launched, startVim } from '../../support/vim.js'
import { until } from './keyboard.js'
import { filled, numbered } from './support.js'

const test = createTest({ x11: false })

/** A watch, with the changes that it has delivered and a text that is built of those alone. */
async function watched(buffer: VimBuffer) {
  const changes = collector<BufferChange>()
  const wrong: BufferChange[] = []
  const mirror: BufferMirror = await buffer.watch((change) => {
    own = own.toSpliced(change.first - 1, change.last - change.first + 1, ...change.lines)
    if (mirror.tick !== change.tick || own.join('\0') !== mirror.lines.join('\0')) wrong.push(change)
    changes.add(change)
  })
  let own = [...mirror.lines]
  onTestFinished(() => mirror.close())
  /** Waits for the mirror to have the buffer's tick. It must then have its text. */
  const agrees = async () => {
    const { lines, tick } = await buffer.snapshot()
    await expect.poll(() => mirror.tick, { interval: 1 }).toBe(tick)
    expect([mirror.lines, wrong]).toEqual([lines, []])
  }
  return { mirror, changes, agrees }
}

/** Counts the bytes that Vim sends to this thread unasked, and can drop those messages. */
function tap(vim: Parameters<typeof callerOf>[0]) {
  const session = callerOf(vim).session()
  const { onNotification } = session
  const state = { bytes: 0, dropping: false, dropped: 0 }
  session.onNotification = (payload) => {
    state.bytes += payload.body.length
    if (state.dropping) state.dropped++
    else onNotification.call(session, payload)
  }
  onTestFinished(() => {
    session.onNotification = onNotification
  })
  return state
}

test('a change says which old lines became which new ones', async ({ vim }) => {
  const { changes, mirror } = await watched(await filled(vim, numbered(5)))
  expect(mirror.lines).toEqual(numbered(5))
  for (const [index, keys] of ['2Gx', 'yyP', 'Gdk', 'u'].entries()) {
    await vim.type(keys)
    await changes.until(index + 1)
  }
  expect(changes.items.map(({ first, last, lines }) => [first, last, lines])).toEqual([
    [2, 2, ['ine 2']],
    [2, 1, ['ine 2']],
    [5, 6, []],
    [5, 4, ['line 4', 'line 5']],
  ])
  expect(mirror.tick).toBe(await vim.eval('b:changedtick'))
})

test('the mirror equals the buffer after any edits', async ({ vim }) => {
  const start = numbered(12).map((line, at) => (at % 4 === 3 ? '' : `${line} é`))
  await vim.call('writefile', [start, 'file'])
  await vim.command('edit file | set autoindent textwidth=20 nomore report=9999')
  const buffer = await vim.buffer()
  const { agrees } = await watched(buffer)
  const normal = [
    'x',
    'dd',
    '3dd',
    'yyp',
    'yjP',
    'J',
    '3J',
    'u',
    'uu',
    '\x12',
    'g-',
    'g+',
    '.',
    '>j',
    'gqj',
    'dap',
    'dG',
  ]
  const more = ['oa\rb', 'O', 'i\r', 'I\b\b', 'A and some more words', 'cj', 'vjd', '\x16jIx', '\x16jyp', 'Vjp', 'r\r']
  const commands = [
    ...[...normal, ...more, 'ggdG', 'gRa\rb', 'vjyP', '~'].map((keys) => `normal! ${keys}\x1b`),
    ...['sort', 'sort! u', '.,$sort n', 'g/1/d', 'g/e/m0', 'v/2/t.', 'g/3/normal! ox', 'm0', '.,+m$', '1t$', 'retab'],
    ...[
      '%s/ /\\r/',
      '%s/\\n\\n/\\r/',
      's/e\\n//',
      '%s/i/I/g',
      '%d',
      '%j',
      'r file',
      '0r file',
      '.,+!sort -r',
      '%center',
    ],
    ...['edit!', 'noautocmd write! other', 'write! other', 'earlier 3', 'later 2', 'call setline(3, range(70))'],
  ]
  const edit = fc.tuple(fc.nat(14), fc.constantFrom(...commands))
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
    if ((await vim.eval<number>('line("$")')) > 100) await buffer.setLines(start)
    // A command that does not apply there fails, which is no matter.
    const steps = edits.flatMap(([line, command]) => [`call cursor(${line}, 3)`, `silent! ${command}`, 'let &ul = &ul'])
    await vim.call('execute', [steps])
    await agrees()
  })
  await fc.assert(property, { seed: 14, numRuns: 300, endOnFailure: true })
})

test('it follows typing, completion and :s///c key by key', async ({ vim }) => {
  const { agrees } = await watched(await filled(vim, numbered(3)))
  for (const keys of ['o', 'l', '<C-N>', '<C-N>', '<CR>', '<BS>', '<Esc>', ':%s/ /\\r/c<CR>', 'y', 'n', 'a']) {
    await vim.type(keys)
    await agrees()
  }
})

test('it sends only the lines that changed, also when they are far apart or the file is saved', async ({ vim }) => {
  const { agrees } = await watched(await filled(vim, numbered(5000)))
  const traffic = tap(vim)
  const sent = async (command: string) => {
    const before = traffic.bytes
    await vim.command(command)
    await vim.type('')
    const bytes = traffic.bytes - before
    await agrees()
    return bytes
  }
  for (const command of ['1d | $d', 'write file', '2500t.', 'undo', 'redo'])
    expect(await sent(command)).toBeLessThan(300)
})

test.for(['sort!', 'g/0$/d', '%d', 'call append(1, range(12000))'])(
  'it follows :%s in a long buffer',
  async (command, { vim }) => {
    const { agrees } = await watched(await filled(vim, numbered(5000)))
    for (const each of [command, 'undo', '1d']) {
      await vim.command(each)
      await agrees()
    }
  },
)

test.for(['edit!', 'noautocmd edit!', 'set autoread | checktime'])('it survives :%s', async (command, { vim }) => {
  await vim.call('writefile', [['a', 'b', 'c'], 'file'])
  await vim.command('edit file')
  const { agrees, changes } = await watched(await vim.buffer())
  await vim.call('writefile', [['a', 'longer', 'c'], 'file'])
  await vim.call('system', ['touch -t 200001010000 file'])
  await vim.type(`:${command}<CR>`)
  expect(await changes.until(1)).toMatchObject([{ first: 2, last: 2, lines: ['longer'] }])
  await vim.type('dd')
  await agrees()
})

test.for([
  ['BufWritePost', 'silent edit', 'x:write<CR>'],
  ['BufWritePost', 'silent edit', ':write<CR>'],
  ['BufWritePost', 'checktime file', ':write<CR>'],
  ['BufWritePost', 'silent edit!', 'x:write other<CR>'],
  ['TextChanged', 'set nomodified | checktime file', 'x'],
  ['TextChanged', 'silent edit!', 'x'],
  ['TextChanged', 'set undoreload=0 | silent edit!', 'x'],
])('it follows a formatter whose %s runs :%s after %s', async ([event, reload, keys], { vim }) => {
  await vim.call('writefile', [['one', 'two', 'three'], 'file'])
  await vim.command([
    'edit file | set autoread',
    'function! Format()',
    `  call writefile(['one', 'two', 'formatted'], 'file') | call system('touch -t 200001010000 file') | ${reload}`,
    'endfunction',
    `autocmd ${event} * ++once call Format()`,
  ])
  const { agrees, mirror } = await watched(await vim.buffer())
  await vim.type(keys)
  await until(vim, 'getline(3) ==# "formatted"')
  await agrees()
  expect(mirror.lines[2]).toBe('formatted')
})

test.for(['terminal ++kill=kill cat', 'copen'])('it refuses the buffer of :%s', async (command, { vim }) => {
  await vim.command(command)
  await expect((await vim.buffer()).watch()).rejects.toMatchObject({ code: 'ERR_VIM_UNSUPPORTED' })
})

test('it ends with an error when its buffer becomes a quickfix list', async ({ vim }) => {
  const errors = collector<unknown>()
  const mirror = await (await vim.buffer()).watch(undefined, { onError: errors.add })
  await vim.command('setlocal buftype=quickfix')
  expect([await mirror.closed, errors.items]).toMatchObject(['failed', [{ code: 'ERR_VIM_UNSUPPORTED' }]])
})

test('it ends when a terminal takes over its buffer', async ({ vim }) => {
  const mirror = await (await vim.buffer()).watch(undefined, { onError() {} })
  await vim.command('terminal ++curwin ++kill=kill cat')
  expect(await mirror.closed).toMatch(/failed|unloaded/)
})

test('it stops listening in the middle of a long undo, and reads the buffer again', async ({ skip }) => {
  // Coverage would use :profile too.
  const vim = await launched({ x11: false, env: { VIMBRIDGE_COVERAGE: undefined } })
  if (!(await vim.fn.has('patch-8.2.4712'))) skip(':profile stop needs patch 8.2.4712')
  const { agrees } = await watched(await filled(vim, numbered(50_000)))
  await vim.type(':%s/$/z/<CR>')
  await agrees()
  const profile = `${scratch()}/profile`
  await vim.command([`profile start ${profile}`, 'profile func *Collect', 'silent undo', 'profile stop'])
  await agrees()
  expect(Number(/_Collect\(\)\n.*\nCalled (\d+) times/.exec(readFileSync(profile, 'utf8'))?.[1])).toBeLessThan(1000)
  await vim.type('dd')
  await agrees()
})

test("it follows a hidden buffer, also under 'eventignore'", async ({ vim }) => {
  const buffer = await filled(vim, numbered(3))
  const { agrees } = await watched(buffer)
  await vim.command('hide enew')
  await vim.sendExpr(`appendbufline(${buffer.number}, 1, 'hidden')`)
  await agrees()
  await vim.command('set eventignore=all')
  await buffer.setLines(['two'], 2, 2)
  await agrees()
})

test('its tick makes a write conditional, and watches do not disturb each other', async ({ vim }) => {
  const buffer = await filled(vim, ['a'])
  const [first, second] = [await watched(buffer), await watched(buffer)]
  await first.mirror.close()
  await vim.type('ob<Esc>:write file<CR>')
  await second.agrees()
  await buffer.setLines([...second.mirror.lines, 'c'], { ifTick: second.mirror.tick })
  await second.agrees()
  expect([first.mirror.lines, await first.mirror.closed, second.mirror.lines]).toEqual([['a'], 'closed', [...'abc']])
})

test.for(['bunload!', 'bdelete!', 'bwipeout!', 'noautocmd bwipeout!'])(
  'it says so after :%s',
  async (command, { vim }) => {
    await vim.command('new')
    const { mirror } = await watched(await filled(vim, ['last words']))
    await vim.command(command)
    expect([await mirror.closed, mirror.lines]).toEqual(['unloaded', ['last words']])
    await until(vim, 'execute("autocmd BufUnload") !~# "s:watches"')
  },
)

test('it ends with its client, and with Vim', async () => {
  const { vim, name, kill } = await startVim()
  const other = client({ serverName: name })
  const buffer = await vim.buffer()
  const mirrors = [await (await other.buffer()).watch(), await buffer.watch()]
  other.close()
  await kill()
  expect(await Promise.all(mirrors.map(({ closed }) => closed))).toEqual(['closed', 'exited'])
  await expect(buffer.watch()).rejects.toThrow(ServerGoneError)
})

test.for([
  ['in the middle', 'x'],
  ['at the end', ''],
])('it reads the buffer again after a message was lost %s', async ([, keys], { vim }) => {
  const { agrees } = await watched(await filled(vim, numbered(3)))
  const traffic = tap(vim)
  traffic.dropping = true
  await vim.sendKeys('dd')
  await expect.poll(() => traffic.dropped, { interval: 1 }).toBeGreaterThan(0)
  traffic.dropping = false
  await vim.type(keys)
  await agrees()
})

test('Vim does not wait for a Node that is stopped, and drops the watch of one that is dead', async () => {
  const { vim, name } = await startVim()
  const child = spawnScript(`
    import { connect } from 'vimbridge'
    const buffer = await (await connect({ serverName: '${name}' })).buffer()
    const mirror = await buffer.watch(() => mirror.lines.length === 51 && console.log(mirror.lines.at(-1)))
    console.log('watching')`)
  await child.line()
  const hooked = 'execute("autocmd BufUnload") =~# "s:watches"'
  await until(vim, hooked)
  child.child.kill('SIGSTOP')
  for (let count = 1; count <= 50; count++) await vim.type(`o${count}<Esc>`)
  child.child.kill('SIGCONT')
  expect(await child.line()).toBe('50')
  child.child.kill('SIGKILL')
  await child.ended
  await until(vim, `!(${hooked})`)
})

test('what the handler throws goes to onError, and the watch goes on', async ({ vim }) => {
  const errors = collector<unknown>()
  const buffer = await vim.buffer()
  await using _mirror = await buffer.watch(({ lines }) => Promise.reject(lines[0]), { onError: errors.add })
  for (const [index, line] of ['a', 'b'].entries()) {
    await buffer.setLines([line])
    await errors.until(index + 1)
  }
  expect(errors.items).toEqual(['a', 'b'])
  await expect(buffer.watch('handler' as never)).rejects.toThrow(TypeError)
})

test('it is exact for bytes that are not UTF-8, as the first thing that a Vim sees', async () => {
  const vim = await launched({ x11: false })
  const { changes } = await watched(await vim.buffer())
  await vim.command('call setline(1, repeat(["a\\xff\\n"], 9))')
  expect((await changes.until(1))[0].lines).toEqual(Array(9).fill('a\udcff\n'))
})

test('a function sees the change made before its call, also while Node blocks, and no text of half a reload', async ({
  vim,
}) => {
  await vim.call('writefile', [numbered(3), 'file'])
  await vim.command('edit file')
  const { mirror, changes, agrees } = await watched(await vim.buffer())
  await using _first = await vim.define('First', () => mirror.lines[0])
  await using _events = await vim.subscribe(['BufUnload', 'BufReadPre', 'BufReadPost'], () => {}, { wait: true })
  await vim.type('x')
  await agrees()
  expect(vim.sendExprSync('setline(1, "new") . First()')).toBe('0new')
  await vim.type(':edit!<CR>')
  await agrees()
  expect(changes.items.map(({ lines }) => lines)).toEqual([['ine 1'], ['new'], ['line 1']])
})

test('many watches share their autocommands, and each hears of a change that no event tells', async ({ vim }) => {
  const hooks = () => vim.eval<number>('len(split(execute("autocmd SafeStateAgain"), "\\n"))')
  const watches = [await watched(await vim.buffer())]
  const withOne = await hooks()
  let buffer: VimBuffer
  for (let count = 0; count < 60; count++) {
    buffer = await vim.buffer(await vim.fn.bufadd(''))
    watches.push(await watched(buffer))
  }
  expect(await hooks()).toBe(withOne)
  const { mirror } = watches[60]
  await vim.sendExpr(`setbufline(${buffer.number}, 1, 'quiet')`)
  await expect.poll(() => mirror.lines).toEqual(['quiet'])
  await vim.command(`noautocmd bwipeout! ${buffer.number}`)
  expect(await mirror.closed).toBe('unloaded')
})

test.for([
  'call timer_stopall()',
  'for id in range(1, listener_add({-> 0})) | call listener_remove(id) | endfor',
  'for group in getcompletion("vimbridge_watch", "augroup") | execute "autocmd!" group | endfor',
])('watches and writes go on after a plugin has run :%s', async (cleanUp, { vim }) => {
  const buffer = await filled(vim, ['a'])
  const { agrees } = await watched(buffer)
  await vim.command(['call setline(1, "b")', cleanUp])
  await vim.type('A')
  await agrees()
  await buffer.setLines(['top'], 1, 0)
  await vim.call('execute', [cleanUp])
  await buffer.setLines(['TOP'], 1, 1)
  await vim.type('c<Esc>')
  await agrees()
  expect(await buffer.getLines()).toEqual(['TOP', 'bc'])
})
