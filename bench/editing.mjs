// Editing beside a user: writes that compare first, watches, and streams. Alone: node bench/editing.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { insertStream } from 'vimbridge/editor'
import { cpuMs, interleave, linesOf, timed } from './measure.mjs'
import { floorClient, x11Client } from './peers.mjs'
import { duration, figure, table } from './report.mjs'
import { inScratchBuffer } from './scenarios.mjs'

/** @typedef {Pick<import('./scenarios.mjs').Stage, 'vim' | 'floor'>} Stage */
/** @typedef {Awaited<ReturnType<typeof measureEditing>>} Editing */

const FIVE_MB = 100_000
const UNDONE = 50_000
const SMALL = 100
const LARGE = 1_000_000

/**
 * Times one write to a new buffer that has none of these lines. Its own all differ, which makes the most to compare.
 * @param {import('vimbridge').VimClient} vim
 * @param {string[]} lines
 */
function rewrite(vim, lines) {
  return inScratchBuffer(vim, 1, async (buffer) => {
    await vim.command(`call setline(1, map(range(${lines.length}), 'printf("%049d", v:val)'))`)
    return timed(() => buffer.setLines(lines))(1)
  })
}

/** @param {Stage} stage */
function writes({ vim, floor }) {
  return inScratchBuffer(vim, FIVE_MB, async (buffer) => {
    const lines = linesOf(FIVE_MB)
    await buffer.setLines(lines)
    let changes = 0
    return interleave(12, {
      raw: [1, floor.sampler('getline(1,"$")')],
      getLines: [1, timed(() => buffer.getLines())],
      oneLine: [1, timed(() => buffer.setLines(lines.fill(`change ${++changes}`, FIVE_MB / 2, FIVE_MB / 2 + 1)))],
      rewrite: [1, () => rewrite(vim, lines)],
    })
  })
}

/**
 * Times keys in Insert mode, in the middle of a buffer, from their sending to the call of a watch's handler.
 * @param {import('vimbridge').VimClient} vim
 * @param {import('vimbridge').VimBuffer} buffer The current one.
 * @returns {Promise<import('./measure.mjs').Sampler>}
 */
async function typist(vim, buffer) {
  const window = await vim.call('win_getid')
  let heard = () => {}
  // It ends with the buffer.
  await buffer.watch(() => heard())
  let keys = 0
  const press = timed(() => {
    const change = new Promise((resolve) => {
      heard = () => resolve(undefined)
    })
    return Promise.all([change, vim.sendKeys(keys++ % 2 ? '<C-W>' : 'x')])
  })
  return async (count) => {
    await vim.call('win_gotoid', [window])
    await vim.type('50%A')
    const samples = []
    while (samples.length < count) {
      samples.push(...(await press(1)))
      // A typist's next key finds Vim done with drawing this one.
      await vim.ping()
    }
    await vim.type('<Esc>')
    return samples
  }
}

/** @param {Stage} stage */
function keystrokes({ vim }) {
  return inScratchBuffer(vim, SMALL, async (smallBuffer) => {
    const small = await typist(vim, smallBuffer)
    return inScratchBuffer(vim, LARGE, async (largeBuffer) => {
      const [large, window] = [await typist(vim, largeBuffer), await vim.call('win_getid')]
      await vim.command('wincmd =')
      const result = await interleave(12, { keyInSmall: [40, small], keyInLarge: [40, large] })
      await vim.call('win_gotoid', [window])
      return result
    })
  })
}

/**
 * Times the undo of a change to each of 50,000 lines. With a watch, that is until its mirror has the old text again.
 * @param {import('vimbridge').VimClient} vim
 * @param {boolean} watched
 */
function undoAll(vim, watched) {
  return inScratchBuffer(vim, UNDONE, async (buffer) => {
    await vim.type(':silent %s/$/z/<CR>')
    let heard = () => {}
    const change = new Promise((resolve) => {
      heard = () => resolve(undefined)
    })
    if (watched) await buffer.watch(() => heard())
    return timed(() => Promise.all([vim.type('u'), watched && change]))(1)
  })
}

/**
 * Does some work while so many hidden buffers are watched. The work also gets the time that starting the watches took.
 * @param {import('vimbridge').VimClient} vim
 * @param {number} count
 * @param {(started: number[]) => Promise<number[]>} work
 */
