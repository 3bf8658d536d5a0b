// One Vim gets real key presses, and its twin the same keys through `type`. With real plugins loaded, nothing may differ.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { KeysError, type Transport } from '../../src/index.js'
import { inGvim, inTerminal, type VimWithKeyboard } from './keyboards.js'

const SEED = Number(process.env.KEYS_SEED ?? 1)
const GENERATED = Number(process.env.KEYS_SEQUENCES ?? 10)

const root = mkdtempSync(join(tmpdir(), 'vimbridge-keys-'))
afterAll(() => rmSync(root, { recursive: true, force: true }))

function unpackPlugins(): string[] {
  const lists = join(root, 'lists')
  const debs = join(root, 'debs')
  for (const directory of [join(lists, 'partial'), debs]) mkdirSync(directory, { recursive: true })
  const apt = ['-qq', '-o', `Dir::State::Lists=${lists}`, '-o', `Dir::Cache=${root}`]
  spawnSync('apt-get', [...apt, 'update'])
  const packages = ['vim-scripts', 'vim-ultisnips', 'vim-ctrlp', 'vim-airline']
  execFileSync('apt-get', [...apt, 'download', ...packages], { cwd: debs, stdio: 'pipe' })
  for (const deb of readdirSync(debs)) execFileSync('dpkg', ['-x', join(debs, deb), root])
  const scripts = ['supertab', 'surround', 'nerd-commenter'].map((name) => `vim-scripts/${name}`)
  return [...scripts, ...packages.slice(1)].map((plugin) => join(root, 'usr/share', plugin))
}

const directory = join(root, 'home')
mkdirSync(join(directory, '.vim/UltiSnips'), { recursive: true })
writeFileSync(
  join(directory, '.vim/UltiSnips/all.snippets'),
  // biome-ignore lint/suspicious/noTemplateCurlyInString: a snippet's placeholders
  'snippet fn\nf(${1:arg}) = $1 + ${2:rest}$0\nendsnippet\n',
)
for (const name of ['apple.txt', 'apricot.txt']) writeFileSync(join(directory, name), `${name}\n`)
const vimrc = join(root, 'vimrc')
writeFileSync(vimrc, `set runtimepath+=${unpackPlugins().join(',')}\nsource ${join(import.meta.dirname, 'keys.vim')}\n`)
const args = ['-u', vimrc, '-U', 'NONE', '-i', 'NONE']

/** Each with what the real keys must lead to, which shows that the plugin is at work. */
const WRITTEN: [keys: string, sign: string][] = [
  ['Goabc', 'TextChangedI i 5:4 abc'],
  ['Goal<Tab><Tab><Esc>', 'CompleteChanged'],
  ['Goal<Tab><S-Tab><C-E>x<C-N><C-P><C-Y> <Esc>u', 'CompleteDone'],
  ['Gobe<C-N>!<Esc>.', 'better!'],
  ['Goga<C-N> x<Esc>', 'CompleteChanged'],
  ['Gofn<C-L>x<C-J>y<C-J>;<Esc>', 'f(x) = x + y;'],
  ['Gofn<C-L><BS>ab<C-J><C-B>c<Esc>uu', 'f(c) = c + rest'],
  ["ysiw]jcs\"'ds'", '[alpha]'],
  ['ysfp)veS"', '(alp)'],
  [',ccj,c u', '#alpha'],
  ['<F6>apr<CR>', 'apricot.txt'],
  ['<F6>ap<BS><BS><Up><Down><Esc>', 'apple.txt'],
  ['Gof(a(b))jk.', 'f(a(b))'],
  ['Gojajjk', 'jaj'],
  ['Goteh teh<Esc>', 'the the'],
  [',<F2>x,<F2>l', 'three keys'],
  ['<F2><C-Left><C-P>', 'three special keys'],
  ['A<C-X><F2>!<Esc>', 'three keys in Insert mode'],
  ['<M-p>v<M-p>', 'meta v'],
  ['<F3>a<F3><Left><F3><C-A><F3><Esc>', 'getchar ^A then 0'],
  ['<F4>jjk<CR>', 'chose 2'],
  ['<F4>a<Down><C-C>x', 'chose -1'],
  ['<F5>new<Left><BS><CR>', 'nw'],
  ['<F5>new<C-C>x', 'lpha alphabet'],
  ['<F7>n<F7><Esc>', 'confirm 2'],
  ['qaxjq@a', 'xj'],
  ['qaA<Left><C-W>!<Esc>jq@a', '!a'],
  ['ix<Esc>OA<Esc>[D', 'InsertLeave'],
  ['A<C-V><Tab><C-V>065<C-K>a:<C-R>=1+1<CR><C-O>0-<End>0<C-D><Esc>', 'Aä2'],
  ['ione<Esc>otwo<Esc>u<C-R>uu', 'two'],
  ['ia<Left>b<S-Right>c<Home>d<Del><C-Left>e<C-C>u', 'InsertEnter'],
  ['/al<CR>n:s/a/b/gc<CR>yna', 'CmdlineChanged'],
  [':tabn<Tab><Tab><S-Tab><Esc>:<Up><Home><C-E>', 'tabnew'],
  [':echo "a\\nb"<CR>x', 'lpha alphabet'],
  [':digraphs<CR>jqx', 'lpha alphabet'],
  ['fZxkx2d', 'pha alphabet'],
  ['<C-V>jIab<Esc>ghx<Esc>', 'ModeChanged'],
]

