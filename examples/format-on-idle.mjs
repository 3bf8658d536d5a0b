// A daemon that runs a changed buffer through a formatter whenever you pause in Normal mode, for 'updatetime'.
// The formatter reads standard input and writes standard output. You can go on typing while it runs.
// It also formats before each save, and :[range]Format does so at once.
//
// Usage: node format-on-idle.mjs SERVERNAME PATTERN FORMATTER [ARGUMENT...]
//        node format-on-idle.mjs GVIM '*.go' gofmt
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { connect } from 'vimbridge'
import { applyEdits, defineCommand } from 'vimbridge/editor'

const [serverName, pattern, formatter, ...args] = process.argv.slice(2)
if (!formatter) {
  console.error('Usage: node format-on-idle.mjs SERVERNAME PATTERN FORMATTER [ARGUMENT...]')
  process.exit(2)
}

/** @param {string[]} lines */
const format = async (lines) => {
  // A NUL in the file, or a byte that is not valid in its encoding, would not survive the way through the pipes.
  if (lines.some((line) => /[\n\p{Surrogate}]/u.test(line))) throw new Error('This is not plain text')
  const running = promisify(execFile)(formatter, args, { maxBuffer: Infinity })
  // EPIPE, from a formatter that gives up before it has read all. Its exit status says so.
  running.child.stdin?.on('error', () => {}).end(`${lines.join('\n')}\n`)
  const { stdout } = await running
  if (stdout === '') throw new Error(`${formatter} printed nothing`)
  return stdout.replace(/\r?\n$/, '').split(/\r?\n/)
}

const vim = await connect({ serverName, wait: true, timeoutMs: Infinity })

/**
 * @param {import('vimbridge').VimEvent} event
 * @param {(lines: string[]) => Promise<string[]>} transform
 */
async function formatBuffer({ buffer: number, file }, transform) {
  try {
    const buffer = await vim.buffer(number)
    // If you type while `transform` runs, its result is dropped, and it is called again with the new text.
    const { changed } = await buffer.update(transform)
    if (changed) console.log(`${file}: formatted`)
  } catch (error) {
    // Mostly the formatter's complaint about half-written code. The buffer stays as it is.
    console.log(`${file}: ${String(error).replace(/\s*\n\s*/g, ' ')}`)
  }
}

/** @param {import('vimbridge').VimEvent} event */
async function wantsFormat(event) {
  const [current, modified, modifiable, undo] = await Promise.all([
    vim.fn.bufnr(),
    vim.fn.getbufvar(event.buffer, '&modified'),
    vim.fn.getbufvar(event.buffer, '&modifiable'),
    vim.fn.undotree(),
  ])
  // Not after an undo: that would take away the redo, and bring back a format that you have just undone.
  return current === event.buffer && modified && modifiable && undo.seq_cur === undo.seq_last
}

/** @param {import('vimbridge').VimEvent} event */
async function formatIfChanged(event) {
  if (!(await wantsFormat(event))) return
  // It asks again for each new text, for you may undo while the formatter runs.
  await formatBuffer(event, async (lines) => ((await wantsFormat(event)) ? format(lines) : lines))
}

// One pause at a time, so that a slow formatter is not started twice for the same text.
let pauses = Promise.resolve()
/** @param {import('vimbridge').VimEvent} event */
function onIdle(event) {
  pauses = pauses.then(() => formatIfChanged(event)).catch((error) => console.log(`${event.file}: ${error.message}`))
}

/** @param {import('vimbridge/editor').CommandCall} call */
async function formatRange({ buffer, first, last }) {
  const snapshot = await buffer.snapshot()
  const lines = await format(snapshot.lines.slice(first - 1, last))
  const range = { start: { line: first, index: 0 }, end: { line: last + 1, index: 0 } }
  await applyEdits(buffer, [{ ...range, text: `${lines.join('\n')}\n` }], snapshot)
}

// Each of these keeps Node alive until Vim exits.
await vim.subscribe('CursorHold', onIdle, { pattern })
await vim.subscribe('BufWritePre', (event) => formatBuffer(event, format), { pattern, wait: true })
await defineCommand(vim, 'Format', formatRange, { range: 'buffer' })
console.log(`Formatting ${pattern} in ${vim.serverName}`)
