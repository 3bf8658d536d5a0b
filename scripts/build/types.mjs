// The declarations exist once, like the code: a class with private members is not assignable to a copy of itself.
import { rollup } from 'rollup'
import { dts } from 'rollup-plugin-dts'
import { fromLib, KIT, LIBRARIES, writeToDist } from './entries.mjs'

export async function bundleTypes() {
  const build = await rollup({ ...fromLib([...LIBRARIES, KIT], '.d.ts'), plugins: [dts()] })
  await build.write({
    dir: 'dist',
    entryFileNames: ({ name }) => (name === KIT ? '[name].d.ts' : '[name].d.cts'),
    chunkFileNames: ({ name }) => `chunk-${name.replace(/\.d$/, '')}.d.cts`,
    banner: '/// <reference lib="esnext.disposable" />',
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  })
  for (const entry of LIBRARIES) writeToDist(`${entry}.d.ts`, "export * from './index.cjs'\n")
}
