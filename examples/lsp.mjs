// A language client for every Vim. Run it in your project: node lsp.mjs typescript-language-server --stdio
// For another language, name its filetypes: FILETYPES=c,cpp node lsp.mjs clangd
import { spawn } from 'node:child_process'
import { addAbortListener } from 'node:events'
import { isAbsolute } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { eachVim } from 'vimbridge'
import * as editor from 'vimbridge/editor'
import * as lsp from 'vscode-languageserver-protocol/node'

const [program, ...args] = process.argv.slice(2)
if (!program) throw new Error('Name a language server: node lsp.mjs SERVER [ARGUMENT...]')
const filetypes = (process.env.FILETYPES ?? 'typescript,typescriptreact,javascript,javascriptreact').split(',')

const SEVERITIES = ['error', 'error', 'warning', 'info', 'hint']
const KINDS = Object.fromEntries(Object.entries(lsp.CompletionItemKind).map(([name, kind]) => [kind, name]))
const FEATURES = {
  publishDiagnostics: { versionSupport: true },
  hover: { contentFormat: ['markdown'] },
  codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ['quickfix', 'refactor'] } } },
  inlayHint: {},
}
const CAPABILITIES = { workspace: { applyEdit: true }, textDocument: FEATURES }
// For TypeScript's server: show inlay hints, download no types, and answer only once the project is loaded.
const OPTIONS = {
  preferences: { includeInlayParameterNameHints: 'literals', includeInlayVariableTypeHints: true },
  disableAutomaticTypingAcquisition: true,
  tsserver: { useSyntaxServer: 'never' },
}

// Both sides count UTF-16 units in a line. Only the first line's number differs.
const toLsp = ({ line, index }) => ({ line: line - 1, character: index })
const fromLsp = ({ line, character }) => ({ line: line + 1, index: character })
const rangeOf = ({ start, end }) => ({ start: fromLsp(start), end: fromLsp(end) })
const linesRange = (start, end) => ({ start: { line: start, character: 0 }, end: { line: end, character: 0 } })
const editsOf = (edits) => (edits ?? []).map(({ range, newText }) => ({ ...rangeOf(range), text: newText }))
const textOf = (lines) => lines.map((line) => `${line}\n`).join('')
const markupOf = (parts) => [parts ?? []].flat().map((part) => part.value ?? part)
const labelOf = ({ label, paddingRight }) => markupOf(label).join('') + (paddingRight ? ' ' : '')
const hintOf = (hint) => ({ start: fromLsp(hint.position), text: labelOf(hint), highlight: 'Comment' })

/** Starts a server for one Vim, for two Vims may hold different texts of one file. */
async function startServer(vim) {
  const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] })
  const connection = lsp.createProtocolConnection(child.stdout, child.stdin)
  connection.onClose(() => connection.dispose())
  vim.closed.then(() => child.kill())
  child.on('exit', () => {
    if (!child.killed) console.error(`${program} has ended, so ${vim.serverName} is no longer served`)
    vim.close()
  })
  /** By file name: the buffer, the snapshot that the server has, and its diagnostics. */
  const files = new Map()

  /** Notes the texts that the server has now, and gives a function that applies its edits to those. */
  const prepareEdit = () => {
    const seen = new Map([...files].map(([name, { snapshot }]) => [name, snapshot]))
    return async ({ changes = {}, documentChanges }) => {
      const all = documentChanges?.map((each) => [each.textDocument.uri, each.edits]) ?? Object.entries(changes)
      const batch = all.map(async ([uri, edits]) => {
        const buffer = await vim.buffer(fileURLToPath(uri), { add: true })
        return { buffer, edits: editsOf(edits), snapshot: seen.get(buffer.name) ?? (await buffer.snapshot()) }
      })
      await editor.applyAllEdits(await Promise.all(batch))
      return { applied: true }
    }
  }
  connection.onNotification('textDocument/publishDiagnostics', async ({ uri, version, diagnostics }) => {
    const file = files.get(fileURLToPath(uri))
    if (!file || (version ?? file.snapshot.tick) !== file.snapshot.tick) return
    file.diagnostics = diagnostics
    const found = diagnostics.map((each) => ({ ...each, ...rangeOf(each.range), severity: SEVERITIES[each.severity] }))
    await editor.setDiagnostics(file.buffer, 'lsp', found, file.snapshot)
  })
  connection.listen()
  const hello = { processId: process.pid, capabilities: CAPABILITIES, initializationOptions: OPTIONS }
  const { capabilities } = await connection.sendRequest('initialize', { ...hello, rootUri: pathToFileURL('.').href })
  await connection.sendNotification('initialized', {})
  if (!(await vim.fn.has('patch-9.0.0214'))) capabilities.inlayHintProvider = false
  return { connection, capabilities, files, prepareEdit }
}

