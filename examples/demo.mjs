// What `npm start` runs: the three kinds of call and a whitespaste, in a new gvim or in the one that is named.
import { parseArgs } from 'node:util'
import { connect, launch } from 'vimbridge'
import { paste } from 'vimbridge/whitespaste'

/**
 * @param {string} title
 * @param {string[]} lines
 */
function show(title, lines) {
  console.log(`\n${title}`)
  for (const [index, line] of lines.entries()) console.log(`${String(index + 1).padStart(4)} │ ${line}`)
}

/** @param {import('vimbridge').VimClient} vim */
async function showRoundTrip(vim) {
  const times = []
  for (let count = 0; count < 1000; count++) {
    const start = performance.now()
    await vim.eval('2 + 2')
    times.push(performance.now() - start)
  }
  const median = times.sort((a, b) => a - b)[500] ?? Number.NaN
  const way = vim.transport === 'x11' ? 'X11' : 'a channel'
  console.log(`Round trip: ${Math.round(median * 1000)} µs over ${way}, the median of 1,000 calls of eval()`)
}

/**
 * @param {import('vimbridge').VimClient} vim
 * @param {string | undefined} display The one that it is on, if any.
 */
async function demonstrate(vim, display) {
  console.log(`Talking to ${vim.serverName}\n`)
  await vim.sendKeys2('<C-\\><C-N>:tabnew<CR>:setlocal buftype=nofile bufhidden=wipe noswapfile<CR>')

  console.log("sendExpr('2+2')                       →", await vim.sendExpr('2+2'))
  await vim.sendKeys(':let b:sum = 1')
  console.log("sendKeys(':let b:sum = 1')              does not wait")
  console.log("sendKeys2(' + 2<CR>', 'b:sum')        →", await vim.sendKeys2(' + 2<CR>', 'b:sum'))

  const buffer = await vim.buffer()
  await buffer.setLines(['function one() {', '  return 1', '}', '', '', '', 'function three() {', '  return 3', '}'])
  await vim.call('cursor', [3, 1])
  show('Before, with the cursor on line 3:', await buffer.getLines())
  await paste(vim, { text: ['function two() {', '  return 2', '}', '', ''] })
  show('After a whitespaste of function two() and two stray blank lines:', await buffer.getLines())

  console.log()
  await showRoundTrip(vim)
  if (vim.transport === 'x11' || !display) return
  const overX11 = await connect({ serverName: vim.serverName, display, transport: 'x11' })
  await showRoundTrip(overX11).finally(() => overX11.close())
}

try {
  const { servername } = parseArgs({ options: { servername: { type: 'string' } } }).values
  const vim = servername ? await connect({ serverName: servername }) : await launch()
  try {
    const onDisplay = await vim.eval('has("clientserver") && v:servername =~# "^[^/]"')
    await demonstrate(vim, onDisplay ? String(await vim.eval('$DISPLAY')) : undefined)
  } finally {
    await vim.close()
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error)
  process.exitCode = 1
}
