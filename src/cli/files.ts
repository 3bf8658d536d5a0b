import { asBytes, keysStep, type Progress, pathForVim, type Shown, type ShowTask, show } from '../client/internal.js'
import { KeysError } from '../errors.js'
import { inputText } from '../values/text.js'
import type { CommandLine } from './arguments.js'
import type { WaitReporter } from './clock.js'
import type { FoundVim } from './connect.js'
import type { InputBytes, Inputs } from './input.js'
import { complain } from './output.js'
import { withBuffer } from './stdin.js'

/** `buffers` has the buffer of each piped file, by its index among the files. */
function taskFor(commandLine: CommandLine, { errors }: Inputs, fresh: boolean, buffers: Map<number, number>): ShowTask {
  const { before, previous, layout, tag, initial, after, wait, errorFile = '' } = commandLine
  const files = commandLine.files.map(({ name, ...location }, index) => {
    const buffer = buffers.get(index)
    return { ...(buffer === undefined ? { path: pathForVim(name) } : { buffer }), ...location }
  })
  const title = errorFile === '-' ? 'Standard input' : asBytes(errorFile)
  const list = errors && { lines: errors, directory: pathForVim('.'), title }
  return { before, previous, files, layout, fresh, errors: list, tag, jumps: initial, after, wait }
}

/** Opens the files of a command line, and runs the commands that go with them. */
export async function showFiles(
  { caller, fresh }: FoundVim,
  commandLine: CommandLine,
  inputs: Inputs,
  clock: WaitReporter,
): Promise<Shown> {
  const { options } = clock
  const onProgress = (progress: Progress): void => {
    if (progress === 'asking') clock.wait(`the answer to a question in ${caller.serverName}`, 'Please answer there', 0)
  }
  const buffers = new Map<number, number>()
  const open = ([next, ...rest]: [number, InputBytes][]): Promise<Shown> => {
    if (next) {
      return withBuffer(caller, next[1].document, options, (buffer) => {
        buffers.set(next[0], buffer)
        return open(rest)
      })
    }
    if (!fresh) clock.wait(`${caller.serverName} to open the files`, 'It may be busy or showing a dialog')
    // A GUI dialog stops Vim's timers, so Vim cannot tell us of it. Once Vim has started, the files are going to open.
    return show(caller, taskFor(commandLine, inputs, fresh, buffers), {
      ...options,
      unlimitedFrom: 'started',
      onProgress,
    })
  }
  const shown = await open([...(inputs.piped ?? [])])
  for (const warning of shown.warnings) complain(warning)

  let { failure } = shown
  if (!failure && commandLine.initialKeys !== '') {
    const keys = inputText(commandLine.initialKeys, 'keys')
    await caller.start(keysStep({ keys, remap: false, typed: false }), options).catch((error) => {
      if (!(error instanceof KeysError)) throw error
      failure = error
    })
  }
  // The files are open, and git would throw away what the user writes in them if the wait ended here.
  if (failure && commandLine.wait) complain(failure.message)
  else if (failure) throw failure
  return shown
}
