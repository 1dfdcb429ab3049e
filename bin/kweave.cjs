#!/usr/bin/env node
// The npm package's command: runs kweave on the Deno that npm installed with it.
const { spawn } = require("node:child_process");
const { join } = require("node:path");
const process = require("node:process");

function fail(error) {
  console.error(`kweave: Cannot start Deno: ${error.message.split("\n")[0]}`);
  process.exit(1);
}

function findDeno() {
  try {
    // This needs no install script. Deno's own launcher would not pass signals on.
    return require("deno/install_api.cjs").runInstall();
  } catch (error) {
    fail(error);
  }
}

const main = join(__dirname, "..", "dist", "cli", "main.js");
const options = ["-A", "--no-config", "--no-lock", "--node-modules-dir=manual"];
const child = spawn(findDeno(), ["run", ...options, main, ...process.argv.slice(2)], {
  stdio: "inherit",
  env: { ...process.env, DENO_NO_UPDATE_CHECK: "1" },
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  // A Windows console tells the child itself, and `kill` there would leave it no time to tidy up.
  process.on(signal, () => process.platform === "win32" || child.kill(signal));
}
child.on("error", fail);
child.on("exit", (status, signal) => {
  if (!signal) process.exit(status);
  process.exitCode = 1;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
