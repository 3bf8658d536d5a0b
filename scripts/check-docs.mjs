// Checks the manual against the build: the reference, the links, and the examples, which it type-checks and runs.
//
//   node scripts/check-docs.mjs            all of it
//   node scripts/check-docs.mjs PAGE...    only the examples of these pages
//   --no-run                               type-checks the examples, and does not run them
//   --fix                                  first copies signatures, sentences and option tables into the reference
//
// An example is a ```ts block. It may use `vim`, a client of a Vim named GVIM that shows notes.txt, and a comment
// `// => value` states a result that must hold. A line `<!-- setup: CODE -->` before the block runs first: see
// docs-check/harness.mjs for `user()`, which plays the person at the keyboard.
import { execFileSync } from 'node:child_process'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { readApi } from './docs-check/api.mjs'
import { checkTypes, createProgram, extractExamples } from './docs-check/compile.mjs'
import { checkReference, updateReference } from './docs-check/reference.mjs'
import { runExamples } from './docs-check/run.mjs'
import { checkLinks, pagesIn } from './links.mjs'

const DIR = 'build/doc-examples'
const { values: flags, positionals } = parseArgs({
  options: { fix: { type: 'boolean' }, 'no-run': { type: 'boolean' } },
  allowPositionals: true,
})
const pages = positionals.length > 0 ? positionals : pagesIn('.')
const referencePages = pagesIn('.').filter((page) => page.startsWith('docs/reference/'))

/** @param {string[]} problems */
function report(problems) {
  for (const problem of problems) console.error(problem)
  if (problems.length > 0) process.exitCode = 1
}

rmSync(DIR, { recursive: true, force: true })
if (flags.fix) {
  const items = readApi(createProgram([], DIR))
  for (const page of referencePages) writeFileSync(page, updateReference(items, readFileSync(page, 'utf8')))
  execFileSync('npx', ['biome', 'format', '--write', ...referencePages], { stdio: 'inherit' })
}

const examples = extractExamples(pages, DIR)
const program = createProgram(examples, DIR)
const items = readApi(program)
const links = checkLinks('.')
if (positionals.length === 0) {
  report(checkReference(items, new Map(referencePages.map((page) => [page, readFileSync(page, 'utf8')]))))
  report(links.dead)
}
report(examples.length > 0 ? checkTypes(program, examples) : ['There are no examples'])
if (!flags['no-run']) report(await runExamples(examples))

if (!process.exitCode) {
  const rest = positionals.length > 0 ? '' : `; ${items.length} entries of the reference and ${links.count} links hold`
  console.log(`docs: ${examples.length} examples ${flags['no-run'] ? 'type-check' : 'type-check and run'}${rest}`)
}
