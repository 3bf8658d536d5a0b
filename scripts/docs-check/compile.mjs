// Type-checks the examples against the build, and turns each into JavaScript that checks its `// =>` comments.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import ts from 'typescript'
import { examplesIn } from '../doc-examples.mjs'
import { entryPoints } from './api.mjs'

/**
 * @typedef {object} Example
 * @property {string} name Its page and line.
 * @property {string} file Its copy, without the extension.
 * @property {string} code Behind empty lines, so that a line number in an error is that of the page.
 * @property {string} setup
 */

/** @type {ts.CompilerOptions} */
const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.esnext.d.ts'],
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['node'],
}

/**
 * Copies the examples of these pages into `dir`, which must be inside the checkout for `vimbridge` to resolve.
 * @param {string[]} pages
 * @param {string} dir
 * @returns {Example[]}
 */
export function extractExamples(pages, dir) {
  mkdirSync(dir, { recursive: true })
  return pages.flatMap((page) =>
    examplesIn(page).map(({ line, code, setup }) => {
      const file = resolve(dir, `${page.replaceAll('/', '-')}-${line}`)
      const padded = '\n'.repeat(line - 1) + code
      writeFileSync(`${file}.ts`, padded)
      return { name: `${page}:${line}`, file, code: padded, setup }
    }),
  )
}

/**
 * One program of the entry points and the examples.
 * @param {Example[]} examples
 * @param {string} dir
 */
export function createProgram(examples, dir) {
  mkdirSync(dir, { recursive: true })
  const given = join(dir, 'given.d.ts')
  writeFileSync(given, "declare const vim: import('vimbridge').VimClient\n")
  const files = [...entryPoints().map(({ file }) => file), ...examples.map(({ file }) => `${file}.ts`)]
  return ts.createProgram([given, ...files], OPTIONS)
}

/**
 * @param {ts.Program} program
 * @param {Example[]} examples
 * @returns {string[]} The problems.
 */
export const checkTypes = (program, examples) =>
  examples.flatMap(({ name, file }) => {
    const source = program.getSourceFile(`${file}.ts`)
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start, messageText }) => {
        const line = source.getLineAndCharacterOfPosition(start).line + 1
        return `${name.replace(/\d+$/, line)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`
      },
    )
  })

/**
 * Makes `value // => 1` and `console.log(value) // => 1` into calls of `expectResult()`, which harness.mjs has.
 * @param {Example} example
 * @returns {{ javascript: string, resultLines: number[] }}
 */
export function toJavaScript({ code }) {
  const source = ts.createSourceFile('example.ts', code, OPTIONS.target, true)
  const resultLines = []
  let [checked, copied] = ['', 0]
  const visit = (/** @type {ts.Node} */ node) => {
    const comment = ts.isExpressionStatement(node) && /^ \/\/ => (.+)/.exec(code.slice(node.end))
    if (!comment) return void ts.forEachChild(node, visit)
    const { expression } = node
    const isLog = ts.isCallExpression(expression) && expression.expression.getText() === 'console.log'
    const value = isLog ? expression.arguments[0] : expression
    const line = source.getLineAndCharacterOfPosition(node.end).line + 1
    checked += `${code.slice(copied, node.getStart())}expectResult(${line}, ${value.getText()}, ${comment[1]})`
    copied = node.end
    resultLines.push(line)
  }
  visit(source)
  const compilerOptions = { target: OPTIONS.target, module: ts.ModuleKind.ES2022, inlineSourceMap: true }
  const { outputText } = ts.transpileModule(checked + code.slice(copied), { compilerOptions })
  return { javascript: outputText, resultLines }
}
