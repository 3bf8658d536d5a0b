import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../support/node.js'

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]

/** The fenced blocks of the manual. Tests run these, so that the pages cannot drift from what works. */
export const blocks = pages
  .filter((page) => page.endsWith('.md'))
  .flatMap((page) =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({
      page,
      language,
      code,
    })),
  )

/** The block of docs/cli.md that holds this text. */
export function recipe(text: string): string {
  const found = blocks.filter(({ page, code }) => page === 'docs/cli.md' && code.includes(text))
  if (found.length !== 1) throw new Error(`docs/cli.md has ${found.length} blocks with ${text}`)
  return found[0].code
}
