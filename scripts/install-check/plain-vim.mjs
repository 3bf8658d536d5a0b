// A server with Node and Debian's plain `vim`: no display, no X programs, no compiler, and so no addon.
import assert from 'node:assert/strict'
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { examplesIn } from '../doc-examples.mjs'
import { PLAIN_VIM } from '../system.mjs'
import { directory, ENV, newProject, output, README_OUTPUT, run, runKitTests, scratch, tool } from './support.mjs'

const ABSENT = /^([egr]*vi(m|ew)?(diff|x|\..*)?|Xvfb|xvfb-run|xauth|script|make|(.*-)?(g?cc|[cg]\+\+|clang.*)(-\d+)?)$/

/** A directory of links to this machine's programs, less those that such a server lacks. */
function plainPath() {
  assert(existsSync(PLAIN_VIM), `This check needs ${PLAIN_VIM}, from Debian's package vim`)
  const programs = new Map([['vim', PLAIN_VIM]])
  for (const dir of ENV.PATH.split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(dir))
      if (!ABSENT.test(name) && !programs.has(name)) programs.set(name, join(dir, name))
  }
  const bin = directory('plain-bin')
  for (const [name, path] of programs) symlinkSync(path, join(bin, name))
  return bin
}

/**
 * The tarball with a binary that does not load, as where libxcb is missing.
 * @param {string} tarball
 */
async function withUselessBinary(tarball) {
  const dir = directory('repacked')
  await run(dir, ['tar', '-xzf', tarball])
  writeFileSync(join(dir, `package/prebuilds/${process.platform}-${process.arch}/vimbridge.node`), 'no binary')
  await run(dir, ['tar', '-czf', 'vimbridge.tgz', 'package'])
  return join(dir, 'vimbridge.tgz')
}

/**
 * @param {() => Promise<string>} read
 * @param {RegExp} text
 */
async function eventually(read, text) {
  for (const end = Date.now() + 120_000; Date.now() < end; await sleep(100)) if (text.test(await read())) return
  assert.match(await read(), text)
}

/**
 * Runs a command in a terminal of a private tmux, for as long as `use` takes.
 * @param {string} cwd
 * @param {string[]} command
 * @param {Record<string, string>} env
 * @param {(terminal: { shows(text: RegExp): Promise<void>, press(...keys: string[]): Promise<unknown> }) => Promise<void>} use
 */
async function inTerminal(cwd, command, env, use) {
  const socket = join(scratch, `tmux-${command[0]}`)
  const tmux = (/** @type {string[]} */ ...args) => output(cwd, ['tmux', '-f', '/dev/null', '-S', socket, ...args], env)
  await tmux('start-server', ';', 'set', '-g', 'remain-on-exit', 'on', ';', 'new', '-d', '-x', '200', 'env', ...command)
  try {
    await use({
      shows: (text) => eventually(() => tmux('capture-pane', '-p', '-J', '-S', '-'), text),
      press: (...keys) => tmux('send-keys', ...keys),
    })
  } finally {
    await tmux('kill-server')
  }
}

/**
 * @param {string} project
 * @param {Record<string, string> & { HOME: string }} env
 */
async function commitThroughVim(project, env) {
  const vimbridge = (/** @type {string[]} */ ...args) => output(project, ['node_modules/.bin/vimbridge', ...args], env)
  mkdirSync(join(env.HOME, '.vim/plugin'), { recursive: true })
  writeFileSync(join(env.HOME, '.vim/plugin/vimbridge.vim'), await vimbridge('--print-plugin'))

  const repository = directory('repository')
  const user = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com']
  const git = (/** @type {string[]} */ ...args) =>
    output(repository, ['git', ...user, ...args], {
      ...env,
      GIT_EDITOR: join(project, 'node_modules/.bin/vimbridge-wait'),
    })
  await git('init')

  // With a file: the message would take an empty window's place, as with Vim's own --remote-tab, and :wq would end Vim.
  await inTerminal(repository, ['vim', 'notes'], env, async ({ shows, press }) => {
    await eventually(() => vimbridge('--serverlist'), /^VIM\n$/)
    assert.equal(await vimbridge('--remote-expr', "has('clientserver') + has('X11')"), '0\n')
    const typing = shows(/Please enter the commit message/).then(() =>
      press('iTyped in a plain Vim', 'Escape', ':wq', 'Enter'),
    )
    await Promise.all([git('commit', '--allow-empty'), typing])
    assert.equal(await git('log', '--format=%s'), 'Typed in a plain Vim\n')
    assert.equal(await vimbridge('--serverlist'), 'VIM\n')
  })
}

/** @param {import('./package.mjs').Packed} packed */
export async function checkPlainVim({ tarball }) {
  const project = newProject('plain')
  const PATH = plainPath()
  // In a terminal and with no flag, for npm hides what a script prints.
  // The shell says the status, for tmux does not always show that of a pane which has ended.
  const install = ['sh', '-c', 'npm install "$1"; echo "status $?"; read -r _', 'sh', await withUselessBinary(tarball)]
  await inTerminal(project, install, { PATH }, async ({ shows }) => {
    await shows(/status \d/)
    await shows(/vimbridge is installed without its native addon.*added \d+ packages.*status 0/s)
  })

  const env = { PATH, HOME: directory('plain-home'), XDG_RUNTIME_DIR: directory('plain-run'), LANG: 'C.UTF-8' }
  assert.match(await output(project, ['node', 'sync.mjs'], env), /^ERR_VIM_ADDON /)
  assert.match(await output(project, ['node', 'readme.mjs'], env), README_OUTPUT)
  assert.match(await runKitTests(project, tool('vitest'), env), /Tests +4 passed/)
  const examples = examplesIn('docs/testing.md').filter(({ code }) => code.includes('vimbridge/vitest'))
  for (const { line, code } of examples) writeFileSync(join(project, `manual-${line}.test.ts`), code)
  await output(project, ['node', 'node_modules/vitest/vitest.mjs', 'run', 'manual-'], env)
  await commitThroughVim(project, env)
}
