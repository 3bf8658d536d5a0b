// A server with Node and Debian's plain `vim`: no display, no X programs, no compiler, and so no addon.
import assert from 'node:assert/strict'
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { examplesIn } from '../doc-examples.mjs'
import { PLAIN_VIM } from '../system.mjs'
import { withUselessBinary } from './package.mjs'
import { directory, ENV, newProject, output, README_OUTPUT, run, runKitTests, tool } from './support.mjs'
import { eventually, inTerminal } from './terminal.mjs'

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
  await run(project, ['npm', 'install', await withUselessBinary(tarball, 'plain')], { PATH })

  const env = { PATH, HOME: directory('plain-home'), XDG_RUNTIME_DIR: directory('plain-run'), LANG: 'C.UTF-8' }
  assert.match(await output(project, ['node', 'sync.mjs'], env), /^ERR_VIM_ADDON .*vimbridge --build-addon/)
  await assert.rejects(
    run(project, ['node_modules/.bin/vimbridge', '--build-addon'], env),
    /not found: make.*apt install g\+\+ make python3 libxcb1-dev/s,
  )
  assert.match(await output(project, ['node', 'readme.mjs'], env), README_OUTPUT)
  assert.match(await runKitTests(project, tool('vitest'), env), /Tests +4 passed/)
  const examples = examplesIn('docs/testing.md').filter(({ code }) => code.includes('vimbridge/vitest'))
  for (const { line, code } of examples) writeFileSync(join(project, `manual-${line}.test.ts`), code)
  // The examples are about this plugin. A machine with a plain Vim has no Neovim.
  cpSync(join(project, 'node_modules/vimbridge/examples/plugin'), project, {
    recursive: true,
    filter: (path) => !path.endsWith('.ts'),
  })
  const onVim = ['--testNamePattern', String.raw`^(?!.*\[nvim\])`]
  // Where $CI is set, vitest writes no first snapshot unless it is told to.
  await output(project, ['node', 'node_modules/vitest/vitest.mjs', 'run', 'manual-', ...onVim, '--update'], env)
  await commitThroughVim(project, env)
}
