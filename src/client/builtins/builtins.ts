import type { VimFunctions } from './signatures.js'

export type { VimFunctions }

/**
 * The names that a Vim function can have: a built-in, a user's or an autoload one. It leaves out what JavaScript looks for
 * on any object, such as `toJSON`, and `then`, which would make `await vim.fn` call Vim.
 */
const FUNCTION_NAME = /^(?!then$)(?:[a-z](?:[a-z\d_]|ID)*|[A-Z]\w*|\w+#[\w#]+)$/

/** The type checker lets `undefined` stand for an optional argument, and Vim has no such value. */
function withoutOmitted(args: unknown[]): unknown[] {
  while (args.length > 0 && args.at(-1) === undefined) args.pop()
  return args
}

/** Makes `vim.fn`. There is no list of names at run time: each method is made when it is first asked for. */
export function builtinFunctions(call: (name: string, args: unknown[]) => Promise<unknown>): VimFunctions {
  // The proxy is only the prototype, so a method that has been made is found as quickly as any other property.
  const maker = new Proxy(
    {},
    {
      get(plain, name, receiver) {
        if (typeof name !== 'string' || name in plain || !FUNCTION_NAME.test(name))
          return Reflect.get(plain, name, receiver)
        const value = (...args: unknown[]) => call(name, withoutOmitted(args))
        Reflect.defineProperty(functions, name, { value, writable: true, configurable: true })
        return value
      },
    },
  )
  const functions: VimFunctions = Object.create(maker)
  return functions
}
