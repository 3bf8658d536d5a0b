import type { VimClient } from 'vimbridge'
import { applyEdits, pick, selection } from 'vimbridge/editor'

export async function replaceSelection(vim: VimClient): Promise<void> {
  const text: 'a' | 'b' | undefined = await pick(vim, ['a', 'b'] as const)
  const selected = await selection(vim)
  if (!selected || !text) return
  const edits = selected.ranges.map((range) => ({ ...range, text }))
  await applyEdits(selected.buffer, edits, selected.snapshot)
  // @ts-expect-error: the types are found, and are not `any`
  await applyEdits(vim, edits, selected.snapshot)
}
