// Requests that evaluate code with global scope, and catch its errors. Any single quote in the code must be doubled; our
// literals have none. Vim takes time for each character here, hence the short variable.
import { coreScript as core } from './script.js'

const RESULT = 'g:vimbridge_'

const tryLines = (value: string, failure: string): string =>
  `execute(['try', 'let ${RESULT} = ${value}', 'catch', 'let ${RESULT} = ${core.global(failure)}()', 'endtry'])`

/** The exact value of `code`. */
export const valueRequest = (code: string, clientId: string): string =>
  `[${tryLines(`${core.global('Value')}(${code}, "${clientId}")`, 'Failure')}, ${RESULT}][1]`

/** The value of `code` as text. A Number is its own reply. */
export const textRequest = (code: string, clientId: string): string =>
  `[${tryLines(code, 'Caught')}, type(${RESULT}) ? ${core.global('TakeText')}("${clientId}") : ${RESULT}][1]`
