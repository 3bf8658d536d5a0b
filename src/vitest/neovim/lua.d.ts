/** The text of a Lua script. Vite reads it for the tests, and scripts/build-ts.mjs for the package. */
declare module '*.lua?raw' {
  const text: string
  export default text
}