/** Any run of these is harmless in any mode. None leaves Vim, writes a file or starts a program. */
const PHRASES = [
  ...['i', 'A', 'o', 'R', 'v', 'V', 'cw', 'x', 'dd', 'yw', 'p', 'u', '<C-R>', '.', '2', 'w', 'b', 'j', 'k', '0', '$'],
  ...['<Esc>', '<Esc>', '<Esc>', 'jk', '<C-C>', '<C-O>', '<CR>', '<BS>', '<Del>', '<C-W>x', ' ', '(', ')', 'teh '],
  ...['al', 'be', 'ga', '<Tab>', '<S-Tab>', '<C-N>', '<C-P>', '<C-Y>', '<C-E>', '<Left>', '<Down>', '<Up>', '<End>'],
  ...['ofn<C-L>', '<C-J>', 'ysiw)', 'ds)', 'fa', 'rx', '"a', '/a<CR>', ',cc', ',<F2>x', '<Esc><F3>', '<Esc><F4>'],
]

const keysOf = (sequence: string): string[] => sequence.match(/<[\w-]{2,}>|./g) ?? []
const snapshot = async ({ vim }: VimWithKeyboard) => JSON.parse(await vim.sendExpr('Snapshot()'))

async function pressAll({ vim, pid, press }: VimWithKeyboard, keys: string[]): Promise<void> {
  for (const key of keys) {
    await press(key)
    // Vim may answer before it looks at the key, and goes on answering for as long as requests follow without a pause.
    for (let settled = 0; settled < 2; ) {
      while (readFileSync(`/proc/${pid}/status`, 'utf8').includes('(running)')) await setTimeout(1)
      settled = (await vim.sendExpr(`IsSettled(${+(key === '<Esc>')})`)) === '1' ? settled + 1 : 0
    }
  }
}

describe.for([
  ['a terminal Vim', 'channel', inTerminal],
  ['a terminal Vim', 'x11', inTerminal],
  ['gvim', 'channel', inGvim],
  ['gvim', 'x11', inGvim],
] as const)('%s, over %s', ([, transport, start]) => {
  let real: VimWithKeyboard
  let twin: VimWithKeyboard
  beforeAll(async () => {
    // A ping over X11 shows that gvim has had the key's events.
    const forReal: Transport = start === inGvim ? 'x11' : 'channel'
    ;[real, twin] = await Promise.all([
      start({ args, directory, transport: forReal }),
      start({ args, directory, transport }),
    ])
    return () => Promise.all([real.close(), twin.close()])
  }, 60_000)

  /** Gives both a new buffer. It does so with real keys, which leave them alike. */
  async function begin(): Promise<void> {
    await Promise.all(
      [real, twin].map(async (each) => {
        await pressAll(each, keysOf('<Esc><Esc><Esc>'))
        await each.vim.sendExpr('Begin()')
        await pressAll(each, ['0'])
        await snapshot(each)
      }),
    )
  }

  /** Compares the two after each call, and gives all that the real one showed. */
  async function compare(calls: string[]): Promise<string> {
    await begin()
    let seen = ''
    for (const [index, keys] of calls.entries()) {
      await Promise.all([pressAll(real, keysOf(keys)), twin.vim.type(keys, { typed: true })])
      const [expected, actual] = await Promise.all([snapshot(real), snapshot(twin)])
      expect(actual, calls.slice(0, index + 1).join('  ')).toEqual(expected)
      seen += JSON.stringify(expected)
    }
    return seen
  }

  test.for(WRITTEN)('%s', async ([keys, sign]) => {
    // Over X11, each key is a call of its own.
    expect(await compare(transport === 'x11' ? keysOf(keys) : [keys])).toContain(sign)
    expect(twin.vim.transport).toBe(transport)
  })

  const call = fc.array(fc.constantFrom(...PHRASES), { minLength: 1, maxLength: 6 }).map((each) => each.join(''))
  const sequences = fc.array(call, { minLength: 3, maxLength: 3 })
  const seed = SEED + (transport === 'x11' ? 1000 : 0)
  test.for(fc.sample(sequences, { seed, numRuns: GENERATED }).map((calls) => [calls]))('%j', async ([calls]) => {
    await compare(calls)
  })

  // A mapping that ends in `j` would wait for the `k` of `jk`. <F3> and <F4> read keys without mappings, where the end
  // marker has the effects that docs/keys.md lists.
  const mappings = call.chain((start) => call.map((end) => start + end)).filter((keys) => !/j$|<F[34]>/.test(keys))
  test.for(fc.sample(mappings, { seed, numRuns: GENERATED }))('by default, %s is as in a mapping', async (keys) => {
    await begin()
    await real.vim.command(`let g:keys = "${keys.replace(/["<]/g, '\\$&')}"`)
    await pressAll(real, ['<F9>'])
    await twin.vim.type(keys).catch((error) => expect(error).toBeInstanceOf(KeysError))
    expect(await snapshot(twin)).toEqual(await snapshot(real))
  })

  // This comes last, for it leaves the two unlike.
  test('an error inside the :normal of vim-surround is a KeysError', async () => {
    await begin()
    await twin.vim.command('setlocal nomodifiable')
    await expect(twin.vim.type('ysiw)')).rejects.toMatchObject({ constructor: KeysError, vimCode: 'E21' })
    await twin.vim.type('<C-\\><C-N>:setlocal modifiable<CR>ysiw)')
    expect(await twin.vim.eval('getline(1)')).toBe('(alpha) alphabet (beta) gamma')
  })
})
