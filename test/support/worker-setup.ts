// Takes this worker's desktop from global-setup.ts. Vitest counts its workers from 1.
const desktops = JSON.parse(process.env.TEST_DESKTOPS)
Object.assign(process.env, desktops[(Number(process.env.VITEST_POOL_ID) - 1) % desktops.length])
