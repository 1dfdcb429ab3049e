#!/usr/bin/env node
// The npm package's command: runs kweave on the Deno that npm installed with it.
const { spawn } = require("node:child_process");
const { join } = require("node:path");
const process = require("node:process");

/**
 * Deno is an optional dependency because `deno task` in a clone would otherwise fetch it and run it
 * in place of the user's. Where npm has left it out, the one on PATH serves.
 */
function findDeno() {
  try {
    // This needs no install script. Deno's own launcher would not pass signals on.
    return require("deno/install_api.cjs").runInstall();
  } catch {
    return "deno";
  }
}

const main = join(__dirname, "..", "dist", "cli", "main.js");
const options = ["-A", "--no-config", "--no-lock", "--node-modules-dir=manual"];
// Node forgets that nohup ignores hang-ups, but the want of a terminal still shows it.
const detached = process.platform !== "win32" && !process.stdout.isTTY && !process.stderr.isTTY;
const shield = detached ? ["/bin/sh", "-c", 'trap "" HUP; exec "$@"', "kweave"] : [];
const [program, ...args] = [...shield, findDeno(), "run", ...options, main];
const child = spawn(program, [...args, ...process.argv.slice(2)], {
  stdio: "inherit",
  env: { ...process.env, DENO_NO_UPDATE_CHECK: "1" },
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  // A Windows console tells the child itself, and `kill` there would leave it no time to tidy up.
  process.on(signal, () => process.platform === "win32" || child.kill(signal));
}
child.on("error", ({ code }) => {
  console.error(`kweave: Cannot start Deno (${code}); install it, or npm's optional dependencies`);
  process.exit(1);
});
child.on("exit", (status, signal) => {
  if (!signal) process.exit(status);
  process.exitCode = 1;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
});
