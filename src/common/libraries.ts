const PACKAGE_FOLDERS = String.raw`node_modules|site-packages|dist-packages|gems|vendor|\.cargo|\.rustup|rustc|pkg/mod`;
const RUNTIME_FOLDERS = String.raw`lib/(?:python[\d.]+|ruby|go[\d.-]*)|[^/]*(?:[Pp]ython|conda)[^/]*/Lib|go[\d.-]*/src/(?:runtime|internal)`;
const JAVA_PACKAGES = "(?:javax?|jdk|sun|kotlinx?|scala|org/(?:springframework|apache))/";
const LIBRARY = new RegExp(
  `(?:^|/)(?:${PACKAGE_FOLDERS}|${RUNTIME_FOLDERS})/|^(?:node:|bun:|<|native$|${JAVA_PACKAGES})`,
);

/** Whether a frame's file is a dependency's or the runtime's, and so not the user's own. */
export function isLibrary(path: string): boolean {
  return LIBRARY.test(path.replaceAll("\\", "/"));
}