/** Serves one buffer, until the signal aborts. */
async function serve(vim, { connection, capabilities, files, prepareEdit }, buffer, { signal, filetype }) {
  const uri = pathToFileURL(buffer.name).href
  const file = { buffer, snapshot: await buffer.snapshot({ signal }), diagnostics: [] }
  const tell = async (method, textDocument, params) =>
    connection.sendNotification(`textDocument/${method}`, { textDocument: { uri, ...textDocument }, ...params })
  const ask = (method, params) => connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, ...params })
  // By then the buffer, Vim or the server may be gone, and so the undoing may fail.
  const atEnd = (undo) => addAbortListener(signal, () => undo().catch(() => {}))
  const keep = (handle) => atEnd(() => handle.close())

  /** Sends the lines that differ from those that the server has. A tick serves as a version. */
  const sync = async ({ lines, tick }) => {
    if (tick <= file.snapshot.tick) return
    const old = file.snapshot.lines
    let [start, end, newEnd] = [0, old.length, lines.length]
    while (start < end && start < newEnd && old[start] === lines[start]) start++
    for (; start < end && start < newEnd && old[end - 1] === lines[newEnd - 1]; end--) newEnd--
    const isIncremental = (capabilities.textDocumentSync?.change ?? capabilities.textDocumentSync) === 2
    const part = { range: linesRange(start, end), text: textOf(lines.slice(start, newEnd)) }
    file.snapshot = { lines: [...lines], tick }
    hints.refresh()
    await tell('didChange', { version: tick }, { contentChanges: [isIncremental ? part : { text: textOf(lines) }] })
  }
  const showHints = async ({ snapshot }) => {
    if (signal.aborted || !capabilities.inlayHintProvider) return
    const found = (await ask('inlayHint', { range: linesRange(0, snapshot.lines.length) })) ?? []
    if (!signal.aborted) await editor.setDecorations(buffer, 'lsp', found.map(hintOf), snapshot)
  }
  const hints = setTimeout(() => showHints(file).catch((error) => signal.aborted || console.error(error)), 200)

  files.set(buffer.name, file)
  await tell('didOpen', { languageId: filetype, version: file.snapshot.tick, text: textOf(file.snapshot.lines) })
  atEnd(async () => {
    files.delete(buffer.name)
    const clearing = [editor.setDiagnostics, editor.setDecorations].map((set) => set(buffer, 'lsp', []))
    await Promise.all([tell('didClose'), ...clearing])
  })
  const mirror = await buffer.watch(() => sync(mirror))
  keep(mirror)
  await sync(mirror)

  const { triggerCharacters: triggers, resolveProvider } = capabilities.completionProvider ?? {}
  const resolved = (item) => (resolveProvider ? connection.sendRequest('completionItem/resolve', item) : item)
  const complete = async ({ snapshot, position }) => {
    await sync(snapshot)
    const found = (await ask('completion', { position: toLsp(position) })) ?? []
    const items = (found.items ?? found).sort((a, b) => ((a.sortText ?? a.label) < (b.sortText ?? b.label) ? -1 : 1))
    return items.map((item) => ({
      text: item.textEdit?.newText ?? item.insertText ?? item.label,
      start: item.textEdit && fromLsp(item.textEdit.range.start),
      label: item.label,
      kind: KINDS[item.kind],
      documentation: markupOf(item.documentation)[0],
      edits: async () => editsOf((await resolved(item)).additionalTextEdits),
    }))
  }
  keep(await editor.defineCompletion(buffer, complete, { triggers }))

  const format = async () => {
    const { shiftwidth, tabstop, expandtab } = await vim.fn.getbufvar(buffer.number, '&')
    const [{ snapshot }, options] = [file, { tabSize: shiftwidth || tabstop, insertSpaces: Boolean(expandtab) }]
    await editor.applyEdits(buffer, editsOf(await ask('formatting', { options })), snapshot)
  }
  const beforeSave = { pattern: `<buffer=${buffer.number}>`, wait: true }
  if (capabilities.documentFormattingProvider) keep(await vim.subscribe('BufWritePre', format, beforeSave))

  const command = async (name, key, { wait }, run) => {
    const handler = (call) => run(toLsp(call.position), call.args)
    keep(await editor.defineCommand(vim, name, handler, { buffer, keys: { n: key }, wait, vimTimeoutMs: 10_000 }))
  }
  await command('LspHover', 'K', {}, async (position) => {
    const text = markupOf((await ask('hover', { position }))?.contents).join('\n')
    const lines = (text.replace(/^```.*\n?/gm, '').trim() || 'Nothing is known here').split('\n')
    await editor.popup(vim, lines, { filetype: 'markdown' })
  })
  // People type on without looking after these two. So Vim waits, and their keys go to the new place, or the question.
  await command('LspDefinition', 'gd', { wait: true }, async (position) => {
    const [found] = [(await ask('definition', { position })) ?? []].flat()
    if (!found) return editor.say(vim, 'No definition')
    await editor.jump(vim, { file: fileURLToPath(found.uri), position: fromLsp(found.range.start) })
  })
  await command('LspRename', '<Leader>r', { wait: true }, async (position, typed) => {
    const newName = typed || (await editor.input(vim, 'New name: '))
    const apply = prepareEdit()
    if (newName) await apply((await ask('rename', { position, newName })) ?? {})
  })
  await command('LspReferences', 'gr', {}, async (position) => {
    const found = (await ask('references', { position, context: { includeDeclaration: true } })) ?? []
    const locations = found.map(({ uri, range }) => ({ file: fileURLToPath(uri), ...rangeOf(range) }))
    await editor.showLocations(vim, locations, { title: 'References' })
  })
  await command('LspAction', '<Leader>a', {}, async (position) => {
    const [{ snapshot }, apply] = [file, prepareEdit()]
    const diagnostics = file.diagnostics.filter(({ range }) => range.start.line === position.line)
    const range = diagnostics[0]?.range ?? { start: position, end: position }
    const actions = (await ask('codeAction', { range, context: { diagnostics } })) ?? []
    if (actions.length === 0) return editor.say(vim, 'No actions')
    const chosen = await editor.pick(vim, actions, { title: 'Action', label: ({ title }) => title })
    if (chosen?.edit) await apply(chosen.edit)
    const next = typeof chosen?.command === 'string' ? chosen : chosen?.command
    if (!next) return
    if (file.snapshot !== snapshot && !chosen.edit) throw new Error('The text has changed meanwhile')
    const applyNext = prepareEdit()
    connection.onRequest('workspace/applyEdit', ({ edit }) => applyNext(edit))
    await connection.sendRequest('workspace/executeCommand', next)
  })
}

await eachVim(async (vim) => {
  let server
  const onBuffer = async (buffer, visit) => {
    if (!isAbsolute(buffer.name)) return
    server ??= startServer(vim)
    await serve(vim, await server, buffer, visit)
  }
  await editor.eachBuffer(vim, onBuffer, { filetypes })
})
