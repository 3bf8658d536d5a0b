import type { Shown } from '../client/files/show.js'
import type { Caller } from '../rpc/caller.js'
import { exprStep, functionCall } from '../rpc/calls.js'
import type { CallOptions } from '../rpc/options.js'
import { inputText } from '../values/text.js'
import { type CommandLine, opensFiles } from './arguments.js'
import { startDeadline } from './deadline.js'
import { complain, print, toJson } from './output.js'
import { findVim } from './server.js'

// Most of a command's time is Node loading modules. So this works on a client's inside, and imports what not every
// command needs only when it is needed.

async function sendMessages(caller: Caller, { messages, json }: CommandLine, options: CallOptions): Promise<void> {
  const { isVim } = caller.session().server
  for (const [index, { kind, text }] of messages.entries()) {
    if (kind === 'keys') {
      const { keysStep, sendKeysStep } = await import('../client/keys/keys.js')
      const keys = inputText(text, 'keys')
      // An expression would overtake keys that are only sent.
      const overtaken = isVim && messages.slice(index).some((later) => later.kind === 'expr')
      await caller.start<unknown>(
        overtaken ? keysStep({ keys, remap: false, typed: false }) : sendKeysStep(keys),
        options,
      )
    } else if (json && isVim) {
      print(toJson(await caller.ordered(functionCall('eval', [text]), options)))
    } else {
      const result = (await caller.start(exprStep(inputText(text, 'expr'), false), options)) as string
      print(json ? toJson(result) : result)
    }
  }
}

/** Does what the command line asks for, and gives the exit status. */
export async function run(commandLine: CommandLine): Promise<number> {
  const { messages, before, after, initial } = commandLine
  const shows = opensFiles(commandLine) || commandLine.previous || before.length > 0
  const needsVim = shows || messages.length + after.length > 0 || commandLine.paste || commandLine.attach
  // Before the clock starts: the program in front of the pipe may be slow.
  const inputs = shows || commandLine.paste ? await (await import('./input.js')).readInputs(commandLine) : {}

  let awaited = 'a Vim server'
  const signal = startDeadline(commandLine.timeoutMs, () => awaited)
  const options = { signal, timeoutMs: commandLine.timeoutMs === undefined ? undefined : Infinity }
  if (commandLine.serverList) await (await import('./list.js')).listServers(commandLine.json, commandLine.timeoutMs)
  if (!needsVim) return 0

  const found = await findVim(commandLine, options)
  if (!found) return 1
  const { caller, fresh } = found
  awaited = `${caller.serverName} to answer`
  const show = async (part: Partial<CommandLine>): Promise<Shown> => {
    const { showRequest } = await import('./files.js')
    const shown = await showRequest(caller, { ...commandLine, ...part }, inputs, fresh, options).catch(
      async (error) => {
        throw fresh ? (await import('./start.js')).explainEarlyEnd(error) : error
      },
    )
    for (const warning of shown.warnings) complain(warning)
    // The files are open, and git would throw away what the user writes in them if the wait ended here.
    if (shown.failure && (part.wait ?? commandLine.wait)) complain(shown.failure.message)
    else if (shown.failure) throw shown.failure
    return shown
  }

  try {
    // In nvr's order, -c comes after the messages. Without any, it goes in the same step as the files.
    const early = messages.length === 0 ? after : []
    const shown = shows || early.length > 0 ? await show({ after: [...initial, ...early] }) : undefined
    if (messages.length > 0) await sendMessages(caller, commandLine, options)
    if (early.length < after.length) {
      await show({ files: [], before: [], previous: false, errorFile: undefined, tag: undefined, wait: false })
    }
    if (commandLine.paste || commandLine.attach)
      await (await import('./whitespaste.js')).whitespaste(caller, commandLine, inputs, options)
    awaited = `the files to be closed in ${caller.serverName}`
    return (await shown?.finished({ signal, timeoutMs: Infinity })) ?? 0
  } finally {
    caller.close()
  }
}