async function whileWatching(vim, count, work) {
  const numbers = await Promise.all(Array.from({ length: count }, () => vim.fn.bufadd('')))
  const buffers = await Promise.all(numbers.map((number) => vim.buffer(number)))
  await Promise.all(numbers.map((number) => vim.fn.bufload(number)))
  /** @type {import('vimbridge').BufferMirror[]} */
  const mirrors = []
  const started = await timed(async () => {
    for (const buffer of buffers) mirrors.push(await buffer.watch())
  })(1)
  const samples = await work(started)
  await Promise.all(mirrors.map((mirror) => mirror.close()))
  if (count > 0) await vim.command(`bwipeout! ${numbers.join(' ')}`)
  return samples
}

/**
 * The time of Vim's CPU for one `eval`, which includes what Vim does after its reply.
 * @param {import('vimbridge').VimClient} vim
 * @param {number} watches
 */
function evalBeside(vim, watches) {
  return whileWatching(vim, watches, async () => {
    const [pid, calls] = [await vim.fn.getpid(), 1000]
    const before = cpuMs(pid)
    await timed(() => vim.eval('1+1'))(calls)
    return [(cpuMs(pid) - before) / calls]
  })
}

/**
 * Times a stream whose source gives each chunk only when the one before is in the buffer, so that each is a write.
 * @param {import('vimbridge').VimClient} vim
 * @param {number} count
 */
function stream(vim, count) {
  return inScratchBuffer(vim, 1, async (buffer) => {
    let heard = () => {}
    const mirror = await buffer.watch(() => heard())
    async function* chunks() {
      for (let at = 1; at <= count; at++) {
        const written = new Promise((resolve) => {
          heard = () => resolve(undefined)
        })
        yield at % 10 ? 'word ' : 'end\n'
        await written
      }
    }
    return timed(() => insertStream(buffer, { line: 1, index: 0 }, chunks(), mirror))(1)
  })
}

/** @param {Stage} stage */
async function growth({ vim }) {
  const watches = await interleave(4, {
    evalBeside0: [1, () => evalBeside(vim, 0)],
    evalBeside20: [1, () => evalBeside(vim, 20)],
    evalBeside200: [1, () => evalBeside(vim, 200)],
    start50: [1, () => whileWatching(vim, 50, async (started) => started)],
    start500: [1, () => whileWatching(vim, 500, async (started) => started)],
  })
  const streams = await interleave(1, {
    stream1000: [1, () => stream(vim, 1000)],
    stream10000: [1, () => stream(vim, 10_000)],
  })
  return { ...watches, ...streams }
}

/** @param {Stage} stage */
export async function measureEditing(stage) {
  const undos = await interleave(8, {
    undo: [1, () => undoAll(stage.vim, false)],
    watchedUndo: [1, () => undoAll(stage.vim, true)],
  })
  return { ...(await writes(stage)), ...(await keystrokes(stage)), ...undos, ...(await growth(stage)) }
}

/**
 * Each target as the work, the ratio that was measured, its upper bound, and the unit.
 * @param {Editing} editing
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export const editingTargets = ({
  raw,
  getLines,
  oneLine,
  rewrite,
  keyInSmall,
  keyInLarge,
  undo,
  watchedUndo,
  ...grown
}) => [
  ['an undo of 50,000 watched lines', watchedUndo.median / undo.median, 3, '× unwatched'],
  ['`setLines`, one line of 5 MB changed', oneLine.median / getLines.median, 2, '× `getLines`'],
  ['`setLines`, all of 5 MB changed', rewrite.median / raw.median, 4.5, '× a raw read'],
  ['a key to `watch`, 1,000,000 lines', keyInLarge.median / keyInSmall.median, 1.5, '× in 100'],
  [
    "an `eval` beside 200 watches, in Vim's CPU",
    grown.evalBeside200.median / grown.evalBeside20.median,
    1.5,
    '× beside 20',
  ],
  ['starting 500 watches', grown.start500.median / grown.start50.median, 13, '× 50'],
  ['`insertStream`, 10,000 chunks', grown.stream10000.median / grown.stream1000.median, 13, '× 1,000'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)))
  const vim = await launch({ headless: true })
  Object.assign(process.env, vim.env)
  const x11 = await x11Client(String(vim.serverName))
  const floor = floorClient(x11.server, String(vim.serverName))
  try {
    const editing = await measureEditing({ vim, floor })
    const verdicts = editingTargets(editing).map(([work, value, bound, unit]) => {
      return [work, `≤ ${bound}${unit}`, `${figure(value)}×`, value <= bound ? 'met' : 'missed']
    })
    const times = Object.entries(editing).map(([name, { median, p99 }]) => [name, duration(median), duration(p99)])
    console.log(table([['work', 'target', 'measured', ''], ...verdicts]))
    console.log(`\n${table([[`over ${vim.transport}`, 'median', 'p99'], ...times])}`)
  } finally {
    for (const peer of [floor, x11]) peer.close()
    await vim.close()
  }
}
