import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

/** For both `import` and `require`. */
export const LIBRARIES = ['index', 'whitespaste/index', 'editor/index', 'coverage/index']
/** Only for `import`, as vitest itself is. */
export const KIT = 'vitest/index'
export const PROGRAMS = ['cli/main', 'cli/wait']

/**
 * Rollup's options for reading these entries from lib/.
 * @param {string[]} entries
 * @param {string} extension
 * @returns {import('rollup').InputOptions}
 */
export const fromLib = (entries, extension) => ({
  input: Object.fromEntries(entries.map((entry) => [entry, `lib/${entry}${extension}`])),
  external: (id) => !/^(\.|\/|lib\/)/.test(id),
})

/**
 * @param {string} file
 * @param {string} text
 */
export function writeToDist(file, text) {
  mkdirSync(dirname(`dist/${file}`), { recursive: true })
  writeFileSync(`dist/${file}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 })
}
