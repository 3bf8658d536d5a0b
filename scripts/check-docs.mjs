// Type-checks every TypeScript example in the docs against the build, and checks the links between the pages.
import { spawnSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { examplesIn } from './doc-examples.mjs'
import { checkLinks, pagesIn } from './links.mjs'

const DIR = 'build/doc-examples'
const pages = pagesIn('.')

rmSync(DIR, { recursive: true, force: true })
mkdirSync(DIR, { recursive: true })
// Most examples take a client for granted.
writeFileSync(join(DIR, 'given.d.ts'), "declare const vim: import('vimbridge').VimClient\n")
const compilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: 'es2022',
  lib: ['esnext'],
  module: 'nodenext',
  moduleDetection: 'force',
  types: ['node'],
}
writeFileSync(join(DIR, 'tsconfig.json'), JSON.stringify({ compilerOptions }))

let count = 0
for (const page of pages) {
  for (const { line, code } of examplesIn(page)) {
    // Padded, so that an error's line number is that of the page.
    writeFileSync(join(DIR, `${page.replace('/', '-')}.${++count}.ts`), '\n'.repeat(line - 1) + code)
  }
}
for (const problem of checkLinks('.').dead) {
  console.error(problem)
  process.exitCode = 1
}

if (spawnSync('npx', ['tsc', '--project', DIR], { stdio: 'inherit' }).status !== 0 || count === 0) process.exitCode = 1
else console.log(`docs: ${count} examples on ${pages.length} pages type-check`)
