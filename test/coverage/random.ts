// Random scripts whose lines record themselves in g:ran, which is the truth that a report is compared with.
import fc from 'fast-check'

type Code =
  | { kind: 'plain' | 'return' | 'throw' | 'break' | 'continue' | 'call' }
  | { kind: 'if'; branches: [bit: number, body: Code[]][]; otherwise: Code[] | null }
  | { kind: 'for' | 'while'; bit: number; body: Code[] }
  | { kind: 'try'; body: Code[]; handler: Code[] | null; cleanup: Code[] | null }

/** Each condition tests one bit of the function's argument. */
const BITS = 4
const bit = fc.nat(BITS - 1)

function codeOf(depth: number, withCalls: boolean): fc.Arbitrary<Code[]> {
  const kinds = ['plain', 'plain', 'plain', 'return', 'throw', 'break', 'continue', withCalls ? 'call' : 'plain']
  const simple = fc.record({ kind: fc.constantFrom(...kinds) })
  if (depth === 0) return fc.array(simple, { minLength: 1, maxLength: 2 }) as never
  const body = codeOf(depth - 1, withCalls)
  const maybe = fc.option(body, { freq: 2 })
  const branches = fc.array(fc.tuple(bit, body), { minLength: 1, maxLength: 2 })
  const statement = fc.oneof(
    { weight: 4, arbitrary: fc.record({ kind: fc.constantFrom('plain', 'plain', ...kinds) }) },
    { weight: 3, arbitrary: fc.record({ kind: fc.constant('if'), branches, otherwise: maybe }) },
    { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom('for', 'while'), bit, body }) },
    { weight: 1, arbitrary: fc.record({ kind: fc.constant('try'), body, handler: maybe, cleanup: maybe }) },
  )
  return fc.array(statement, { minLength: 1, maxLength: 3 }) as never
}

/** A function, and the arguments of its calls in each of a few tests. With calls, some lines call one that throws. */
export const samples = (withCalls: boolean) =>
  fc.record({
    code: codeOf(2, withCalls),
    tests: fc.array(fc.array(fc.nat(2 ** BITS - 1), { maxLength: 2 }), { minLength: 2, maxLength: 2 }),
  })

/** The lines of a script that defines the global function `name`. */
export function scriptOf(name: string, code: Code[], vim9: boolean): string[] {
  const [n, call] = vim9 ? ['n', ''] : ['a:n', 'call ']
  const [open, close] = vim9 ? ['def', 'enddef'] : ['function', 'endfunction']
  const lines = vim9
    ? ['vim9script', 'def Fail(line: number)', "  throw 'failed'", 'enddef', `def g:${name}(n: number): number`]
    : ['" Legacy', `${open} s:Fail(line) abort`, "  throw 'failed'", close, `${open} ${name}(n) abort`]
  let indent = '  '
  const put = (text: string) => lines.push(indent + text.replace('RAN', `g:Ran('${name}', ${lines.length + 1})`))
  /** Gives whether the code always jumps away, after which Vim9 script allows no more. */
  const nested = (head: string, body: Code[], inLoop: boolean): boolean => {
    put(head)
    indent += '  '
    const jumps = body.some((each) => write(each, inLoop))
    indent = indent.slice(2)
    return jumps
  }
  const test = (at: number) => `RAN + and(${n}, ${2 ** at})`
  function write(each: Code, inLoop: boolean): boolean {
    switch (each.kind) {
      case 'if': {
        const jumps = each.branches.map(([at, body], index) =>
          nested(`${index ? 'elseif' : 'if'} ${test(at)} > 0`, body, inLoop),
        )
        jumps.push(each.otherwise ? nested('else', each.otherwise, inLoop) : false)
        put('endif')
        return jumps.every(Boolean)
      }
      case 'for':
        nested(`for i${lines.length} in range(min([${test(each.bit)}, 2]))`, each.body, true)
        put('endfor')
        return false
      case 'while':
        nested(`while ${test(each.bit)} > 0 && g:Again('${name}:${lines.length}')`, each.body, true)
        put('endwhile')
        return false
      case 'try': {
        // Vim itself goes wrong, or crashes, when a :def jumps out of a :try to a loop, or out of a :finally.
        const jumps = [nested('try', each.body, inLoop && !vim9)]
        if (each.handler || !each.cleanup)
          jumps.push(nested('catch', each.handler ?? [{ kind: 'plain' }], inLoop && !vim9))
        const leaves = each.cleanup && nested('finally', vim9 ? [{ kind: 'plain' }] : each.cleanup, false)
        put('endtry')
        return leaves || jumps.at(-1)
      }
      case 'return':
        return put('return RAN') > 0
      case 'throw':
        return put('throw string(RAN)') > 0
      case 'call':
        return put(vim9 ? 'Fail(RAN)' : 'call s:Fail(RAN)') < 0
      default:
        put(`${call}RAN`)
        if (each.kind === 'plain' || !inLoop) return false
        put(each.kind)
        return true
    }
  }
  if (!code.some((each) => write(each, false))) put('return RAN')
  return [...lines, close]
}

export const RECORDER = `
let [g:ran, g:turns] = [{}, {}]
function Ran(name, line) abort
  let g:ran[a:name . ':' . a:line] = 1
  return 0
endfunction
function Again(loop) abort
  let g:turns[a:loop] = get(g:turns, a:loop) + 1
  return g:turns[a:loop] % 3 != 0
endfunction`
