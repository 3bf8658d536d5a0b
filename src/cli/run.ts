import type { CallOptions } from '../client/call.js'
import type { Channel } from '../client/channel.js'
import { exprStep } from '../client/expr.js'
import type { Shown } from '../client/files/show.js'
import { invocation } from '../client/invoke.js'
import { mark } from '../client/text/marked.js'
import { opensFiles, type Request } from './arguments.js'
import { startDeadline } from './deadline.js'
import { complain, print, toJson } from './output.js'
import { findVim } from './server.js'

// Most of a command's time is Node loading modules. So this works on a client's inside, and imports what not every
// command needs only when it is needed.

async function sendMessages(channel: Channel, { messages, json }: Request, options: CallOptions): Promise<void> {
  const { isVim } = channel.session().server
  for (const [index, { kind, text }] of messages.entries()) {
    if (kind === 'keys') {
      const { keysStep, sendKeysStep } = await import('../client/keys.js')
      const keys = mark(text, 'keys')
      // An expression would overtake keys that are only sent.
      const overtaken = isVim && messages.slice(index).some((later) => later.kind === 'expr')
      await channel.start<unknown>(
        overtaken ? keysStep({ keys, remap: false, typed: false }) : sendKeysStep(keys),
        options,
      )
    } else if (json && isVim) {
      print(toJson(await channel.ordered(invocation('eval', [text]), options)))
    } else {
      const result = (await channel.start(exprStep(mark(text, 'expr'), false), options)) as string
      print(json ? toJson(result) : result)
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
  if (request.serverList) await (await import('./list.js')).listServers(request.json, request.timeoutMs)
  if (!needsVim) return 0

  const found = await findVim(request, options)
  if (!found) return 1
  const { channel, fresh } = found
  awaited = `${channel.serverName} to answer`
  const show = async (part: Partial<Request>): Promise<Shown> => {
    const { showRequest } = await import('./files.js')
    const shown = await showRequest(channel, { ...request, ...part }, inputs, fresh, options).catch(async (error) => {
      throw fresh ? (await import('./start.js')).explainEarlyEnd(error) : error
    })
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
    if (messages.length > 0) await sendMessages(channel, request, options)
    if (early.length < after.length) {
      await show({ files: [], before: [], previous: false, errorFile: undefined, tag: undefined, wait: false })
    }
    if (request.paste || request.attach)
      await (await import('./whitespaste.js')).whitespaste(channel, request, inputs, options)
    awaited = `the files to be closed in ${channel.serverName}`
    return (await shown?.finished({ signal, timeoutMs: Infinity })) ?? 0
  } finally {
    channel.close()
  }
}
