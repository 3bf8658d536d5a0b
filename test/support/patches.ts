// What the Vim under test can do. That is the gvim on PATH, unless $TEST_VIM names another.
import { spawnSync } from 'node:child_process'
import { TestRunner } from 'vitest'

const { TEST_VIM } = process.env

/** The Vim under test, for `spawn`. With `-v` it runs in a terminal. */
export const vimProgram = TEST_VIM ? 'vim' : 'gvim'

/** Whether the Vim under test has something, such as `patch-8.2.4684`. */
export function vimHas(feature: string): boolean {
  const args = ['-v', '--clean', '-es', '-c', `call setline(1, has('${feature}'))`, '-c', 'print', '-c', 'qall!']
  // Not by its status: on a busy machine, 8.2.2632 now and then gives 1 after the right answer.
  const { stdout, error } = spawnSync(vimProgram, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] })
  const answer = stdout?.trim()
  if (answer !== '0' && answer !== '1') throw error ?? new Error(`${vimProgram} did not say whether it has ${feature}`)
  return answer === '1'
}

// Only a Vim that was asked for by name may lack these, so that a missing gvim fails the suite.
export const hasGui = !TEST_VIM || vimHas('gui')
export const hasX11 = !TEST_VIM || (vimHas('X11') && vimHas('clientserver'))

/** Skips the rest of the running test if the Vim under test lacks this: `gui`, `x11`, or what `vimHas` takes. */
export function needs(feature: string): void {
  if ({ gui: hasGui, x11: hasX11 }[feature] ?? vimHas(feature)) return
  const test = TestRunner.getCurrentTest()
  if (!test) throw new Error(`This Vim lacks ${feature}. Outside a test, use describe.runIf()`)
  test.context.skip(`this Vim lacks ${feature}`)
}
