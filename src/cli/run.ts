import {
  type Caller,
  type CallOptions,
  exprStep,
  functionCall,
  keysStep,
  pingStep,
  runCommands,
  type Shown,
  sendKeysStep,
} from '../client/internal.js'
import { inputText } from '../values/text.js'
import { type CommandLine, opensFiles, readsInput } from './arguments.js'
import { WaitReporter } from './clock.js'
import type { Inputs } from './input.js'
import { print, toJson } from './output.js'
import { findVim } from './server.js'

// Most of a command's time is Node loading modules. So what only some commands need is imported when they need it.

async function sendMessages(caller: Caller, { messages, json }: CommandLine, options: CallOptions): Promise<void> {
  const { isVim } = caller.session().server
  for (const [index, { kind, text }] of messages.entries()) {
    if (kind === 'keys') {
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

/** A request cannot be called back from a suspended Vim, which would run it after `fg`. So a harmless one goes first. */
async function untilAwake(caller: Caller, needsAnswer: boolean, clock: WaitReporter): Promise<void> {
  const { isVim, transport } = caller.session().server
  // On X11, keys alone are left for Vim to find, as by `vim --remote-send`.
  if (isVim && (needsAnswer || transport !== 'x11')) {
    const hint = 'It may be suspended (fg resumes it), busy or showing a dialog'
    clock.waitFromStart(`${caller.serverName} to answer`, hint)
    await caller.start(pingStep, clock.options)
  }
  clock.waitQuietly(`${caller.serverName} to answer`)
}

/** Does what the command line asks for, and gives the exit status. */
export async function run(given: CommandLine): Promise<number> {
  // Before the clock starts: the program in front of the pipe may be slow.
  const inputs: Inputs = readsInput(given) ? await (await import('./input.js')).readInputs(given) : {}
  const commandLine = { ...given, ...inputs.scripts }
  const { messages, before, after, paste, attach } = commandLine
  const shows = opensFiles(commandLine) || commandLine.previous
  const needsAnswer =
    shows || paste || attach || before.length + after.length > 0 || messages.some(({ kind }) => kind === 'expr')

  const clock = new WaitReporter(commandLine.timeoutMs)
  const { options } = clock
  if (commandLine.serverList) await (await import('./list.js')).listServers(commandLine.json, commandLine.timeoutMs)
  if (!needsAnswer && messages.length === 0) return 0

  const found = await findVim(commandLine, inputs, clock)
  if (typeof found === 'number') return found
  const { caller, fresh } = found
  try {
    // In nvr's order, -c comes after the keys and expressions. Without any, it goes in the same step as the files.
    const early = messages.length === 0 && commandLine.initialKeys === '' ? after : []
    let shown: Shown | undefined
    try {
      if (!fresh) await untilAwake(caller, needsAnswer, clock)
      if (!shows) await runCommands(caller, [...before, ...early], options)
      else shown = await (await import('./files.js')).showFiles(found, { ...commandLine, after: early }, inputs, clock)
    } catch (error) {
      throw fresh ? (await import('./start.js')).explainEarlyEnd(error) : error
    }
    clock.waitQuietly(`${caller.serverName} to answer`)
    if (messages.length > 0) await sendMessages(caller, commandLine, options)
    await runCommands(caller, after.slice(early.length), options)
    if (paste || attach) await (await import('./whitespaste.js')).whitespaste(caller, commandLine, inputs, options)
    clock.waitQuietly(`the files to be closed in ${caller.serverName}`)
    return (await shown?.finished({ ...options, timeoutMs: Infinity })) ?? 0
  } finally {
    clock.waitQuietly('nothing')
    caller.close()
  }
}
