// Lets a coding agent see and use your Vim. Give the agent this MCP server: node /path/to/mcp.mjs
import { resolve } from 'node:path'
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js'
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js'
import { connect } from 'vimbridge'
import { context, getDiagnostics, jump, review } from 'vimbridge/editor'
import { z } from 'zod'

const server = new McpServer({ name: 'vim', version: '1.0.0' })

/** The Vim in whose terminal the agent runs, or else the one that works in this directory. */
const findVim = () => connect(process.env.VIM_SERVERNAME || process.env.VIMBRIDGE_VIM ? {} : { file: process.cwd() })

/** Each call connects anew, so the user may restart Vim, and a call that is cancelled leaves nothing behind. */
function tool(name, description, inputSchema, run) {
  server.registerTool(name, { description, inputSchema }, async (args, { signal }) => {
    const vim = await findVim()
    try {
      return { content: [{ type: 'text', text: JSON.stringify(await run(vim, args, signal)) }] }
    } finally {
      vim.close()
    }
  })
}

const file = z.string().describe('The path of the file')
const count = z.number().int().min(1).default(1)
const textOf = (lines) => `${lines.join('\n')}\n`
const placeOf = ({ line, index }) => ({ line, column: index + 1 })

tool('context', 'The file that the user is editing, with their cursor and their last selection.', {}, async (vim) => {
  const { buffer, snapshot, position, selection } = await context(vim)
  return {
    file: buffer.name,
    ...placeOf(position),
    lineText: snapshot.lines[position.line - 1],
    selection: selection && {
      text: selection.text,
      start: placeOf(selection.ranges[0].start),
      end: placeOf(selection.ranges.at(-1).end),
    },
  }
})

tool(
  'buffers',
  'The open files. One with unsaved changes comes with its text, which is newer than the disk.',
  {},
  async (vim) => {
    const files = []
    for (const buffer of await vim.buffers()) {
      const { buftype, modified } = await vim.fn.getbufvar(buffer.number, '&')
      if (buftype === '')
        files.push({ file: buffer.name, unsaved: modified ? textOf(await buffer.getLines()) : undefined })
    }
    return files
  },
)

tool(
  'diagnostics',
  'The errors and warnings that Vim shows, in all files or in one.',
  { file: file.optional() },
  async (vim, args) =>
    (await getDiagnostics(vim))
      .filter(({ buffer }) => !args.file || buffer.name === resolve(args.file))
      .map(({ buffer, start, severity, message, owner }) => ({
        file: buffer.name,
        ...placeOf(start),
        severity,
        message,
        owner,
      })),
)

tool(
  'open',
  'Shows the user a place in a file, as soon as they pause.',
  { file, line: count, column: count },
  async (vim, args, signal) => {
    await jump(vim, { file: resolve(args.file), position: { line: args.line, index: args.column - 1 } }, { signal })
    return 'opened'
  },
)

const change = {
  file,
  oldText: z.string().optional().describe('The text to replace, which must occur once. By default the whole file'),
  newText: z.string(),
  title: z.string().optional().describe('What the change is for'),
}
tool(
  'propose',
  'Shows a change as a diff, and waits for the user to accept, edit or reject it. It saves nothing.',
  change,
  async (vim, args, signal) => {
    const buffer = await vim.buffer(resolve(args.file), { add: true })
    const snapshot = await buffer.snapshot()
    const parts = args.oldText ? textOf(snapshot.lines).split(args.oldText.replaceAll('\r\n', '\n')) : ['', '']
    if (parts.length !== 2) throw new Error(`oldText occurs ${parts.length - 1} times in the text that Vim has`)
    const proposal = parts
      .join(args.newText)
      .replace(/\r?\n$/, '')
      .split(/\r?\n/)
    const { accepted, lines } = await review(buffer, proposal, { title: args.title, snapshot, signal })
    return { accepted, editedByUser: textOf(lines) === textOf(proposal) ? undefined : textOf(lines) }
  },
)

tool(
  'reload',
  'Has Vim read a file that changed on disk. The result "conflict" means that the user has unsaved changes, which stay.',
  { file },
  async (vim, args, signal) => {
    const buffer = await vim.buffer(resolve(args.file), { add: true })
    return buffer.reload({ signal })
  },
)

// An open review would keep Node alive after the agent has gone.
process.stdin.on('end', () => server.close())
await server.connect(new StdioServerTransport())
