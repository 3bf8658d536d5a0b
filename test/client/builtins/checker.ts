import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { root } from '../../support/node.js'

const folder = join(root, 'src/client/builtins')

/** The name and the required parameters of each signature in `VimFunctions`. */
export function signatures() {
  const text = readFileSync(join(folder, 'signatures.ts'), 'utf8')
  const source = ts.createSourceFile('signatures.ts', text, ts.ScriptTarget.Latest, true)
  const members = source.statements.find(ts.isInterfaceDeclaration).members as ts.NodeArray<ts.MethodSignature>
  return members.map(({ name, parameters }) => ({
    name: name.getText(),
    required: parameters
      .filter((each) => !each.questionToken && !each.dotDotDotToken)
      .map((each) => ({ name: each.name.getText(), type: each.type.getText() })),
  }))
}

/** TypeScript for a value. A spread hides keys that a later Vim has added from the check for excess ones. */
export function literal(value: unknown): string {
  if (value instanceof Uint8Array) return 'new Uint8Array(0)'
  if (Array.isArray(value)) return `[${value.slice(0, 10).map(literal)}]`
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'number') return String(value)
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  return `{ ...{ ${Object.entries(value).map(([key, item]) => `[${JSON.stringify(key)}]: ${literal(item)}`)} } }`
}

const PRELUDE = [
  "import type { VimFunctions } from './signatures.js'",
  'declare const fn: VimFunctions',
  'declare function gives<T>(call: Promise<T>): (result: [T] extends [void] ? 0 | null : T) => void',
]
const OPTIONS = { strict: true, noResolve: true, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.NodeNext }
const LIBRARY = ts.getDefaultLibFilePath(OPTIONS).replace(/[^/]*$/, 'lib.es5.d.ts')

/** The lines that the type checker rejects, each with its message. `gives(call)(result)` checks a result's type. */
export function rejected(lines: readonly string[]): { line: string; message: string }[] {
  const file = join(folder, 'checked.ts')
  const options = { ...OPTIONS, noLib: true, types: [] }
  const host = ts.createCompilerHost(options)
  host.readFile = (name) => (name === file ? [...PRELUDE, ...lines].join('\n') : ts.sys.readFile(name))
  const types = ['signatures', 'arguments', 'results', '../../values/decode'].map((name) => join(folder, `${name}.ts`))
  const program = ts.createProgram([LIBRARY, file, ...types], options, host)
  const source = program.getSourceFile(file)
  return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map((diagnostic) => ({
    line: lines[source.getLineAndCharacterOfPosition(diagnostic.start).line - PRELUDE.length],
    message: ts.flattenDiagnosticMessageText(diagnostic.messageText, ' '),
  }))
}
