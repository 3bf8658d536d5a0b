import { asBytes, keysStep, type Progress, pathForVim, type ShowJob, type Shown, show } from '../client/internal.js'
import { KeysError } from '../errors.js'
import { inputText } from '../values/text.js'
import type { CommandLine } from './arguments.js'
import type { Clock } from './clock.js'
import type { Found } from './connect.js'
import type { Inputs } from './input.js'
import { complain } from './output.js'
import { withBuffer } from './stdin.js'

function jobFor(commandLine: CommandLine, { errors }: Inputs, fresh: boolean, buffer: number): ShowJob {
  const { before, previous, layout, tag, initial, after, wait, errorFile = '' } = commandLine
  const files = commandLine.files.map(({ name, ...place }) => ({
    ...(name === '-' ? { buffer } : { path: pathForVim(name) }),
    ...place,
  }))
  const title = errorFile === '-' ? 'Standard input' : asBytes(errorFile)
  const list = errors && { lines: errors, directory: pathForVim('.'), title }
  return { before, previous, files, layout, fresh, errors: list, tag, places: initial, after, wait }
}

/** Opens the files of a command line, and runs the commands that go with them. */
export async function showFiles(
  { caller, fresh }: Found,
  commandLine: CommandLine,
  inputs: Inputs,
  clock: Clock,
): Promise<Shown> {
  const { options } = clock
  const onProgress = (progress: Progress): void => {
    if (progress === 'asking') clock.wait(`the answer to a question in ${caller.serverName}`, 'Please answer there', 0)
  }
  const open = (buffer: number): Promise<Shown> => {
    if (!fresh) clock.wait(`${caller.serverName} to open the files`, 'It may be busy or showing a dialog')
    // A GUI dialog stops Vim's timers, so no news tells of it. Once Vim has started, the files are going to open.
    return show(caller, jobFor(commandLine, inputs, fresh, buffer), { ...options, patientFrom: 'started', onProgress })
  }
  const { stdin } = inputs
  const shown = await (stdin && !commandLine.paste ? withBuffer(caller, stdin.document, options, open) : open(0))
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
