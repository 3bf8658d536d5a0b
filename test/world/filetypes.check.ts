// A test gives the same outcome on its first and second run as in a new Vim, whatever file types came before it.
// FILETYPES is `all`, or how many to take; SEED picks them.
import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { launch } from '../../src/index.js'
import { checkLaunchOptions } from '../../src/launch/options.js'
import type { TestVim } from '../../src/vitest/index.js'
import { Pool } from '../../src/vitest/pool.js'

const { FILETYPES = '80', SEED = '1' } = process.env

/** Something of many languages, so that most indent scripts find a block in it. */
const SAMPLE = `
  # one "two" 3
  function f(a,
  b) {
  if (a) then
  begin
  case X of
  a -> [1,
  2];
  end
  else:
  <p class="a">
  /* b */ return 'c';
  </p>
  endif
  }
  end.`

async function chosenFiletypes(): Promise<string[]> {
  await using vim = await launch({ x11: false })
  const all = await vim.call<string[]>('getcompletion', ['', 'filetype'])
  if (FILETYPES === 'all') return all
  const size = { minLength: Number(FILETYPES), maxLength: Number(FILETYPES) }
  return fc.sample(fc.shuffledSubarray(all, size), { seed: Number(SEED), numRuns: 1 }).flat()
}

async function reindent(vim: TestVim, filetype: string) {
  await vim.edit('sample', SAMPLE)
  const errors: string[] = []
  for (const command of [`set filetype=${filetype}`, 'silent normal! gg=G']) {
    await vim.command(command).catch((error) => errors.push(error.message))
  }
  errors.push(...(await vim.takeErrors()))
  // Scripts, buffers and directories are numbered as they come.
  const plain = (text: string) => text.replaceAll(vim.dir, '.').replace(/(<SNR>|<lambda>)\d+/g, '$1')
  return {
    text: plain(await vim.text()),
    errors: errors.map(plain),
    colors: (await vim.screen({ attributes: true })).attributes.slice(0, -1),
    options: plain(await vim.command('setlocal'))
      .split(/\s+/)
      .sort(),
  }
}

const settings = checkLaunchOptions({ x11: false, vimrc: ['syntax on', 'filetype indent on', 'set t_Co=256'] })
const [reused, isolated] = [new Pool(settings), new Pool(settings, { isolate: true })]
afterAll(() => Promise.all([reused.drain(), isolated.drain()]))

async function runIn(pool: Pool, filetype: string) {
  const loan = await pool.lend()
  try {
    return { pid: loan.vim.pid, outcome: await reindent(loan.vim, filetype) }
  } finally {
    await pool.takeBack(loan)
  }
}

const filetypes = await chosenFiletypes()
let kept = 0

test.for(filetypes)('%s', async (filetype) => {
  const fresh = await runIn(isolated, filetype)
  const [first, second] = [await runIn(reused, filetype), await runIn(reused, filetype)]
  expect(first.outcome, 'the first run').toEqual(fresh.outcome)
  expect(second.outcome, 'the second run').toEqual(fresh.outcome)
  if (first.pid === second.pid) kept++
})

test('most of them ran twice in one Vim', async ({ skip }) => {
  await using vim = await launch({ x11: false })
  if (!(await vim.call('has', ['patch-9.0.0303']))) skip('a reset needs patch 9.0.0303')
  console.log(`${kept} of ${filetypes.length} file types kept their Vim`)
  expect(kept).toBeGreaterThan(filetypes.length / 2)
})
