// Tests such as the authors of three large plugins would write, each three times over in every way that the kit runs.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, test as plainTest, type TestContext } from 'vitest'
import { Recording } from '../../src/coverage/recording.js'
import { createTest, type TestOptions, type TestVim } from '../../src/vitest/index.js'
import { runner } from '../vitest/support.js'

type Tests = Record<string, (vim: TestVim) => Promise<unknown>>

const unpacked = mkdtempSync(join(tmpdir(), 'vimbridge-plugins-'))
afterAll(() => rmSync(unpacked, { recursive: true, force: true }))

// With lists of its own, apt needs no root, and the machine's may be stale or missing.
const lists = join(unpacked, 'lists')
mkdirSync(join(lists, 'partial'), { recursive: true })
const APT = ['-qq', '-o', `Dir::State::Lists=${lists}`, '-o', `Dir::Cache=${unpacked}`]
// A source that fails, such as a third party's, need not be one that has the plugins.
const update = spawnSync('apt-get', [...APT, 'update'], { encoding: 'utf8' })
if (update.status !== 0) console.warn(update.error ?? update.stderr)

/** Fetches a Debian package, and gives the directory of its plugin. */
function unpack(name: string, script: string): string {
  const directory = mkdtempSync(join(unpacked, `${name}-`))
  execFileSync('apt-get', [...APT, 'download', name], { cwd: directory, stdio: 'pipe' })
  execFileSync('dpkg', ['-x', ...readdirSync(directory), '.'], { cwd: directory })
  const found = execFileSync('find', [directory, '-path', `*/plugin/${script}`], { encoding: 'utf8' })
  return join(found.split('\n')[0] as string, '../..')
}

const problems = (vim: TestVim) => () => vim.eval('map(getloclist(0), "v:val.lnum")')

const ale: Tests = {
  async 'marks a syntax error when a file is opened'(vim) {
    await vim.edit('a.sh', ['#!/bin/sh', 'echo a', 'fi'])
    await expect.poll(problems(vim)).toEqual([3])
    await expect.poll(async () => (await vim.screen())[2]).toBe('>>fi')
    expect(await vim.eval('synIDattr(synIDtrans(hlID("ALEErrorSign")), "name")')).toBe('Error')
  },
  async 'jumps to the problem, and drops it once it is mended'(vim) {
    await vim.edit('a.sh', ['#!/bin/sh', 'fi', 'echo a'])
    await expect.poll(problems(vim)).toEqual([2])
    await vim.type(':ALENext<CR>dd:write<CR>')
    await expect.poll(problems(vim)).toEqual([])
    expect(await vim.text()).toBe('#!/bin/sh\necho a')
  },
  async "takes a test's own sign"(vim) {
    await vim.command('let g:ale_sign_error = "!!"')
    await vim.edit('a.sh', ['#!/bin/sh', 'fi'])
    await expect.poll(async () => (await vim.screen())[1]).toBe('!!fi')
  },
  async 'fixes a file'(vim) {
    await vim.edit('a.txt', ['one  ', 'two', '', ''])
    await vim.command(['let b:ale_fixers = ["trim_whitespace", "remove_trailing_lines"]', 'ALEFix'])
    await expect.poll(() => vim.text()).toBe('one\ntwo')
  },
}

function repository({ dir }: TestVim) {
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args], {
      cwd: dir,
      encoding: 'utf8',
    })
  git('init', '--quiet', '--initial-branch=trunk')
  writeFileSync(join(dir, 'a.txt'), 'old\n')
  git('add', '.')
  git('commit', '--quiet', '--no-gpg-sign', '--message=First')
  return git
}

const fugitive: Tests = {
  async 'knows the branch'(vim) {
    repository(vim)
    await vim.edit('a.txt')
    expect(await vim.eval('FugitiveHead()')).toBe('trunk')
  },
  async 'stages a file from the status window'(vim) {
    const git = repository(vim)
    await vim.edit('a.txt', ['new'])
    await vim.command('Git')
    expect(await vim.text()).toContain('Unstaged (1)\nM a.txt')
    await vim.type('gus')
    await expect.poll(() => git('status', '--short')).toBe('M  a.txt\n')
  },
  async 'commits, which looks for keys with getchar(1) while git runs'(vim) {
    const git = repository(vim)
    git('config', 'user.name', 'Test')
    git('config', 'user.email', 'test@example.com')
    await vim.edit('a.txt', ['new'])
    await vim.type(':Git commit --all --no-gpg-sign<CR>')
    await expect.poll(() => vim.eval('&filetype')).toBe('gitcommit')
    await vim.type('iSecond<Esc>:wq<CR>')
    await expect.poll(() => git('log', '--format=%s')).toBe('Second\nFirst\n')
  },
  async 'reads back the staged text'(vim) {
    repository(vim)
    const path = await vim.edit('a.txt', ['new'])
    await vim.command(['Gread', 'write'])
    expect(readFileSync(path, 'utf8')).toBe('old\n')
  },
  async 'shows a diff beside the file'(vim) {
    repository(vim)
    await vim.edit('a.txt', ['new'])
    await vim.command('Gvdiffsplit')
    expect((await vim.screen())[0]).toMatch(/old +\| +new/)
  },
}

