import { describe, expect } from 'vitest'
import { ExprError, ServerNotFoundError, serve, TimeoutError, VimClient, VimError, XIOError } from '../../src/index.js'
import { test } from '../../src/vitest/index.js'
import { milestone } from '../support/milestone.js'
import { needs } from '../support/patches.js'
import { client, failure, startVim, uniqueName } from '../support/vim.js'

describe('sendExpr', () => {
  test.for([
    ['2+2', '4'],
    ['"naïve 😀"', 'naïve 😀'],
    ['""', ''],
    ['[]', ''],
    ['["a", 1, ["b"]]', "a\n1\n['b']"],
    ['{"a": 1}', "{'a': 1}"],
    ['0z01ff', '0z01FF'],
    ['function("len")', "function('len')"],
    ['function("get", [[1]])', "function('get', [[1]])"],
    ['v:null', 'v:null'],
    ['1.5', '1.5'],
    ['v:true', 'v:true'],
    [`'it''s | "x" \\ <CR>'`, `it's | "x" \\ <CR>`],
    ['"\\x02\\x18"', '\x02\x18'],
  ])('gives %s as text', async ([expr, text], { vim }) => {
    expect(await vim.sendExpr(expr)).toBe(text)
    expect(vim.sendExprSync(expr)).toBe(text)
  })

  test('leaves nothing that a session or viminfo would save', async ({ vim }) => {
    for (const expr of ['1', '"text"', 'nosuch']) {
      await vim.sendExpr(expr).catch(() => {})
      expect(await vim.eval('filter(keys(g:), {_, name -> name =~# "^[A-Z]"})')).toEqual([])
    }
  })

  test('joins the lines of a buffer with no trailing newline', async ({ vim }) => {
    await vim.call('setline', [1, ['one', 'two']])
    expect(await vim.sendExpr('getline(1,"$")')).toBe('one\ntwo')
  })

  test('sees global scope', async ({ vim }) => {
    await vim.command('let g:foo = 7')
    expect(await vim.sendExpr('foo')).toBe('7')
  })

  test.for([
    ['nosuch()', 'E117', 'E117: Unknown function: nosuch'],
    ['execute("bogus")', 'E492', 'E492: Not an editor command: bogus'],
    ['1\n+2', 'E488', 'E488: Trailing characters: \n+2'],
    [`execute('throw "mine"')`, undefined, 'mine'],
  ])("rejects %j with Vim's own error", async ([expr, vimCode, message], { vim }) => {
    const error = await failure(vim.sendExpr(expr))
    expect(error).toBeInstanceOf(ExprError)
    expect(error).toMatchObject({ vimCode, message, code: 'ERR_VIM_EXPR' })
    expect(() => vim.sendExprSync(expr)).toThrow(message)
  })

  test('matches replies that come out of order to their calls', async ({ vim }) => {
    const { block, reached } = milestone()
    const slow = vim.sendExpr(`execute("${block}") . 'slow'`)
    await reached()
    expect(await vim.sendExpr('"quick"')).toBe('quick')
    await vim.command('let g:go = 1')
    expect(await slow).toBe('slow')
  })

  test('completes pending async calls during a sync one', async ({ vim }) => {
    const pending = [vim.sendExpr('1'), vim.eval('2'), vim.eval('3')]
    expect(vim.sendExprSync('4')).toBe('4')
    expect(await Promise.all(pending)).toEqual(['1', 2, 3])
  })
})

