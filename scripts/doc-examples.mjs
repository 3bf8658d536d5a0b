import { readFileSync } from 'node:fs'

/**
 * The TypeScript examples of a Markdown file.
 * @param {string} path
 * @returns {{ line: number, code: string }[]}
 */
export function examplesIn(path) {
  const text = readFileSync(path, 'utf8')
  return [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map((match) => ({
    line: text.slice(0, match.index).split('\n').length + 1,
    code: match[1] ?? '',
  }))
}
