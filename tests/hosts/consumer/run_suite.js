import process from "node:process";
import { runSuite } from "./suite.js";

process.on("warning", (warning) => console.log(warning));
console.log(await runSuite());
