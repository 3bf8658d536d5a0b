// Tells the recorder of `vimCoverage()` where tests begin and end, so that the figures do not depend on the kit's reset.
import type { VimClient } from '../client/client.js'
import { callerOf, VimScript } from '../client/internal.js'
import { VimError } from '../errors.js'
import type { Settings } from '../launch/options.js'
import coverageVim from './coverage.vim?raw'

const script = new VimScript('coverage', coverageVim)

/** Whether a Vim with these settings records coverage. */
export const isRecorded = ({ env }: Settings): boolean => Boolean({ ...process.env, ...env }.VIMBRIDGE_COVERAGE)

/** Saves the counts so far, and says whether what Vim runs from now on counts. */
export async function setCounting(vim: VimClient, counted: boolean): Promise<void> {
  const profiling = await callerOf(vim).callScript<number>(script, 'CallRecorder', ['Count', [counted]])
  if (!profiling) throw new VimError(':profile was stopped, and coverage needs it', 'ERR_VIM_UNSUPPORTED')
}

/** Saves the counts so far, and takes no more. */
export const stopCounting = (vim: VimClient): Promise<void> =>
  callerOf(vim).callScript(script, 'CallRecorder', ['Stop', []])