const statusLine = (vim: TestVim) => async () => (await vim.screen()).at(-2)
const statusColors = async (vim: TestVim) => new Set((await vim.screen({ attributes: true })).attributes.at(-2)).size

const airline: Tests = {
  async 'shows the mode and the file, in colors'(vim) {
    await vim.edit('a.txt', ['one'])
    await expect.poll(statusLine(vim)).toMatch(/NORMAL.* a\.txt.* 100%/)
    expect(await statusColors(vim)).toBeGreaterThan(2)
    await vim.type('ix')
    await expect.poll(statusLine(vim)).toMatch(/INSERT.*a\.txt\[\+\]/)
  },
  async 'warns of trailing blanks'(vim) {
    await vim.edit('a.txt', ['one', 'two '])
    await expect.poll(statusLine(vim)).toMatch(/\[2\]tra/)
  },
  async "takes a test's own section"(vim) {
    await vim.command(['let g:airline_section_b = "mine"', 'AirlineRefresh'])
    await expect.poll(statusLine(vim)).toContain('mine')
  },
  async 'can be turned off'(vim) {
    await expect.poll(statusLine(vim)).toMatch(/NORMAL(?!.*mine)/)
    await vim.command('AirlineToggle')
    expect(await vim.eval('[&statusline, exists("#airline")]')).toEqual(['', 0])
  },
}

const suites: [string, string, Tests, string[]][] = [
  ['vim-ale', 'ale.vim', ale, ["let g:ale_linters = {'sh': ['shell']}", 'let g:ale_virtualtext_cursor = 0']],
  ['vim-fugitive', 'fugitive.vim', fugitive, []],
  ['vim-airline', 'airline.vim', airline, ['set t_Co=256']],
]

/** Runs the tests as under `--coverage`, and gives the count of each line and function in the report. */
async function coverageOf(context: TestContext, plugin: string, tests: Tests, options: TestOptions) {
  const recording = new Recording()
  context.onTestFinished(() => recording.close())
  const scripts = readdirSync(plugin, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.vim'))
  recording.start(scripts.map((file) => join(plugin, file)))
  const run = runner(context, { ...options, plugins: [plugin], env: { VIMBRIDGE_COVERAGE: recording.script } })
  for (const body of Object.values(tests)) await run(body)
  await run.drain()
  const files = recording.finish()
  const lines = files.flatMap(({ path, statementMap, s }) => {
    const source = readFileSync(path, 'utf8').split('\n')
    return Object.entries(statementMap).map(([id, { start }]) => ({
      where: `${path}:${start.line}`,
      text: source[start.line - 1],
      count: s[id],
    }))
  })
  const calls = files.flatMap(({ fnMap, f }) => Object.entries(fnMap).map(([id, { name }]) => [name, f[id]]))
  return { lines, calls: Object.fromEntries(calls), unlisted: scripts.length - files.length }
}

/** A function that each suite is known to call, and one that it does not. */
const KNOWN_CALLS = {
  'vim-ale': ['ale#fix#Fix', 'ale#rename#Execute'],
  'vim-fugitive': ['fugitive#Diffsplit', 'fugitive#BrowseCommand'],
  'vim-airline': ['airline#extensions#whitespace#check', 'airline#extensions#whitespace#toggle'],
}

for (const [name, script, tests, vimrc] of suites) {
  const plugin = unpack(name, script)
  plainTest(`${name} has its coverage reported, with and without isolate`, async (context) => {
    const reports = []
    for (const isolate of [false, true]) {
      const { lines, calls, unlisted } = await coverageOf(context, plugin, tests, {
        isolate,
        vimrc: ['syntax on', ...vimrc],
      })
      const [called, notCalled] = KNOWN_CALLS[name]
      expect([calls[called] > 0, calls[notCalled], unlisted]).toEqual([true, 0, 0])
      expect(lines.filter(({ text }) => /^\s*(?:$|["\\]|end(?:if|for|while|try|function)\s*$)/.test(text))).toEqual([])
      const ran = new Set(lines.filter(({ count }) => count > 0).map(({ where }) => where))
      console.log(`${name}${isolate ? ', isolated' : ''}: ${ran.size} of ${lines.length} lines ran`)
      expect(ran.size).toBeGreaterThan(1000)
      reports.push(ran)
    }
    // What their timers and jobs get done before a test ends differs from run to run.
    const [reused, isolated] = reports
    const inOnlyOne = [...reused, ...isolated].filter((where) => reused.has(where) !== isolated.has(where))
    expect(inOnlyOne.length).toBeLessThan(reused.size / 5)
  })

  const ways: Record<string, TestOptions> = {
    reused: { x11: false },
    // The other two ask which highlight groups exist, so their tests cost a new Vim whatever is loaded.
    ...(tests === fugitive && {
      'reused with its autoload script loaded at the start': { x11: false, args: ['-c', `runtime autoload/${script}`] },
    }),
    'reused in gvim': { headless: true },
    isolated: { x11: false, isolate: true },
  }
  for (const [way, options] of Object.entries(ways)) {
    const test = createTest({ ...options, plugins: [plugin], vimrc: ['syntax on', ...vimrc], strict: true })
    describe.for([1, 2, 3])(`${name}, ${way}, round %i`, () => {
      for (const [title, body] of Object.entries(tests)) test(title, ({ vim }) => body(vim))
    })
  }
}
