// Tells the recorder of `vimCoverage()` where tests begin and end, so that the figures do not depend on the kit's reset.
import type { VimClient } from '../client/client.js'
import { VimError } from '../errors.js'
import type { Settings } from '../launch/options.js'

type Editor = Pick<VimClient, 'eval'>

/** The start of the names of the functions in coverage/record.vim, which a launched editor has sourced. */
const RECORDER = String.raw`'<SNR>' . matchstr(execute('scriptnames'), '\d\+\ze: [^\n]*/vimbridge-coverage\.vim\%(\n\|$\)')`

/** Resolves with whether the editor still profiles. */
const callRecorder = (vim: Editor, name: 'Count' | 'Stop', args: number[]): Promise<number> =>
  vim.eval(`[call(${RECORDER} . '_${name}', [${args}]), v:profiling][1]`)

/** Whether a Vim with these settings records coverage. */
export const isRecorded = ({ env }: Settings): boolean => Boolean({ ...process.env, ...env }.VIMBRIDGE_COVERAGE)

/** Saves the counts so far, and says whether what Vim runs from now on counts. */
export async function setCounting(vim: Editor, counted: boolean): Promise<void> {
  const profiling = await callRecorder(vim, 'Count', [Number(counted)])
  if (!profiling) throw new VimError(':profile was stopped, and coverage needs it', 'ERR_VIM_UNSUPPORTED')
}

/** Saves the counts so far, and takes no more. */
export async function stopCounting(vim: Editor): Promise<void> {
  await callRecorder(vim, 'Stop', [])
}
