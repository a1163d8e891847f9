import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { readTextOrNothing } from "../launch/files.ts";

/** A look at a folder's top level. Nothing in it is run. */
export class Project {
  readonly folder: string;
  readonly names: string[];

  static async open(folder: string): Promise<Project> {
    return new Project(folder, await readdir(folder).catch(() => []));
  }

  private constructor(folder: string, names: string[]) {
    this.folder = folder;
    this.names = names;
  }

  has(...names: string[]): boolean {
    return names.some((name) => this.names.includes(name));
  }

  async text(...names: string[]): Promise<string> {
    return (await Promise.all(names.map((name) => readTextOrNothing(join(this.folder, name))))).join("\n");
  }
}
