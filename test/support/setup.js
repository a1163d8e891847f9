// For `npx mocha <file>`: builds what that file's tests run. `npm test` has done so already.
export async function mochaGlobalSetup() {
  const usesEditor = process.argv.some((argument) => argument.includes("browser"));
  await import(usesEditor ? "../../scripts/package.js" : "../../scripts/build.js");
}
