import { attach, paste } from 'vimbridge/whitespaste'

/** @typedef {import('vimbridge').VimClient} VimClient */

const WARM_UP = 20
const SAMPLES = 200
const TEXT = ['', '', 'function pasted() {', '  return 1', '}', '', '']
/** The rules remove both blank lines on either side. */
const LINES_ADDED = TEXT.length - 4

/**
 * @param {VimClient} vim
 * @param {number} size The lines of a new buffer, with the cursor between two braces in the middle.
 * @param {() => Promise<number>} time Pastes there, and gives the ms that it took.
 */
async function sample(vim, size, time) {
  await vim.command('tabnew | setlocal buftype=nofile bufhidden=wipe noswapfile')
  await vim.command(`call setline(1, repeat(['a {', '}'], ${size / 2}))`)
  await vim.call('setreg', ['"', TEXT, 'V'])
  const samples = []
  for (let run = 0; run < WARM_UP + SAMPLES; run++) {
    await vim.command(`let &undolevels = &undolevels | ${size / 2 + 1}`)
    samples.push(await time())
    const lines = await vim.eval('line("$")')
    if (lines !== size + LINES_ADDED) throw new Error(`A paste into ${size} lines left ${lines}: it was not adjusted`)
    await vim.command('silent undo')
  }
  await vim.command('bwipeout!')
  return samples.slice(WARM_UP)
}

/**
 * By Vim's clock, from the key before `p` to the key after it, so that getting keys to Vim does not count.
 * @param {VimClient} vim
 * @returns {Promise<number>}
 */
async function timeKey(vim) {
  await vim.type('<F2>p<F3>')
  return vim.eval('g:vimbridge_bench_ms')
}

/** @param {VimClient} vim */
async function timeCall(vim) {
  const start = performance.now()
  await paste(vim)
  return performance.now() - start
}

/**
 * Samples in ms of a typed `p` after `attach`, and of `paste()` into 100 and into 1,000,000 lines.
 * @param {VimClient} vim
 */
export async function measureWhitespaste(vim) {
  await vim.command([
    'nnoremap <F2> <Cmd>let g:vimbridge_bench_start = reltime()<CR>',
    'nnoremap <F3> <Cmd>let g:vimbridge_bench_ms = reltimefloat(reltime(g:vimbridge_bench_start)) * 1000<CR>',
  ])
  const keys = await attach(vim)
  const typed = await sample(vim, 100, () => timeKey(vim)).finally(() => keys.close())
  await vim.command(['nunmap <F2>', 'nunmap <F3>', 'unlet g:vimbridge_bench_start g:vimbridge_bench_ms'])
  return {
    typed,
    small: await sample(vim, 100, () => timeCall(vim)),
    large: await sample(vim, 1_000_000, () => timeCall(vim)),
  }
}
