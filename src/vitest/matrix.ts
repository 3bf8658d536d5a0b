// Makes a `test` that declares each test once for each executable. Its name ends with the executable, and says which it has.
import { inspect } from 'node:util'
import { checkArray } from '../values/check.js'

type Declare = (...args: unknown[]) => unknown

/** The members of vitest's `test` that declare a test, as `test.only(…)` does. */
const DECLARING = new Set<unknown>(['concurrent', 'sequential', 'skip', 'only', 'todo', 'fails'])
/** Those that give something which does, as `test.for(…)` does. */
const MAKING = new Set<unknown>(['each', 'for', 'skipIf', 'runIf', 'extend'])

const suffixOf = (executable: string): string => ` [${executable}]`

export function checkExecutables(executables: unknown): asserts executables is readonly string[] {
  checkArray(executables, 'executables')
  if (executables.length === 0) throw new TypeError('executables cannot be empty, for no test would run')
  for (const [at, executable] of executables.entries()) {
    if (typeof executable !== 'string' || executable === '') {
      throw new TypeError(`Each of executables must be a name or a path, not ${inspect(executable)}`)
    }
    if (executables.indexOf(executable) < at) throw new TypeError(`executables has ${inspect(executable)} twice`)
  }
}

export function forEachExecutable<Test extends object>(test: Test, executables: readonly string[]): Test {
  return new Proxy(test, {
    apply(declare, self, [name, ...rest]) {
      const title = typeof name === 'function' ? name.name : String(name)
      for (const executable of executables)
        Reflect.apply(declare as Declare, self, [title + suffixOf(executable), ...rest])
    },
    get(target, key) {
      const member = Reflect.get(target, key)
      if (DECLARING.has(key)) return forEachExecutable(member as Declare, executables)
      if (!MAKING.has(key)) return member
      return (...args: unknown[]) =>
        forEachExecutable(Reflect.apply(member as Declare, target, args) as Declare, executables)
    },
  })
}

/** The executable that the test of this name is for. */
export function executableOf(name: string, executables: readonly string[]): string {
  const executable = executables.find((each) => name.endsWith(suffixOf(each)))
  if (executable !== undefined) return executable
  throw new TypeError(`The test ${inspect(name)} is for no executable. Declare it with the test that createTest() gave`)
}
