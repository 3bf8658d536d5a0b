/** The text of a Vim or shell script. Vite reads it for the tests, and scripts/build-ts.mjs for the package. */
declare module '*?raw' {
  const text: string
  export default text
}
