import { coreScript } from './script.js'

/**
 * A request that evaluates `code` with global scope, catches its errors, and replies through a function of core.vim.
 * Any single quote in `code` must be doubled; our literals have none.
 */
export function evaluation(code: string, reply: 'Text' | 'Value', clientId: string): string {
  const result = coreScript.global('result')
  const run = `let ${result} = ${coreScript.global(reply)}(${code}, "${clientId}")`
  return `[execute(['try', '${run}', 'catch', 'let ${result} = ${coreScript.global('Failure')}()', 'endtry']), ${result}][1]`
}
