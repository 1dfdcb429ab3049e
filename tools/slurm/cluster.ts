/** A Slurm of one node, with its own key, state and logs in one folder. Run it in namespaces. */
import { availableParallelism } from "node:os";
import { join } from "node:path";

/** Runs a program to its end and gives its output; any failure throws with all that it said. */
export async function run(program: string, ...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trim());
  if (!success) throw new Error(`${program} ${args.join(" ")} failed:\n${output}\n${errors}`);
  return output;
}

export async function until(what: string, isDone: () => Promise<boolean> | boolean, seconds = 180) {
  const deadline = Date.now() + 1000 * seconds;
  while (!await isDone()) {
    if (Date.now() > deadline) throw new Error(`Waited ${seconds} s in vain for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

function configuration(folder: string): string {
  const host = Deno.hostname().split(".")[0], cpus = Math.max(2, availableParallelism());
  return `ClusterName=kweave
SlurmctldHost=${host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket=${folder}/munge.socket,cred_expire=10
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
SlurmctldLogFile=${folder}/slurmctld.log
SlurmdLogFile=${folder}/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=${host} NodeAddr=127.0.0.1 CPUs=${cpus} RealMemory=4096
PartitionName=all Nodes=ALL Default=YES State=UP
`;
}

function logsIn(folder: string): string {
  return [...Deno.readDirSync(folder)].filter(({ name }) => name.endsWith(".log")).map(({ name }) =>
    `${name}:\n${Deno.readTextFileSync(join(folder, name)).split("\n").slice(-12).join("\n")}`
  ).join("\n");
}

/** Starts the daemons and points Slurm's commands at them. Disposal stops them. */
export async function startCluster(folder: string): Promise<AsyncDisposable> {
  await using daemons = new AsyncDisposableStack();
  const start = (program: string, ...args: string[]): void => {
    const daemon = new Deno.Command(program, { args, stdout: "null", stderr: "null" }).spawn();
    const ended = daemon.status;
    let running = true;
    ended.then(() => running = false);
    daemons.defer(async () => {
      if (running) daemon.kill();
      await ended;
    });
  };
  const file = (name: string): string => join(folder, name);

  await run("ip", "link", "set", "lo", "up");
  // The resolver gives no IPv4 address to a machine whose only one is 127.0.0.1.
  await run("ip", "address", "add", "127.0.0.2/8", "dev", "lo");
  await Deno.writeFile(file("munge.key"), crypto.getRandomValues(new Uint8Array(128)), {
    mode: 0o600,
  });
  await Deno.writeTextFile(file("slurm.conf"), configuration(folder));
  Deno.env.set("SLURM_CONF", file("slurm.conf"));
  const munge = ["key", "pid", "seed", "log"].map((kind) =>
    `--${kind}-file=${file(`munge.${kind}`)}`
  );
  try {
    // Without --force, munged wants its socket where every user can reach it.
    start("munged", "--foreground", "--force", `--socket=${file("munge.socket")}`, ...munge);
    await until("munged", () => Deno.stat(file("munge.socket")).then(Boolean, () => false), 10);
    start("slurmctld", "-D");
    start("slurmd", "-D");
    const state = () => run("sinfo", "--noheader", "--format=%T").catch(() => "");
    await until("the node to be idle", async () => await state() === "idle", 40);
  } catch (cause) {
    throw new Error(`Slurm did not start: ${(cause as Error).message}\n${logsIn(folder)}`);
  }
  return daemons.move();
}
