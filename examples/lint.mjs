// Shows what ESLint finds as you type, in every Vim. :LintFix offers its fixes. Run it beside your eslint.config.js.
import { ESLint } from 'eslint'
import { eachVim } from 'vimbridge'
import { applyEdits, defineCommand, pick, positionAt, say, setDiagnostics } from 'vimbridge/editor'

const eslint = new ESLint({ warnIgnored: false })

/** @param {import('vimbridge').VimBuffer} buffer */
async function lint(buffer) {
  const snapshot = await buffer.snapshot()
  const text = `${snapshot.lines.join('\n')}\n`
  const [result] = buffer.name ? await eslint.lintText(text, { filePath: buffer.name }) : []
  // ESLint also starts a line after a lone CR or a Unicode separator, and Vim does not.
  const starts = [0, ...[...text.matchAll(/\r\n|[\n\r\u2028\u2029]/g)].map((end) => end.index + end[0].length)]
  const at = (line = 1, column = 1) => positionAt(snapshot, (starts[line - 1] ?? 0) + Math.max(column - 1, 0))
  const problems = (result?.messages ?? []).map(({ line, column, endLine, endColumn, message, severity, fix }) => ({
    start: at(line, column),
    end: at(endLine ?? line, endColumn ?? column),
    message,
    severity: /** @type {'error' | 'warning'} */ (severity === 2 ? 'error' : 'warning'),
    fix,
  }))
  await setDiagnostics(buffer, 'eslint', problems, snapshot)
  return { snapshot, problems }
}

await eachVim(async (vim) => {
  await defineCommand(vim, 'LintFix', async ({ buffer }) => {
    const { snapshot, problems } = await lint(buffer)
    const fixable = problems.filter(({ fix }) => fix)
    if (fixable.length === 0) return say(vim, 'Nothing to fix')
    const chosen = await pick(vim, fixable, {
      title: 'Fix',
      label: ({ start, message }) => `${start.line}: ${message}`,
    })
    if (!chosen?.fix) return
    const [from, to] = chosen.fix.range
    const edit = { start: positionAt(snapshot, from), end: positionAt(snapshot, to), text: chosen.fix.text }
    await applyEdits(buffer, [edit], snapshot)
    await lint(buffer)
  })
  const events = ['BufEnter', 'BufReadPost', 'TextChanged', 'InsertLeave']
  await vim.subscribe(events, async ({ buffer }) => lint(await vim.buffer(buffer)), { pattern: '*.js,*.mjs,*.cjs' })
  console.log(`Linting in ${vim.serverName}`)
  for (const { bufnr, name } of await vim.fn.getbufinfo({ bufloaded: 1 })) {
    if (/\.[mc]?js$/.test(name)) await lint(await vim.buffer(bufnr))
  }
})
