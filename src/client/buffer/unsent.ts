// A handler finds every mirror up to date. In Vim, `SendChanges()` of unsent.vim sees to that.
import { VimScript } from '../../rpc/script.js'
import unsentVim from './unsent.vim?raw'

export const unsentScript: VimScript = new VimScript('unsent', unsentVim)

/** For each watch that has messages waiting, the function that takes them. */
export const deliveries: Set<() => void> = new Set()

/** Call this before a handler that may run ahead of microtasks, as in a blocking call. */
export function updateMirrors(): void {
  for (const deliver of deliveries) {
    deliveries.delete(deliver)
    deliver()
  }
}
