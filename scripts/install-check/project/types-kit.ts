import type { VimClient } from 'vimbridge'
import type { TestVim } from 'vimbridge/vitest'

export const asClient = (vim: TestVim): VimClient => vim
// @ts-expect-error: the types are found, and are not `any`
export const asNumber = (vim: TestVim): number => vim
