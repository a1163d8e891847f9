// What a plain `npm install` runs, here or in the example.
import { provideNode } from "./project-node.js";

provideNode(process.cwd());
