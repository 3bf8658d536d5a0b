import type { TestVim } from 'vimbridge/vitest'
import { expect } from 'vitest'

export async function check(vim: TestVim): Promise<void> {
  const waiting: Promise<void> = expect(vim).not.toShow(/a/, { timeoutMs: 1 })
  await waiting
  // @ts-expect-error: the arguments have their types
  await expect(vim).toBeInMode(1)
}