describe('waiting', () => {
  test('a timeout rejects, and its late reply goes to no other call', async ({ vim }) => {
    const late = vim.sendExpr('execute("sleep 200m") . "late"', { timeoutMs: 20 })
    expect(await failure(late)).toBeInstanceOf(TimeoutError)
    expect(await vim.sendExpr('execute("sleep 300m") . "mine"')).toBe('mine')
  })

  test('timeoutMs is read at each call, by sync calls too', async ({ vim }) => {
    const other = client({ serverName: vim.serverName, display: vim.display })
    other.timeoutMs = 20
    expect(() => other.sendExprSync('execute("sleep 200m")')).toThrow(TimeoutError)
    other.timeoutMs = Infinity
    expect(other.sendExprSync('execute("sleep 300m") . 1')).toBe('1')
  })

  test("an abort rejects with the signal's reason", async ({ vim }) => {
    const controller = new AbortController()
    const pending = vim.sendExpr('execute("sleep 50m")', { signal: controller.signal })
    controller.abort('enough')
    expect(await failure(pending)).toBe('enough')
  })

  test('a call whose signal is already aborted is not sent', async ({ vim }) => {
    const signal = AbortSignal.abort('before')
    expect(await failure(vim.command('let g:ran = 1', { signal }))).toBe('before')
    expect(await failure(vim.sendKeys(':let g:ran = 1<CR>', { signal }))).toBe('before')
    expect(await vim.sendKeys2('', 'exists("g:ran")')).toBe('0')
  })

  test('closing rejects pending and later calls, and leaves other clients alone', async ({ vim }) => {
    const other = client({ serverName: vim.serverName, display: vim.display })
    const pending = other.eval('1')
    other[Symbol.dispose]()
    expect((await failure(pending)).code).toBe('ERR_VIM_CLOSED')
    expect((await failure(other.eval('1'))).code).toBe('ERR_VIM_CLOSED')
    expect(await vim.eval('1')).toBe(1)
  })
})

describe('names', () => {
  test('serverName is read at each call, in any letter case', async () => {
    const [a, b] = await Promise.all([startVim(), startVim()])
    const vim = client({ serverName: a.name.toLowerCase() })
    const first = vim.eval('getpid()')
    vim.serverName = b.name
    expect(await Promise.all([first, vim.eval('getpid()')])).toEqual([a.child.pid, b.child.pid])
  })

  test('a name finds a numbered server, until there is an exact one', async () => {
    needs('x11')
    const name = uniqueName()
    await startVim({ name: `${name}12` })
    const vim = client({ serverName: name })
    expect(await vim.sendExpr('v:servername')).toBe(`${name}12`)
    expect(await failure(client({ serverName: `${name}1` }).ping())).toBeInstanceOf(ServerNotFoundError)
    await using _ = await serve(name, { expr: () => 'exact' })
    expect(await vim.sendExpr('v:servername')).toBe('exact')
  })

  test('an unknown name lists the servers', async ({ vim }) => {
    const error = await failure(client({ serverName: 'NOSUCH', display: vim.display }).sendExpr('1'))
    expect(error).toBeInstanceOf(ServerNotFoundError)
    expect(error.message).toContain(vim.serverName)
    expect(error.servers).toContain(vim.serverName)
  })

  test('no name is a VimError, and a bad display an XIOError', async () => {
    expect(await failure(client({}).sendExpr('1'))).toMatchObject({ constructor: VimError, code: 'ERR_VIM_NO_NAME' })
    expect(await failure(client({ serverName: 'A', display: 'nonsense' }).sendExpr('1'))).toBeInstanceOf(XIOError)
  })
})

test('a wrong argument type is a TypeError', async ({ vim }) => {
  const calls = [
    () => new VimClient({ serverName: 1 }),
    () => new VimClient({ timeoutMs: -1 }),
    () => Object.assign(vim, { timeoutMs: Number.NaN }),
    () => vim.sendExpr(1),
    () => vim.sendExpr('1', { timeoutMs: '5' }),
    () => vim.sendExpr('1', { signal: {} }),
    () => vim.sendKeys(null),
    () => vim.sendKeys2('', { bytes: 'x', encoding: 'latin1' }),
    () => vim.eval(),
    () => vim.call('len', 'x'),
    () => vim.command([1]),
    () => vim.type(['a']),
    () => vim.batch(['line']),
    () => vim.buffer(1.5),
    () => vim.subscribe('BufEnter'),
    () => vim.define('lower', () => 1),
  ]
  for (const call of calls) await expect(async () => call(), String(call)).rejects.toThrow(TypeError)
})
