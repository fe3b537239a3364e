// Usage: node build.js PROJECT OUT
//
// Bundles a project with React Native's own Metro settings and Babel preset.

import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { getDefaultConfig, mergeConfig } from "@react-native/metro-config";
import Metro from "metro";

const [project, out] = process.argv.slice(2);
const tools = fileURLToPath(new URL("node_modules", import.meta.url));

// These only say where things are, and keep Metro quiet and tidy.
const config = mergeConfig(getDefaultConfig(project), {
  watchFolders: [project, tools],
  resolver: { nodeModulesPaths: [tools], useWatchman: false },
  serializer: { getModulesRunBeforeMainModule: () => [] },
  cacheStores: [],
  fileMapCacheDirectory: project,
  maxWorkers: 1,
  reporter: { update() {} },
});

await Metro.runBuild(config, {
  entry: join(project, "native_app.js"),
  platform: "android",
  minify: false,
  out,
});
