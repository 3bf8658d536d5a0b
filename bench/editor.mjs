// What a linter does after each change, and how that grows. Alone: node bench/editor.mjs
import { fileURLToPath } from 'node:url'
import { launch } from 'vimbridge'
import { setDecorations, setDiagnostics } from 'vimbridge/editor'
import { interleave, linesOf, timed } from './measure.mjs'
import { duration, figure, table } from './report.mjs'
import { inScratchBuffer } from './scenarios.mjs'

/** @typedef {Awaited<ReturnType<typeof measureEditor>>} Editor */

const DIAGNOSTICS = 5000
const SEVERITIES = /** @type {const} */ (['error', 'warning', 'info'])

/**
 * Each call replaces as many diagnostics as it sets, one to a line. Every tenth line is not ASCII.
 * @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage
 */
function measurePlacing({ vim }) {
  return inScratchBuffer(vim, 1, async (buffer) => {
    const lines = linesOf(DIAGNOSTICS).map((line, at) => (at % 10 ? line : `é${line}`))
    await buffer.setLines(lines)
    const diagnostics = lines.map((_, at) => ({
      start: { line: at + 1, index: 5 },
      end: { line: at + 1, index: 9 },
      message: `'value${at}' is assigned a value but never used.`,
      severity: SEVERITIES[at % SEVERITIES.length],
    }))
    const ranges = diagnostics.map(({ start, end }) => ({ start, end, highlight: 'Search' }))
    const texts = diagnostics.map(({ end }, at) => ({ start: end, text: `: Type${at}`, highlight: 'Comment' }))
    /** @type {(decorations: import('vimbridge/editor').Decoration[]) => import('./measure.mjs').Sampler} */
    const decorating = (decorations) => async (count) => {
      const snapshot = await buffer.snapshot()
      return timed(() => setDecorations(buffer, 'bench', decorations, snapshot))(count)
    }
    let changes = 0
    /** @type {(isOutdated: boolean) => import('./measure.mjs').Sampler} */
    const sampler = (isOutdated) => async (count) => {
      const snapshot = await buffer.snapshot()
      if (isOutdated) await buffer.setLines([`${lines[0]} ${++changes}`], 1, 1)
      return timed(() => setDiagnostics(buffer, 'bench', diagnostics, snapshot))(count)
    }
    const times = await interleave(20, { diagnostics: [1, sampler(false)], diagnosticsAfterTyping: [1, sampler(true)] })
    await setDiagnostics(buffer, 'bench', [])
    return {
      ...times,
      ...(await interleave(20, { highlights: [1, decorating(ranges)] })),
      ...(await interleave(20, { inlineTexts: [1, decorating(texts)] })),
    }
  })
}

/** @param {number} index */
const characterAt = (index) => ({ start: { line: 1, index }, end: { line: 1, index: index + 1 }, message: 'wrong' })

/**
 * The first diagnostic of each of so many hidden buffers.
 * @param {import('vimbridge').VimClient} vim
 * @param {number} size
 * @returns {import('./measure.mjs').Sampler}
 */
const inBuffers = (vim, size) => async (count) => {
  const numbers = /** @type {number[]} */ (await vim.eval(`map(range(${size}), 'bufadd("")')`))
  const buffers = await Promise.all(numbers.map((number) => vim.buffer(number)))
  const pairs = await Promise.all(buffers.map(async (buffer) => ({ buffer, snapshot: await buffer.snapshot() })))
  const samples = await timed(async () => {
    for (const { buffer, snapshot } of pairs) await setDiagnostics(buffer, 'bench', [characterAt(0)], snapshot)
  })(count)
  for (const buffer of buffers) await setDiagnostics(buffer, 'bench', [])
  await vim.command(`bwipeout! ${numbers.join(' ')}`)
  // This comes after the requests with which the client lets go of those buffers.
  await vim.eval('0')
  return samples
}

/** @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage */
async function measureGrowth({ vim }) {
  const buffers = await interleave(4, { buffers50: [1, inBuffers(vim, 50)], buffers500: [1, inBuffers(vim, 500)] })
  return inScratchBuffer(vim, 1, async (buffer) => {
    await buffer.setLines(['x'.repeat(20_000)])
    const snapshot = await buffer.snapshot()
    /** @type {(owner: string, size: number) => Promise<void>} */
    const set = (owner, size) => {
      const diagnostics = Array.from({ length: size }, (_, at) => characterAt(2 * at))
      return setDiagnostics(buffer, owner, diagnostics, snapshot)
    }
    /** @type {(size: number) => import('./measure.mjs').Sampler} */
    const clearing = (size) => (count) => set('bench', size).then(() => timed(() => set('bench', 0))(count))
    const cleared = await interleave(8, { clear1000: [1, clearing(1000)], clear10000: [1, clearing(10_000)] })

    await buffer.setLines(['short'])
    Object.assign(snapshot, await buffer.snapshot())
    const alone = await interleave(20, { oneAlone: [10, timed(() => set('bench', 1))] })
    for (const size of [1, 0]) for (let owner = 0; owner < 100; owner++) await set(`owner ${owner}`, size)
    const after = await interleave(20, { oneAfter100Owners: [10, timed(() => set('bench', 1))] })
    return { ...buffers, ...cleared, ...alone, ...after }
  })
}

/** @param {Pick<import('./scenarios.mjs').Stage, 'vim'>} stage */
export const measureEditor = async (stage) => ({ ...(await measureGrowth(stage)), ...(await measurePlacing(stage)) })

/**
 * Each target as the work, the time that was measured, its upper bound, and the unit.
 * @param {Editor} editor
 * @returns {[work: string, value: number, bound: number, unit: string][]}
 */
export function editorTargets(editor) {
  /** @type {(one: keyof Editor, other: keyof Editor) => number} */
  const ratio = (one, other) => editor[one].median / editor[other].median
  return [
    ['`setDiagnostics`, 5,000', editor.diagnostics.median, 100, ' ms'],
    ['`setDecorations`, 5,000 ranges', ratio('highlights', 'diagnostics'), 1.2, '× 5,000 diagnostics'],
    ['`setDecorations`, 5,000 inline texts', ratio('inlineTexts', 'diagnostics'), 1.2, '× 5,000 diagnostics'],
    ['diagnostics in 500 buffers', ratio('buffers500', 'buffers50'), 12, '× in 50'],
    ['clearing 10,000 diagnostics on one line', ratio('clear10000', 'clear1000'), 12, '× 1,000'],
    ['one diagnostic after 100 owners were cleared', ratio('oneAfter100Owners', 'oneAlone'), 1.2, '× before them'],
  ]
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const vim = await launch({ headless: true })
  try {
    const editor = await measureEditor({ vim })
    const verdicts = editorTargets(editor).map(([work, value, bound, unit]) => {
      return [work, `≤ ${bound}${unit}`, `${figure(value)}${unit}`, value <= bound ? 'met' : 'missed']
    })
    const times = Object.entries(editor).map(([name, { median, p99 }]) => [name, duration(median), duration(p99)])
    console.log(table([['work', 'target', 'measured', ''], ...verdicts]))
    console.log(`\n${table([[`over ${vim.transport}`, 'median', 'p99'], ...times])}`)
  } finally {
    await vim.close()
  }
}
