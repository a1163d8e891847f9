import { join } from "node:path";
import { root, scratchFolder } from "../support/basics.js";
import { assertResumes } from "../support/resumes.js";
import { usePostgres, useRedis } from "../support/servers.js";
import { closeWorkers } from "../support/worker.js";

describe("a job that is cut short resumes, and another worker's is untouched:", () => {
  const redis = useRedis();
  const postgres = usePostgres();
  afterEach(closeWorkers);

  it("BullMQ", () =>
    assertResumes("BullMQ", {
      modules: join(root, "node_modules"),
      setUp: `import { Queue, Worker } from "bullmq";
        import Redis from "ioredis";
        const connection = new Redis(${redis.port}, "127.0.0.1", { maxRetriesPerRequest: null });
        async function handler(job) {
          if (!job.data.hasStepped) await job.updateData({ hasStepped: !write("first step") });
          await work(job.attemptsMade + 1);
        }
        const enqueue = () => queue.add("job", {}, { attempts: 3 });`,
      hasSteps: true,
    }));

  it("OpenWorkflow", () =>
    assertResumes("OpenWorkflow", {
      modules: join(root, "examples", "node_modules"),
      setUp: `import { OpenWorkflow } from "openworkflow";
        import { connect } from ${JSON.stringify(join(root, "examples", "engine.js"))};
        const backend = await connect(${JSON.stringify(join(scratchFolder(), "jobs.db"))});
        const engine = new OpenWorkflow({ backend });
        const attempts = () => backend.db.prepare("SELECT attempts FROM workflow_runs WHERE worker_id = ?").get(worker.workerIds[0]).attempts;
        const flow = engine.defineWorkflow({ name: "job" }, async ({ step }) => {
          await step.run({ name: "first" }, () => write("first step"));
          await step.run({ name: "second" }, () => work(attempts()));
        });
        const enqueue = () => flow.run({});`,
      hasSteps: true,
    }));

  it("graphile-worker", () =>
    assertResumes("graphile-worker", {
      modules: join(root, "test", "tools", "node_modules"),
      setUp: `import { EventEmitter } from "node:events";
        import { run, runMigrations } from "graphile-worker";
        import pg from "pg";
        const pgPool = new pg.Pool({ connectionString: "postgres://test@127.0.0.1:${postgres.port}/postgres" });
        const taskList = { job: (_payload, { job }) => work(job.attempts) };
        const enqueue = () => runner.addJob("job", {});`,
    }));
});
