import type { CallOptions } from '../client/call.js'
import { channelOf, type VimClient } from '../client/client.js'
import { AmbiguousServerError, connect } from '../client/connect.js'
import type { Shown } from '../client/files/show.js'
import { ServerNotFoundError } from '../errors.js'
import type { Request } from './arguments.js'
import { startDeadline } from './deadline.js'
import { complain, print, toJson } from './output.js'

// What not every command needs is imported when it is needed: most of a command's time is Node loading modules.

const opensFiles = ({ files, errorFile, tag }: Request): boolean =>
  files.length > 0 || errorFile !== undefined || tag !== undefined

/** The Vim to talk to, and whether it was started for this command. */
async function findVim(request: Request, options: CallOptions): Promise<{ vim: VimClient; fresh: boolean }> {
  const inherited = process.env.VIM_SERVERNAME || undefined
  // Whoever types in a Vim's :terminal is looking at that Vim, whichever has the file's project.
  const serverName = request.serverName ?? (process.env.VIM_TERMINAL ? inherited : undefined)
  const file = request.files.find(({ name }) => name !== '-')?.name ?? (opensFiles(request) ? '.' : undefined)
  const find = () => connect({ ...options, serverName, file })
  try {
    return { vim: await find(), fresh: false }
  } catch (error) {
    const missing = error instanceof ServerNotFoundError && !(error instanceof AmbiguousServerError)
    if (!missing || !request.start || !opensFiles(request)) throw error
    const { startVim } = await import('./start.js')
    return startVim(serverName ?? inherited ?? 'GVIM', request.announce, options)
  }
}

async function sendMessages(vim: VimClient, { messages, json }: Request, options: CallOptions): Promise<void> {
  const { isVim } = channelOf(vim).session().server
  for (const [index, { kind, text }] of messages.entries()) {
    if (kind === 'expr') {
      const result = await (json && isVim ? vim.eval(text, options) : vim.sendExpr(text, options))
      print(json ? toJson(result) : (result as string))
    } else if (isVim && messages.slice(index).some((later) => later.kind === 'expr')) {
      // The expression would overtake them.
      await vim.sendKeys2(text, undefined, options)
    } else {
      await vim.sendKeys(text, options)
    }
  }
}

/** Does what the command line asks for, and gives the exit status. */
export async function run(request: Request): Promise<number> {
  const { messages, before, after, initial } = request
  const shows = opensFiles(request) || request.previous || before.length > 0
  const needsVim = shows || messages.length + after.length > 0 || request.paste || request.attach
  // Before the clock starts: the program in front of the pipe may be slow.
  const inputs = shows || request.paste ? await (await import('./input.js')).readInputs(request) : {}

  let awaited = 'a Vim server'
  const signal = startDeadline(request.timeoutMs, () => awaited)
  const options = { signal, timeoutMs: request.timeoutMs === undefined ? undefined : Infinity }
  if (request.serverList) await (await import('./servers.js')).listServers(request.json, request.timeoutMs)
  if (!needsVim) return 0

  const found = await findVim(request, options).catch((error) => {
    if (request.silent && error instanceof ServerNotFoundError && !(error instanceof AmbiguousServerError)) return
    throw error
  })
  if (!found) return 1
  const { vim, fresh } = found
  awaited = `${vim.serverName} to answer`
  const show = async (part: Partial<Request>): Promise<Shown> => {
    const { showRequest } = await import('./files.js')
    const shown = await showRequest(vim, { ...request, ...part }, inputs, fresh, options)
    for (const warning of shown.warnings) complain(warning)
    // The files are open, and git would throw away what the user writes in them if the wait ended here.
    if (shown.failure && (part.wait ?? request.wait)) complain(shown.failure.message)
    else if (shown.failure) throw shown.failure
    return shown
  }

  try {
    // In nvr's order, -c comes after the messages. Without any, it goes in the same step as the files.
    const early = messages.length === 0 ? after : []
    const shown = shows || early.length > 0 ? await show({ after: [...initial, ...early] }) : undefined
    if (messages.length > 0) await sendMessages(vim, request, options)
    if (early.length < after.length) {
      await show({ files: [], before: [], previous: false, errorFile: undefined, tag: undefined, wait: false })
    }
    if (request.paste || request.attach)
      await (await import('./whitespaste.js')).whitespaste(vim, request, inputs, options)
    awaited = `the files to be closed in ${vim.serverName}`
    return (await shown?.finished({ signal, timeoutMs: Infinity })) ?? 0
  } finally {
    vim.close()
  }
}
