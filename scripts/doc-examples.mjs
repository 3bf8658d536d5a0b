import { readFileSync } from 'node:fs'

/**
 * The TypeScript examples of a Markdown file. `setup` is the code of a `<!-- setup: … -->` just before an example.
 * @param {string} path
 * @returns {{ line: number, code: string, setup: string }[]}
 */
export function examplesIn(path) {
  const text = readFileSync(path, 'utf8')
  return [...text.matchAll(/^(?:<!-- setup: ([^\n]*) -->\n+)?```ts\n(.*?)^```$/dgms)].map((match) => ({
    line: text.slice(0, match.indices?.[2]?.[0]).split('\n').length,
    code: match[2] ?? '',
    setup: match[1] ?? '',
  }))
}
